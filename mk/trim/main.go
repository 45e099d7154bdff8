// Command trim drops a library's or an object's relocations of Go's type descriptors, and mends Go's prologues (prologues.go).
//
// The relocations are two thirds of all, and the loader would copy forty pages for them at each start. Only the
// runtime and reflection follow a descriptor's pointers, and mk/gatecheck shows that neither is reached.
package main

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
)

const relocationSize, tagSize = 24, 16

func main() {
	for _, path := range os.Args[1:] {
		image, err := os.ReadFile(path)
		if err == nil {
			err = errors.Join(trim(image), mendPrologues(image))
		}
		if err == nil {
			err = os.WriteFile(path, image, 0o755)
		}
		if err != nil {
			fmt.Fprintf(os.Stderr, "%s: %v\n", path, err)
			os.Exit(1)
		}
	}
}

// descriptors returns the addresses of the type descriptors, or none if this Go does not set them apart.
func descriptors(file *elf.File) (section elf.SectionIndex, lo, hi uint64, err error) {
	symbols, err := file.Symbols()
	for _, symbol := range symbols {
		if symbol.Name == "typerel.*" {
			section, lo = symbol.Section, symbol.Value
		}
	}
	for _, symbol := range symbols {
		if lo != 0 && symbol.Section == section && symbol.Value > lo && (hi == 0 || symbol.Value < hi) {
			hi = symbol.Value
		}
	}
	return section, lo, hi, err
}

func trim(image []byte) error {
	file, err := elf.NewFile(bytes.NewReader(image))
	if err != nil {
		return err
	}
	section, lo, hi, err := descriptors(file)
	if err != nil {
		return err
	}
	if file.Type == elf.ET_REL {
		trimObject(image, file, section, lo, hi)
		return nil
	}
	relocations, dynamic := file.Section(".rela.dyn"), file.Section(".dynamic")
	if relocations == nil || dynamic == nil {
		return errors.New("it is no shared library")
	}
	order, table := file.ByteOrder, image[relocations.Offset:][:relocations.Size]
	relative := uint32(elf.R_X86_64_RELATIVE)
	if file.Machine == elf.EM_AARCH64 {
		relative = uint32(elf.R_AARCH64_RELATIVE)
	}
	kept := table[:0]
	for rest := table; len(rest) != 0; rest = rest[relocationSize:] {
		place, kind := order.Uint64(rest), elf.R_TYPE64(order.Uint64(rest[8:]))
		if kind != relative || place < lo || place >= hi {
			kept = append(kept, rest[:relocationSize]...)
		}
	}
	clear(table[len(kept):]) // which tools that go by sections read as doing nothing
	dropped := uint64(len(table) - len(kept))
	for tags := image[dynamic.Offset:][:dynamic.Size]; len(tags) != 0; tags = tags[tagSize:] {
		switch elf.DynTag(order.Uint64(tags)) {
		case elf.DT_RELASZ:
			subtract(order, tags[8:], dropped)
		case elf.DT_RELACOUNT:
			subtract(order, tags[8:], dropped/relocationSize)
		}
	}
	return nil
}

// trimObject gives the relocations the type that does nothing.
func trimObject(image []byte, file *elf.File, section elf.SectionIndex, lo, hi uint64) {
	for _, table := range file.Sections {
		if table.Type != elf.SHT_RELA || table.Info != uint32(section) { //nolint:misspell // ELF's name
			continue
		}
		for rest := image[table.Offset:][:table.Size]; len(rest) != 0; rest = rest[relocationSize:] {
			if place := file.ByteOrder.Uint64(rest); lo <= place && place < hi {
				clear(rest[8:relocationSize])
			}
		}
	}
}

func subtract(order binary.ByteOrder, word []byte, amount uint64) {
	order.PutUint64(word, order.Uint64(word)-amount)
}
