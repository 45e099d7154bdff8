package injector

import (
	"debug/elf"
	"iter"

	"golang.org/x/sys/unix"
)

// registers are a thread's at the start of a system call.
type registers struct{ unix.PtraceRegs }

func (r *registers) call() Call      { return Call(r.Orig_rax) }
func (r *registers) sp() uint64      { return r.Rsp }
func (r *registers) result() *uint64 { return &r.Rax }

func (r *registers) arguments() []*uint64 { return []*uint64{&r.Rdi, &r.Rsi, &r.Rdx, &r.R10, &r.R8} }

// rewind goes back to before the call's instruction.
func (r *registers) rewind() { r.Rax, r.Rip = r.Orig_rax, r.Rip-2 }

// store gives a thread the registers, and another call to make.
func (r *registers) store(thread int, call Call) error {
	r.Orig_rax = uint64(call)
	return unix.PtraceSetRegs(thread, &r.PtraceRegs)
}

func (s *stopped) threadPointer() uint64 { return s.Fs_base }

// storageOffset returns where a program's thread-local storage starts, from the thread pointer.
func storageOffset(block *elf.Prog) uint64 {
	return -((block.Memsz + block.Align - 1) &^ (block.Align - 1))
}

// goCallers yields return addresses without end. Go's function with the instruction has no frame of its own.
func (t *tracer) goCallers(s *stopped) iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		for address, frame := s.word(s.Rsp), s.Rbp; yield(address); {
			address, frame = s.word(frame+8), s.word(frame)
		}
	}
}

// returnAddresses lists what may be such, given the words at the top of the stack.
func (s *stopped) returnAddresses(words []uint64) []uint64 { return words }

func (t *tracer) followsImportedCall(s *stopped, address uint64) bool {
	const indirectCall, callSize = "\xff\x15", 6
	return string(s.read(address-callSize, len(indirectCall))) == indirectCall
}
