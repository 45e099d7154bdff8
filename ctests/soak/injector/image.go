package injector

import (
	"cmp"
	"debug/elf"
	"fmt"
	"os"
	"path"
	"slices"
	"strings"
)

// Target is what the tracer knows of a program and its library from their files.
type Target struct {
	program, library  string
	functions         []elf.Symbol // the library's, by address
	mayFail, progress uint64       // from the program's base
	insideLibrary     uint64       // from the thread pointer
}

// NewTarget reads the symbols of a position-independent program and of its library.
func NewTarget(program, library string) (*Target, error) {
	t := &Target{program: program, library: library}
	return t, cmp.Or(withSymbols(program, t.findVariables), withSymbols(library, t.keepFunctions))
}

func withSymbols(name string, use func(*elf.File, []elf.Symbol) error) error {
	file, err := elf.Open(name)
	if err != nil {
		return err
	}
	defer file.Close()
	symbols, err := file.Symbols()
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return use(file, symbols)
}

func (t *Target) findVariables(file *elf.File, symbols []elf.Symbol) error {
	mayFail := slices.IndexFunc(symbols, func(s elf.Symbol) bool { return s.Name == "calls_may_fail" })
	inside := slices.IndexFunc(symbols, func(s elf.Symbol) bool { return s.Name == "inside_library" })
	progress := slices.IndexFunc(symbols, func(s elf.Symbol) bool { return s.Name == "progress" })
	storage := slices.IndexFunc(file.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_TLS })
	if file.Type != elf.ET_DYN || min(mayFail, inside, progress, storage) < 0 {
		return fmt.Errorf("%s must be position-independent, and have calls_may_fail, inside_library and progress", t.program)
	}
	block := file.Progs[storage]
	t.mayFail, t.progress = symbols[mayFail].Value, symbols[progress].Value
	t.insideLibrary = storageOffset(block) + symbols[inside].Value
	return nil
}

func (t *Target) keepFunctions(_ *elf.File, symbols []elf.Symbol) error {
	t.functions = slices.DeleteFunc(symbols, func(s elf.Symbol) bool {
		return elf.ST_TYPE(s.Info) != elf.STT_FUNC || s.Size == 0 || s.Section == elf.SHN_UNDEF
	})
	slices.SortStableFunc(t.functions, func(a, b elf.Symbol) int { return cmp.Compare(a.Value, b.Value) })
	return nil
}

// functionBefore returns the library's function that holds the instruction before an offset, or nil.
func (t *Target) functionBefore(offset uint64) *elf.Symbol {
	i, _ := slices.BinarySearchFunc(t.functions, offset, func(s elf.Symbol, offset uint64) int { return cmp.Compare(s.Value, offset) })
	if i == 0 || offset > t.functions[i-1].Value+t.functions[i-1].Size {
		return nil
	}
	return &t.functions[i-1]
}

// frameName is one word that a shell leaves alone between single quotes.
func frameName(function *elf.Symbol, offset uint64) string {
	name, _, _ := strings.Cut(function.Name, "[")
	return fmt.Sprintf("%s+%x", strings.NewReplacer("(*", "", ")", "").Replace(path.Base(name)), offset-function.Value)
}

// baseOf returns where a process has mapped the start of a file, or zero.
func baseOf(process int, name string) uint64 {
	wanted, err := os.Stat(name)
	maps, _ := os.ReadFile(fmt.Sprintf("/proc/%d/maps", process)) // the process may have ended
	for line := range strings.Lines(string(maps)) {
		var start uint64
		if slash := strings.IndexByte(line, '/'); slash >= 0 && err == nil {
			if mapped, err := os.Stat(strings.TrimSuffix(line[slash:], "\n")); err == nil && os.SameFile(wanted, mapped) {
				_, _ = fmt.Sscanf(line, "%x", &start) // the kernel's own format
				return start
			}
		}
	}
	return 0
}
