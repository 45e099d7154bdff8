package symbolize

import (
	"cmp"
	"debug/elf"
	"encoding/binary"
	"slices"
	"sort"
	"strings"

	"github.com/ianlancetaylor/demangle"
)

// symbol is a function or variable. The zero value stands for none.
type symbol struct {
	start, size uint64
	name        string
	exported    bool
}

// symbolTable decodes a name only when it is asked for, which debug/elf cannot do.
type symbolTable struct {
	entries []symbolEntry // by start
	names   []byte
}

type symbolEntry struct {
	start, size uint64
	name        uint32
	exported    bool
}

// readSymbols takes the fullest table that the files have. A file may be nil.
func readSymbols(files ...*elfFile) symbolTable {
	for _, sections := range [][2]string{{".symtab", ".strtab"}, {".dynsym", ".dynstr"}} {
		for _, file := range files {
			if file != nil && file.header(sections[0]) != nil {
				return symbolTable{decodeSymbols(file.section(sections[0]).all()), file.section(sections[1]).all()}
			}
		}
	}
	return symbolTable{}
}

func decodeSymbols(table []byte) []symbolEntry {
	order := binary.LittleEndian
	entries := make([]symbolEntry, 0, len(table)/elf.Sym64Size)
	for ; len(table) >= elf.Sym64Size; table = table[elf.Sym64Size:] {
		info, defined := table[4], elf.SectionIndex(order.Uint16(table[6:])) != elf.SHN_UNDEF
		entry := symbolEntry{order.Uint64(table[8:]), order.Uint64(table[16:]), order.Uint32(table), elf.ST_BIND(info) != elf.STB_LOCAL}
		if defined && entry.size > 0 && elf.ST_TYPE(info) != elf.STT_TLS {
			entries = append(entries, entry)
		}
	}
	slices.SortFunc(entries, func(a, b symbolEntry) int { return cmp.Compare(a.start, b.start) })
	return entries
}

// at returns the symbol that holds an address, under the most familiar of its aliases.
func (t symbolTable) at(address uint64) symbol {
	last := sort.Search(len(t.entries), func(i int) bool { return t.entries[i].start > address }) - 1
	var best symbol
	for i := last; i >= 0 && t.entries[i].start == t.entries[last].start; i-- {
		entry := t.entries[i]
		name, _, _ := strings.Cut(string(cString(t.names, uint64(entry.name))), "@")
		alias := symbol{entry.start, entry.size, name, entry.exported}
		if address-entry.start < entry.size && (best.name == "" || alias.moreFamiliarThan(best)) {
			best = alias
		}
	}
	return best
}

func (s symbol) moreFamiliarThan(other symbol) bool {
	if s.exported != other.exported {
		return s.exported
	}
	return cmp.Or(
		cmp.Compare(leadingUnderscores(s.name), leadingUnderscores(other.name)),
		cmp.Compare(len(s.name), len(other.name)),
		cmp.Compare(s.name, other.name)) < 0
}

// namesBetterThan compares with the name from debug information. That has no parameters for a
// static C++ function, and calls libc's strdup "__strdup".
func (s symbol) namesBetterThan(name string) bool {
	if isMangled(s.name) {
		return !strings.HasSuffix(name, ")") && !strings.HasSuffix(name, " const")
	}
	return name == "" || s.exported && strings.HasPrefix(name, "_")
}

func leadingUnderscores(name string) int { return len(name) - len(strings.TrimLeft(name, "_")) }

func isMangled(name string) bool {
	return strings.HasPrefix(name, "_Z") || strings.HasPrefix(name, "_R")
}

// compilerSuffixes mark the copies and pieces that a compiler makes of a function.
var compilerSuffixes = []string{".cold", ".constprop.", ".isra.", ".part.", ".lto_priv.", ".llvm."}

func (s symbol) readableName() string {
	name := s.name
	for _, suffix := range compilerSuffixes {
		name, _, _ = strings.Cut(name, suffix)
	}
	// gcc numbers a function's static variables.
	if bare := strings.TrimRight(name, "0123456789"); len(bare) < len(name) && strings.HasSuffix(bare, ".") {
		name = bare[:len(bare)-1]
	}
	return demangle.Filter(name, demangle.NoClones)
}
