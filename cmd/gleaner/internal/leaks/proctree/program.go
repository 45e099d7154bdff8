package proctree

import (
	"debug/elf"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

// realPath resolves the links in as much of path as exists.
func realPath(path string) string {
	path, _ = filepath.Abs(path)
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	if parent := filepath.Dir(path); parent != path {
		return filepath.Join(realPath(parent), filepath.Base(path))
	}
	return path
}

func from(folder, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(folder, path)
}

// searchPath finds name as execvp does in the folder cwd, or returns "".
func searchPath(name, cwd, search string) string {
	for folder := range strings.SplitSeq(search, ":") {
		path := from(cwd, filepath.Join(folder, name))
		if status, err := os.Stat(path); err == nil && status.Mode().IsRegular() && status.Mode()&0o111 != 0 {
			return path
		}
	}
	return ""
}

// The kernel's limits on "#!" lines.
const maxInterpreters, maxScriptLine = 4, 256

// programRun returns the ELF file that an exec ran. search is empty for a call that does not use PATH.
func programRun(file, cwd, search string) string {
	if search != "" && !strings.Contains(file, "/") {
		if found := searchPath(file, cwd, search); found != "" {
			file = found
		}
	}
	for range maxInterpreters {
		next := interpreter(from(cwd, file))
		if next == "" {
			break
		}
		file = next
	}
	return realPath(from(cwd, file))
}

// interpreter returns the program on a script's "#!" line, or "".
func interpreter(path string) string {
	file, err := os.OpenFile(path, os.O_RDONLY|unix.O_NONBLOCK, 0)
	if err != nil {
		return ""
	}
	defer file.Close()
	head := make([]byte, maxScriptLine)
	length, _ := file.ReadAt(head, 0)
	line, _, _ := strings.Cut(string(head[:length]), "\n")
	if rest, ok := strings.CutPrefix(line, "#!"); ok && strings.TrimSpace(rest) != "" {
		return strings.Fields(rest)[0]
	}
	return ""
}

var ownMachine = map[string]elf.Machine{"amd64": elf.EM_X86_64, "arm64": elf.EM_AARCH64}[runtime.GOARCH]

// obstacle says what in a program's file keeps the library from checking it, or returns "".
func obstacle(program string) Reason {
	file, err := elf.Open(program)
	if err != nil {
		return ""
	}
	defer file.Close()
	if file.Class != elf.ELFCLASS64 || file.Machine != ownMachine {
		return Foreign
	}
	// The loader has no interpreter either, but has a soname.
	soname, _ := file.DynString(elf.DT_SONAME)
	if len(soname) == 0 && !slices.ContainsFunc(file.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP }) {
		return Static
	}
	if needsOtherLibc(file) {
		return OtherLibc
	}
	symbols, _ := file.DynamicSymbols()
	if slices.ContainsFunc(symbols, func(s elf.Symbol) bool { return s.Name == "malloc" && s.Section != elf.SHN_UNDEF }) {
		return OwnMalloc
	}
	return ""
}

// sanitizer returns Sanitized for a program that will not start with a library preloaded, or "".
func sanitizer(program string) Reason {
	file, err := elf.Open(program)
	if err != nil {
		return ""
	}
	defer file.Close()
	if needed, _ := file.ImportedLibraries(); slices.ContainsFunc(needed, func(name string) bool {
		return strings.HasPrefix(name, "libasan.") || strings.HasPrefix(name, "libtsan.") || strings.HasPrefix(name, "libclang_rt.asan")
	}) {
		return Sanitized
	}
	return ""
}

// isPrivileged reports whether the loader may ignore LD_PRELOAD for the program.
func isPrivileged(program string) bool {
	if status, err := os.Stat(program); err == nil && status.Mode()&(os.ModeSetuid|os.ModeSetgid) != 0 {
		return true
	}
	_, err := unix.Getxattr(program, "security.capability", nil)
	return err == nil
}
