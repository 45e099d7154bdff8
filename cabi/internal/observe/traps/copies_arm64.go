package traps

import (
	"sync/atomic"

	"golang.org/x/sys/unix"

	"gleaner/cabi/internal/observe/moment"
	"gleaner/internal/sys"
)

const nop, brk = 0xd503201f, 0xd4200000

// An instructionCopy is code that runs one instruction, unblocks SIGTRAP and traps.
type instructionCopy struct {
	code    [12]moment.Instruction
	signals sys.SignalSet
	next    uintptr // where the thread goes on
	literal [16]byte
}

const (
	copyCount = 1024
	// Indices of words in a copy.
	lastIndex, literalIndex = 10, 16
	// borrowed is the room below the stack pointer in which a copy saves x0 to x3 and x8.
	borrowed = 48
)

var (
	copies atomic.Uintptr
	taken  [copyCount]atomic.Bool
	turn   atomic.Uint32
)

// Prepare reports whether traps can be served. It must come before the first, and its calls must not overlap.
func Prepare() bool {
	if copies.Load() != 0 {
		return true
	}
	fresh := sys.New[[copyCount]instructionCopy]()
	if fresh == nil {
		return false
	}
	_, _, errno := unix.RawSyscall(unix.SYS_MPROTECT, sys.AddressOf(fresh), copyCount*sys.SizeOf[instructionCopy](), unix.PROT_READ|unix.PROT_WRITE|unix.PROT_EXEC)
	if errno != 0 {
		sys.Delete(fresh)
		return false
	}
	copies.Store(sys.AddressOf(fresh))
	return true
}

func indexOf(addr uintptr) uintptr { return (addr - copies.Load()) / sys.SizeOf[instructionCopy]() }

// copyAt returns the copy that holds pc, or nil.
func copyAt(pc uintptr) *instructionCopy {
	if copies.Load() == 0 || indexOf(pc) >= copyCount {
		return nil
	}
	return copyNumber(indexOf(pc))
}

func copyNumber(index uintptr) *instructionCopy {
	return sys.At[instructionCopy](copies.Load() + index*sys.SizeOf[instructionCopy]())
}

// takeCopy takes no lock, since it serves signals that interrupt the library. A thread that jumps out of a handler
// never gives its copy back, so if all are taken one is used regardless.
func takeCopy() *instructionCopy {
	for tries := 0; ; tries++ {
		if index := uintptr(turn.Add(1) % copyCount); !taken[index].Swap(true) || tries == copyCount {
			return copyNumber(index)
		}
	}
}

// beginStep sends a thread through a copy of its next instruction. One that depends on its own address is done here instead.
func beginStep(state *moment.Saved) {
	c, instruction := takeCopy(), moment.InstructionAt(state.PC)
	c.signals, c.next = trapSignal, state.PC+sys.InstructionSize
	if next, ok := emulate(instruction, state); ok {
		instruction, c.next = nop, next
	} else if instruction.LoadsLiteral() {
		sys.Peek(c.literal[:literalSize(instruction)], state.PC+instruction.Signed(5, 19)*sys.InstructionSize)
		instruction = instruction&^(1<<24-1<<5) | literalIndex<<5
	}
	c.code = [...]moment.Instruction{
		instruction,
		0xa9bd07e0, // stp x0, x1, [sp, #-48]!
		0xa9010fe2, // stp x2, x3, [sp, #16]
		0xf90013e8, // str x8, [sp, #32]
		0xd2800020, // mov x0, #SIG_UNBLOCK
		0x100000e1, // adr x1, signals
		0xd2800002, // mov x2, #0
		0xd2800103, // mov x3, #8
		0xd28010e8, // mov x8, #SYS_rt_sigprocmask
		0xd4000001, // svc #0
		brk,
		brk,
	}
	state.PC = sys.AddressOf(c)
	publish(state.PC, sys.AddressOf(&c.signals))
}

func (c *instructionCopy) hasRun(state *moment.Saved) bool {
	return state.PC == sys.AddressOf(&c.code[lastIndex])
}

// finish leaves a thread as the instruction would have in its own place.
func (c *instructionCopy) finish(state *moment.Saved) {
	saved := sys.At[[5]uintptr](state.X[moment.SP])
	copy(state.X[:4], saved[:])
	state.X[8], state.PC = saved[4], c.next
	state.X[moment.SP] += borrowed
	taken[indexOf(sys.AddressOf(c))].Store(false)
}

// publish makes new code visible to the fetching of instructions.
func publish(start, end uintptr)
