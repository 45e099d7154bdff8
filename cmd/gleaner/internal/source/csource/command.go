package csource

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Command is a C file and the flags with which it is compiled.
type Command struct {
	Dir   string // where the compiler runs; empty for the current directory
	File  string
	Flags []string
}

// Path names the file for the user.
func (c Command) Path() string { return c.resolve(c.File) }

// resolve turns a path as the compiler sees it into one that holds in the current directory.
func (c Command) resolve(path string) string {
	if c.Dir == "" {
		return filepath.Clean(path)
	}
	path = within(c.Dir, path)
	if here, err := os.Getwd(); err == nil {
		if relative, err := filepath.Rel(here, path); err == nil && filepath.IsLocal(relative) {
			return relative
		}
	}
	return path
}

func within(dir, path string) string {
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(dir, path)
}

// Only flags that change what the source means reach the compiler. The others could make it write
// files or load plug-ins, or may belong to a different compiler.
var (
	flagsWithValue = []string{
		"-D", "-U", "-I", "-include", "-imacros", "-isystem", "-iquote", "-idirafter", "-isysroot", "--sysroot",
	}
	flagPrefixes = []string{
		"-std=", "-ansi", "-O", "-m", "-pthread", "-nostdinc", "-undef", "-trigraphs",
		"-fshort-", "-fno-short-", "-fpack-struct", "-fms-extensions", "-fplan9-extensions",
		"-fsigned-", "-funsigned-", "-ffreestanding", "-fno-builtin", "-fno-asm", "-fgnu89-inline",
		"-fopenmp", "-fexceptions", "-fpermissive", "-finput-charset=", "-fpic", "-fPIC",
	}
	ignoredWithValue = []string{"-o", "-MF", "-MT", "-MQ", "-Xlinker", "-Xassembler", "-Xclang", "-mllvm", "-include-pch"}
)

// meaningfulFlags picks from a compiler's arguments those that bear on the source.
func meaningfulFlags(arguments []string) []string {
	var kept []string
	for i := 0; i < len(arguments); i++ {
		argument := arguments[i]
		begins := func(prefix string) bool { return strings.HasPrefix(argument, prefix) }
		switch {
		case slices.Contains(ignoredWithValue, argument):
			i++
		case slices.Contains(flagsWithValue, argument):
			if i++; i < len(arguments) {
				kept = append(kept, argument, arguments[i])
			}
		case begins("-Wp,"):
			kept = append(kept, meaningfulFlags(strings.Split(argument, ",")[1:])...)
		case slices.ContainsFunc(flagsWithValue, begins), slices.ContainsFunc(flagPrefixes, begins):
			kept = append(kept, argument)
		}
	}
	return kept
}

// flags returns the meaningful flags, those in @response files included.
func (c Command) flags() ([]string, error) {
	var arguments []string
	for _, argument := range c.Flags {
		name, isFile := strings.CutPrefix(argument, "@")
		if !isFile {
			arguments = append(arguments, argument)
			continue
		}
		text, err := readText(c.resolve(name))
		if err != nil {
			return nil, err
		}
		words, err := splitWords(text)
		if err != nil {
			return nil, err
		}
		arguments = append(arguments, words...)
	}
	return meaningfulFlags(arguments), nil
}
