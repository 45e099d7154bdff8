package install

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gleaner/ctests/testprog"
)

func makePrefix(t *testing.T, name string) (command, library string) {
	t.Helper()
	prefix := filepath.Join(t.TempDir(), name)
	command, library = filepath.Join(prefix, "bin/gleaner"), filepath.Join(prefix, "lib", MallocName)
	for _, file := range []string{command, library} {
		if err := os.MkdirAll(filepath.Dir(file), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(file, []byte(file), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return command, library
}

func TestFindFollowsALinkToTheCommand(t *testing.T) {
	command, library := makePrefix(t, "prefix")
	link := filepath.Join(t.TempDir(), "gleaner")
	if err := os.Symlink(command, link); err != nil {
		t.Fatal(err)
	}
	if got, err := find(link, MallocName); got != library {
		t.Errorf("got %q, %v; want %q", got, err, library)
	}
	if _, err := find(link, "absent.so"); err == nil || !strings.Contains(err.Error(), "lib/absent.so") {
		t.Errorf("the error does not say where it looked: %v", err)
	}
}

func TestFindTakesItsOwnProcessorsFolderFirst(t *testing.T) {
	command, library := makePrefix(t, "usr")
	testprog.Write(t, filepath.Join(filepath.Dir(library), "riscv64-linux-gnu", MallocName), "")
	if got, err := find(command, MallocName); got != library {
		t.Errorf("got %q, %v; want %q", got, err, library)
	}
	own := testprog.Write(t, filepath.Join(filepath.Dir(library), triplet, MallocName), "")
	if got, err := find(command, MallocName); got != own {
		t.Errorf("got %q, %v; want %q", got, err, own)
	}
}
