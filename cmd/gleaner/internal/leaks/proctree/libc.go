package proctree

import (
	"debug/elf"
	"fmt"
	"io"
	"path/filepath"
	"strings"
)

// libcOf goes by the name of a program's loader, and returns "" for one that it does not know.
func libcOf(file *elf.File) string {
	for _, segment := range file.Progs {
		if segment.Type != elf.PT_INTERP {
			continue
		}
		const longestPath = 4096
		path, _ := io.ReadAll(io.LimitReader(segment.Open(), longestPath))
		switch name := filepath.Base(string(path)); {
		case strings.HasPrefix(name, "ld-musl-"):
			return "musl"
		case strings.HasPrefix(name, "ld-linux"):
			return "glibc"
		}
	}
	return ""
}

func needsOtherLibc(file *elf.File) bool { return libcOf(file) == otherLibc }

// CheckLibc fails for a program that would not start with the library preloaded, as the two are for different libcs.
func CheckLibc(path string) error {
	if program, reason := Inspect(path); reason == OtherLibc {
		return fmt.Errorf("%q is linked with %s, and this Gleaner is built for %s: use one that is built for %[2]s, as by %[4]s",
			program, otherLibc, ownLibc, otherBuild)
	}
	return nil
}
