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

func fileOf(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "maps")
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestLinesAcrossBuffers(t *testing.T) {
	const lines = 1000
	var text strings.Builder
	for i := range lines {
		fmt.Fprintf(&text, "%x-%x r-xs 00001000 fe:00 1234      /a b/%d\n%x-7fffffffff000 rw-p 00000000 00:00 0 \n", i<<12, (i+1)<<12, i, i<<12)
	}
	r := open(fileOf(t, text.String()))
	defer r.Close()
	for i := range uintptr(lines) {
		for _, want := range []Mapping{
			{sys.Range{Lo: i << 12, Hi: (i + 1) << 12}, unix.PROT_READ | unix.PROT_EXEC, true, fmt.Sprint("/a b/", i)},
			{sys.Range{Lo: i << 12, Hi: 0x7fffffffff000}, unix.PROT_READ | unix.PROT_WRITE, false, ""},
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

func TestALongNameHidesNothing(t *testing.T) {
	var list areaList
	defer list.Free()
	text := "1000-2000 rw-s 0 0 0 " + strings.Repeat("/deep", 20000) + "\n2000-3000 rw-p 0 0 0\n"
	if errno := list.read(new(Reader), fileOf(t, text)); errno != 0 || list.Len() != 2 || list.At(0).backing != sharedFile || list.At(1).backing != anonymous {
		t.Errorf("got %v and error %d", list.Items(), errno)
	}
}

func TestSmapsSaysWhatWasWritten(t *testing.T) {
	for fields, want := range map[string][2]bool{
		"r--p 0 0 0 /lib\nSize: 4 kB\nRss: 4 kB\nAnonymous: 0 kB\nSwap: 0 kB": {true, false},
		"---p 0 0 0 /lib\nSize: 4 kB\nRss: 4 kB\nAnonymous: 4 kB\nSwap: 0 kB": {false, false},
		"---p 0 0 0\nSize: 4 kB\nRss: 0 kB\nAnonymous: 0 kB\nSwap: 4 kB":      {false, true},
		"rw-s 0 0 0 /data\nSize: 4 kB\nRss: 4 kB\nAnonymous: 0 kB":            {false, false},
		"rw-s 0 0 0 /dev/zero\nSize: 4 kB\nRss: 0 kB\nAnonymous: 0 kB":        {false, false},
	} {
		var list areaList
		if errno := list.read(new(Reader), fileOf(t, "1000-2000 "+fields)); errno != 0 || [2]bool{list.At(0).untouched, list.At(0).swapped} != want {
			t.Errorf("%q: got %v and error %d", fields, list.Items(), errno)
		}
		list.Free()
	}
}

// A list is refused, or else is in order and has an area for every line that is no field.
func FuzzList(f *testing.F) {
	f.Add("1000-3000 r-xp 0 fe:00 12   /a b\nSize: 8 kB\nSwap: 4 kB\n2000-4000 rw-s 0 0 0 /dev/zero\n")
	f.Add("Size: 1\n")
	reader := new(Reader)
	f.Fuzz(func(t *testing.T, text string) {
		var list areaList
		defer list.Free()
		if list.read(reader, fileOf(t, text)) != 0 {
			return
		}
		want, end := 0, uintptr(0)
		for line := range strings.Lines(text) {
			if line[0] < 'A' || line[0] > 'Z' {
				want++
			}
		}
		for _, a := range list.Items() {
			if a.Lo < end || a.Hi < a.Lo || a.Range != a.Pages() {
				t.Fatalf("%x follows %x", a.Range, end)
			}
			end = a.Hi
		}
		if list.Len() != want {
			t.Errorf("%d areas, want %d", list.Len(), want)
		}
	})
}
