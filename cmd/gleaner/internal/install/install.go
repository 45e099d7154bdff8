// Package install finds the libraries that were built or installed with the running command.
//
// The command is PREFIX/bin/gleaner and the libraries are under PREFIX/lib, in the build folder
// and once installed alike, or in Debian's layout under PREFIX/lib/TRIPLET.
package install

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
)

// MallocName is the file name of the library that replaces malloc.
const MallocName = "libgleaner-malloc.so"

// Malloc returns the absolute path of the library that replaces malloc.
func Malloc() (string, error) { return findBesideCommand(MallocName) }

// LibGC returns the absolute path of the collector under libgc's soname.
func LibGC() (string, error) { return findBesideCommand("gleaner/libgc.so.1") }

var triplet = map[string]string{"amd64": "x86_64", "arm64": "aarch64"}[runtime.GOARCH] + "-linux-gnu"

func findBesideCommand(name string) (string, error) {
	command, err := os.Executable()
	if err != nil {
		return "", fmt.Errorf("cannot find %s: %w", name, err)
	}
	return find(command, name)
}

func find(command, name string) (string, error) {
	command, err := filepath.EvalSymlinks(command)
	if err != nil {
		return "", fmt.Errorf("cannot find %s: %w", name, err)
	}
	for _, folder := range []string{"lib/" + triplet, "lib"} {
		library := filepath.Join(filepath.Dir(command), "..", folder, name)
		if _, err = os.Stat(library); err == nil {
			return library, nil
		}
	}
	return "", fmt.Errorf("cannot find %s, which make builds in lib/ beside the command's bin/: %w", name, err)
}
