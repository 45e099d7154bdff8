package gatecheck

import (
	"debug/buildinfo"
	"debug/elf"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// The gate's stand-in for a goroutine has this many zero bytes.
const standInSize = 512

// CheckConvention checks what the gate assumes of the Go release that built the library at path.
func CheckConvention(path string) error {
	l, err := Open(path)
	if err != nil {
		return err
	}
	err = errors.Join(l.checkStubs(), l.checkEntries(), l.checkPrologues(), l.checkStackLimit(), l.checkStartUp())
	if closeErr := l.Close(); err == nil {
		return closeErr
	}
	release := "this Go release"
	if info, infoErr := buildinfo.ReadFile(path); infoErr == nil {
		release = info.GoVersion
	}
	return fmt.Errorf("%s does not keep the calling convention that the gate relies on; build with Go 1.26:\n%w", release, err)
}

// checkStubs checks that cgo's C stubs reach the runtime only through the three routines that the gate replaces.
func (l *Library) checkStubs() error {
	called := l.references("gleanerAttach")
	for _, wanted := range []string{"__wrap__cgo_wait_runtime_init_done", "__wrap_crosscall2", "__wrap__cgo_release_context"} {
		if !slices.Contains(called, wanted) {
			return fmt.Errorf("an export's stub does not call %s", wanted)
		}
	}
	for _, name := range called {
		if !strings.HasPrefix(name, "__wrap_") && !isExport(name) {
			return fmt.Errorf("an export's stub calls %s", name)
		}
	}
	return nil
}

// checkEntries checks that exports take their argument in a register, not on the stack.
func (l *Library) checkEntries() error {
	for name := range l.functions {
		if isExport(name) && strings.HasSuffix(name, "_gleanerServe") && l.processor.readsArgument(l.function(name)) {
			return nil
		}
	}
	return errors.New("an export does not take its argument in the register that the gate sets")
}

// checkPrologues checks that a signal may come at any instruction. Go counts on handlers having a stack of their own.
func (l *Library) checkPrologues() error {
	for name := range l.functions {
		if (isOurs(name) || isExport(name)) && l.processor.storesBelowStack(l.function(name)) {
			return fmt.Errorf("%s saves its return address below the stack pointer", name)
		}
	}
	return nil
}

// checkStackLimit checks that every prologue that may ask for more stack compares with a word of the stand-in goroutine.
func (l *Library) checkStackLimit() error {
	checked := 0
	for name := range l.functions {
		if !isOurs(name) || !slices.ContainsFunc(l.references(name), func(s string) bool { return strings.HasPrefix(s, "runtime.morestack") }) {
			continue
		}
		if !l.processor.readsStackLimit(l.function(name)) {
			return fmt.Errorf("%s does not find its stack limit through the register that the gate sets", name)
		}
		checked++
	}
	if checked == 0 {
		return errors.New("no function checks its stack limit in the known way")
	}
	return nil
}

// checkStartUp checks that loading the library runs nothing of the runtime's.
func (l *Library) checkStartUp() error {
	constructors, relocations := l.file.Section(".init_array"), l.file.Section(".rela.dyn")
	if constructors == nil || relocations == nil {
		return errors.New("the library has no constructors to check")
	}
	entries := make([]elf.Rela64, relocations.Size/uint64(binary.Size(elf.Rela64{})))
	if err := binary.Read(relocations.Open(), l.file.ByteOrder, entries); err != nil {
		return err
	}
	replaced := false
	for _, entry := range entries {
		if entry.Off-constructors.Addr >= constructors.Size {
			continue
		}
		name := l.byAddress[uint64(entry.Addend)]
		if strings.HasPrefix(name, "_rt0_") || strings.HasPrefix(name, "runtime.") {
			return fmt.Errorf("loading the library runs %s", name)
		}
		replaced = replaced || strings.HasPrefix(name, "gleaner_no_runtime")
	}
	if !replaced {
		return errors.New("the linker's -E did not replace the runtime's start-up")
	}
	return nil
}
