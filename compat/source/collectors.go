package main

import (
	"errors"
	"os"
	"path/filepath"
)

// A collector is what a recipe's environment makes it build on.
type collector struct {
	name string
	env  []string
}

var systemLibGC = collector{"libgc", []string{"GC_PREFIX=/usr", "PKG_CONFIG_PATH=", "CC=gcc", "CXX=g++"}}

// installedGleaner hides libgc's development files without touching them: gcc searches
// the folder of -B after those that a build names, and before the system's.
func installedGleaner(prefix, work string) (collector, error) {
	ours, err := filepath.Abs(filepath.Join(prefix, "lib/gleaner"))
	if err != nil {
		return collector{}, err
	}
	if _, err := os.Stat(filepath.Join(ours, "lib/libgc.so")); err != nil {
		return collector{}, err
	}
	screen := filepath.Join(work, "no-libgc")
	err = os.MkdirAll(filepath.Join(screen, "include/gc"), 0o777)
	headers, _ := filepath.Glob("/usr/include/gc/*.h")
	for _, header := range append(headers, "/usr/include/gc.h", "/usr/include/gc_cpp.h") {
		name, _ := filepath.Rel("/usr", header)
		err = errors.Join(err, os.WriteFile(filepath.Join(screen, name), []byte("#error libgc is out of reach\n"), 0o666))
	}
	for _, library := range []string{"libgc.so", "libgc.a", "libgccpp.so", "libgccpp.a", "libgctba.so", "libgctba.a"} {
		err = errors.Join(err, os.WriteFile(filepath.Join(screen, library), []byte(`ASSERT(0, "libgc is out of reach");`), 0o666))
	}
	env := []string{"GC_PREFIX=" + ours, "PKG_CONFIG_PATH=" + ours + "/lib/pkgconfig", "CC=gcc -B" + screen + "/", "CXX=g++ -B" + screen + "/"}
	return collector{"Gleaner", env}, err
}
