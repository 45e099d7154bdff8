// Package gatecheck reads a linked library, and checks that its Go code can run without the Go runtime.
package gatecheck

import (
	"debug/elf"
	"fmt"
	"strings"
)

// Library is the machine code of a shared library, by function.
type Library struct {
	file      *elf.File
	processor processor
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
	switch l.file.Machine {
	case elf.EM_X86_64:
		l.processor = x86{}
	case elf.EM_AARCH64:
		l.processor = aarch64{}
	default:
		return fmt.Errorf("there is no gate for %v", l.file.Machine)
	}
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

// A processor knows one instruction set. The checks run on the machine that builds, so every one is compiled in.
type processor interface {
	// targets returns the addresses that the code calls, jumps to or takes.
	targets(f function) []uint64
	// onlyReturns reports whether the code does nothing else.
	onlyReturns(f function) bool
	// readsArgument reports whether the code reads through Go's first argument register before it calls anything.
	readsArgument(f function) bool
	// readsStackLimit reports whether the code reads a word of the goroutine, through the register that the gate sets.
	readsStackLimit(f function) bool
	// storesBelowStack reports whether a signal on the same stack could overwrite the code's return address.
	storesBelowStack(f function) bool
}

type function struct {
	address uint64
	code    []byte
}

func (l *Library) function(name string) function {
	symbol := l.functions[name]
	if symbol.Value < l.textStart || symbol.Value+symbol.Size > l.textStart+uint64(len(l.text)) {
		return function{}
	}
	return function{symbol.Value, l.text[symbol.Value-l.textStart:][:symbol.Size]}
}

// references returns the functions that one calls, jumps to or takes the address of.
func (l *Library) references(name string) []string {
	var found []string
	for _, target := range l.processor.targets(l.function(name)) {
		if callee, ok := l.byAddress[target]; ok && callee != name {
			found = append(found, callee)
		}
	}
	return found
}

func isExport(name string) bool { return strings.HasPrefix(name, "_cgoexp_") }

func isOurs(name string) bool {
	return strings.HasPrefix(name, "gleaner/") || strings.HasPrefix(name, "gleaner.") || strings.HasPrefix(name, "main.")
}
