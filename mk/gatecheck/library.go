// Package gatecheck reads a linked library, and checks that its Go code can run without the Go runtime.
package gatecheck

import (
	"debug/elf"
	"fmt"
	"strings"

	"golang.org/x/arch/x86/x86asm"
)

// Library is the machine code of a shared library, by function.
type Library struct {
	file      *elf.File
	functions map[string]elf.Symbol
	byAddress map[uint64]string
	text      []byte
	textStart uint64
}

// Open reads the library at path.
func Open(path string) (*Library, error) {
	file, err := elf.Open(path)
	if err != nil {
		return nil, err
	}
	l := &Library{file: file, functions: map[string]elf.Symbol{}, byAddress: map[uint64]string{}}
	if err := l.read(); err != nil {
		_ = file.Close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return l, nil
}

func (l *Library) read() error {
	symbols, err := l.file.Symbols()
	if err != nil {
		return err
	}
	for _, symbol := range symbols {
		if elf.ST_TYPE(symbol.Info) == elf.STT_FUNC && symbol.Value != 0 {
			l.functions[symbol.Name], l.byAddress[symbol.Value] = symbol, symbol.Name
		}
	}
	section := l.file.Section(".text")
	if section == nil {
		return fmt.Errorf("no .text section")
	}
	l.textStart = section.Addr
	l.text, err = section.Data()
	return err
}

// Close closes the file.
func (l *Library) Close() error { return l.file.Close() }

type instruction struct {
	x86asm.Inst
	end uint64
}

// disassemble skips a byte where it cannot decode, which is only in hand-written vector code.
func (l *Library) disassemble(name string) []instruction {
	symbol := l.functions[name]
	if symbol.Value < l.textStart || symbol.Value+symbol.Size > l.textStart+uint64(len(l.text)) {
		return nil
	}
	var code []instruction
	for at, end := symbol.Value, symbol.Value+symbol.Size; at < end; {
		inst, err := x86asm.Decode(l.text[at-l.textStart:end-l.textStart], 64)
		if err != nil {
			at++
			continue
		}
		at += uint64(inst.Len)
		code = append(code, instruction{inst, at})
	}
	return code
}

// references returns the functions that one calls, jumps to or takes the address of.
func (l *Library) references(name string) []string {
	var found []string
	for _, inst := range l.disassemble(name) {
		for _, arg := range inst.Args {
			var target uint64
			if offset, ok := arg.(x86asm.Rel); ok {
				target = inst.end + uint64(offset)
			} else if memory, ok := arg.(x86asm.Mem); ok && memory.Base == x86asm.RIP {
				target = inst.end + uint64(int32(memory.Disp))
			}
			if callee, ok := l.byAddress[target]; ok && callee != name {
				found = append(found, callee)
			}
		}
	}
	return found
}

func isExport(name string) bool { return strings.HasPrefix(name, "_cgoexp_") }

func isOurs(name string) bool {
	return strings.HasPrefix(name, "gleaner/") || strings.HasPrefix(name, "gleaner.") || strings.HasPrefix(name, "main.")
}
