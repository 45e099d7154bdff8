package gatecheck

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func forEachLibrary(t *testing.T, check func(path string) error) {
	build := os.Getenv("GLEANER_BUILD")
	if build == "" {
		t.Skip("GLEANER_BUILD does not name a build; run make test")
	}
	for _, name := range []string{"libgleaner.so", "gleaner/libgc.so.1", "libgleaner-malloc.so"} {
		if err := check(filepath.Join(build, "lib", name)); err != nil {
			t.Errorf("%s:\n%v", name, err)
		}
	}
}

func checkCalls(path string) error {
	library, err := Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = library.Close() }()
	return library.CheckCalls()
}

func TestExportsNeverNeedTheRuntime(t *testing.T) { forEachLibrary(t, checkCalls) }

func TestCallingConvention(t *testing.T) { forEachLibrary(t, CheckConvention) }

func TestAnOrdinaryLibraryIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "libheap.so")
	if out, err := exec.Command("go", "build", "-buildvcs=false", "-buildmode=c-shared", "-o", path, "./testdata/heap").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	for _, c := range []struct {
		err    error
		wanted []string
	}{
		{checkCalls(path), []string{"runtime.growslice", "main.init never runs"}},
		{CheckConvention(path), []string{"go1.", "does not keep the calling convention", "_rt0_"}},
	} {
		for _, wanted := range c.wanted {
			if c.err == nil || !strings.Contains(c.err.Error(), wanted) {
				t.Errorf("no %q in: %v", wanted, c.err)
			}
		}
	}
}
