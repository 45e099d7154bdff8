package proctree

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestAProgramForAnotherLibcIsRefused(t *testing.T) {
	loaders := map[string]string{"musl": "/lib/ld-musl-x86_64.so.1", "glibc": "/lib64/ld-linux-x86-64.so.2", "": "/opt/loader"}
	for libc, loader := range loaders {
		program := filepath.Join(t.TempDir(), "program")
		link := exec.Command("gcc", "-xc", "-", "-Wl,--dynamic-linker="+loader, "-o", program)
		link.Stdin = strings.NewReader("int main(void) { return 0; }")
		if output, err := link.CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, output)
		}
		if err := CheckLibc(program); (err != nil) != (libc == otherLibc) || err != nil && !strings.Contains(err.Error(), "is linked with "+libc) {
			t.Errorf("with %s: %v", loader, err)
		}
	}
}
