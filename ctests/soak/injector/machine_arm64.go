package injector

import (
	"cmp"
	"debug/elf"
	"iter"
	"unsafe"

	"golang.org/x/sys/unix"
)

const link, instructionSize = 30, 4

// registers are a thread's at the start of a system call.
type registers struct{ unix.PtraceRegs }

func (r *registers) call() Call      { return Call(r.Regs[8]) }
func (r *registers) sp() uint64      { return r.Sp }
func (r *registers) result() *uint64 { return &r.Regs[0] }

func (r *registers) arguments() []*uint64 {
	return []*uint64{&r.Regs[0], &r.Regs[1], &r.Regs[2], &r.Regs[3], &r.Regs[4]}
}

// rewind goes back to before the call's instruction.
func (r *registers) rewind() { r.Pc -= instructionSize }

// store gives a thread the registers, and another call to make.
func (r *registers) store(thread int, call Call) error {
	number := int32(call)
	return cmp.Or(unix.PtraceSetRegs(thread, &r.PtraceRegs), registerSet(unix.PTRACE_SETREGSET, thread, unix.NT_ARM_SYSTEM_CALL, &number))
}

func registerSet[T any](request uintptr, thread int, set uintptr, value *T) error {
	vector := unix.Iovec{Base: (*byte)(unsafe.Pointer(value)), Len: uint64(unsafe.Sizeof(*value))}
	if _, _, errno := unix.Syscall6(unix.SYS_PTRACE, request, uintptr(thread), set, uintptr(unsafe.Pointer(&vector)), 0, 0); errno != 0 {
		return errno
	}
	return nil
}

func (s *stopped) threadPointer() (pointer uint64) {
	_ = registerSet(unix.PTRACE_GETREGSET, s.id, unix.NT_ARM_TLS, &pointer) // the thread may have been killed
	return pointer
}

// storageOffset returns where a program's thread-local storage starts, from the thread pointer.
func storageOffset(block *elf.Prog) uint64 { return max(16, block.Align) }

func (s *stopped) instruction(address uint64) uint32 { return uint32(s.word(address)) }

// goCallers yields return addresses. Go's function with the instruction has no frame of its own. Each other one
// has its return address at the bottom of its frame, and a signal may have overwritten its frame pointer.
func (t *tracer) goCallers(s *stopped) iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		for address, sp := s.Regs[link], s.Sp; yield(address); {
			size := s.goFrameSize(t.libraryBase + t.functionBefore(address-t.libraryBase).Value)
			if size == 0 {
				return
			}
			address, sp = s.word(sp), sp+size
		}
	}
}

// goFrameSize reads a function's prologue.
func (s *stopped) goFrameSize(start uint64) uint64 {
	const longest, pushLink, lowerIntoX20 = 12, 0xf8100ffe, 0xd10003f4
	for at := start; at < start+longest*instructionSize; at += instructionSize {
		switch i := s.instruction(at); {
		case i&0xfff00fff == pushLink:
			return uint64(256 - i>>12&0xff)
		case i&0xffc003ff == lowerIntoX20:
			return uint64(i >> 10 & 0xfff)
		}
	}
	return 0
}

// returnAddresses lists what may be such, given the words at the top of the stack.
func (s *stopped) returnAddresses(words []uint64) []uint64 {
	var signature struct{ _, code uint64 }
	_ = registerSet(unix.PTRACE_GETREGSET, s.id, unix.NT_ARM_PAC_MASK, &signature) // the processor may sign nothing
	words = append([]uint64{s.Regs[link]}, words...)
	for i := range words {
		words[i] &^= signature.code
	}
	return words
}

// followsImportedCall looks for a BL to one of the linker's stubs, which have no symbols.
func (t *tracer) followsImportedCall(s *stopped, address uint64) bool {
	const bl = 0x25
	i := s.instruction(address - instructionSize)
	return i>>26 == bl && t.functionBefore(address+uint64(int32(i<<6)>>4)-t.libraryBase) == nil
}
