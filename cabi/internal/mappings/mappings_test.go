package mappings

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"gleaner/internal/sys"
)

func TestLinesAcrossBuffers(t *testing.T) {
	const lines = 1000
	var text strings.Builder
	for i := range lines {
		fmt.Fprintf(&text, "%x-%x r-xs 00001000 fe:00 1234      /a b/%d\n%x-7fffffffff000 rw-p 00000000 00:00 0 \n", i<<12, (i+1)<<12, i, i)
	}
	path := filepath.Join(t.TempDir(), "maps")
	if err := os.WriteFile(path, []byte(text.String()), 0o644); err != nil {
		t.Fatal(err)
	}
	r := open(path)
	defer r.Close()
	for i := range uintptr(lines) {
		for _, want := range []Mapping{
			{sys.Range{Lo: i << 12, Hi: (i + 1) << 12}, unix.PROT_READ | unix.PROT_EXEC, true, fmt.Sprint("/a b/", i)},
			{sys.Range{Lo: i, Hi: 0x7fffffffff000}, unix.PROT_READ | unix.PROT_WRITE, false, ""},
		} {
			if got, ok := r.Next(); !ok || got != want {
				t.Fatalf("got %v, want %v", got, want)
			}
		}
	}
	if _, ok := r.Next(); ok {
		t.Error("a line after the last")
	}
}
