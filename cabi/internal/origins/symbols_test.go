package origins

import (
	"debug/elf"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"gleaner/internal/sys"
)

// program returns a file with a static function, and that function's symbol.
func program(t *testing.T) (string, elf.Symbol) {
	path := filepath.Join(t.TempDir(), "program")
	compile := exec.Command("gcc", "-xc", "-o", path, "-")
	compile.Stdin = strings.NewReader("static int sought(void) { return 0; } int main(void) { return sought(); }")
	if output, err := compile.CombinedOutput(); err != nil {
		t.Skipf("cannot compile: %v %s", err, output)
	}
	file, err := elf.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	symbols, _ := file.Symbols()
	for _, symbol := range symbols {
		if symbol.Name == "sought" {
			return path, symbol
		}
	}
	t.Fatal("the program lacks its function")
	return "", elf.Symbol{}
}

func TestFunctionsAreNamedAndDamagedFilesAreNot(t *testing.T) {
	path, symbol := program(t)
	n := sys.New[namer]()
	defer sys.Delete(n)
	first, end := uintptr(symbol.Value), uintptr(symbol.Value+symbol.Size)
	for address, want := range map[uintptr]bool{first - 1: false, first: true, end - 1: true, end: false} {
		if got := n.functionAt(path, address); (got == "sought") != want {
			t.Errorf("%#x is in %q, and the function is from %#x to %#x", address, got, first, end)
		}
	}
	whole, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for _, length := range []int{0, 10, 64, len(whole) / 2} {
		if err := os.WriteFile(path, whole[:length], 0o600); err != nil {
			t.Fatal(err)
		}
		if got := n.functionAt(path, first); got != "" {
			t.Errorf("the first %d bytes name %q", length, got)
		}
	}
}
