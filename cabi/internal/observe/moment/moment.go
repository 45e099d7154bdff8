// Package moment looks at a thread's frames and registers, during a call of the malloc family or in a signal's handler.
package moment

import (
	"golang.org/x/sys/unix"

	"gleaner/cabi/internal/inspect"
	"gleaner/cabi/internal/stacks"
	"gleaner/cabi/internal/unwind"
	"gleaner/internal/sys"
)

// A Frame is a function that has yet to return.
type Frame struct {
	PC        uintptr // just past a byte of its instruction, as a return address is
	SP        uintptr
	CFA       uintptr // its caller's SP, or 0 for the outermost
	Return    uintptr // its caller's PC
	Preserved unwind.Preserved
}

// Registers holds the general registers, by DWARF's numbers.
type Registers = unwind.General

// A Context is the address of the kernel's ucontext_t.
type Context uintptr

// A Moment is where one thread is. It is too big for a host's stack.
type Moment struct {
	Registers Registers // 0 where unknown
	Context   Context   // 0 unless a signal interrupted the thread
	Stack     sys.Range // the thread's own, without its thread-local storage

	cursor unwind.Cursor
	depth  int // 0 until the frames are asked for
	frames [stacks.MaxDepth]Frame
}

// InCall starts from a frame of the library's, which serves a call that the program made with sp.
func (m *Moment) InCall(inner unwind.Frame, preserved *unwind.Preserved, sp uintptr, stack sys.Range) {
	m.Registers = Registers{SP: sp}
	m.Context, m.Stack, m.depth, m.cursor = 0, stack, 0, unwind.At(inner)
	m.cursor.SetPreserved(preserved)
}

// InSignal starts from where a signal interrupted the thread.
func (m *Moment) InSignal(context Context, stack sys.Range) {
	m.Registers, m.Context, m.Stack, m.depth = context.registers(), context, stack, 0
	m.cursor = unwind.Interrupted(context.PC(), &m.Registers)
}

// OnOwnStack is false on a fiber's stack or a signal stack, whose ends are not known.
func (m *Moment) OnOwnStack() bool { return m.Stack.Contains(m.Registers[SP]) }

// InUse returns the part of the thread's own stack that its frames may use.
func (m *Moment) InUse() sys.Range {
	switch {
	case !m.OnOwnStack():
		return sys.Range{}
	case m.Context != 0:
		return sys.Range{Lo: m.Registers[SP] - redZone, Hi: m.Stack.Hi}.Words()
	}
	return sys.Range{Lo: m.Registers[SP], Hi: m.Stack.Hi}.Words()
}

// BeforeChangeOfSignals reports whether the next instruction is a system call that does.
func (m *Moment) BeforeChangeOfSignals() bool {
	switch number := m.Registers[callNumber]; number {
	case unix.SYS_RT_SIGACTION, unix.SYS_RT_SIGPROCMASK, unix.SYS_RT_SIGRETURN, unix.SYS_CLONE, unix.SYS_CLONE3, unix.SYS_EXECVE, unix.SYS_EXECVEAT:
		return m.Context.BeforeSystemCall()
	default:
		return isOldFork(number) && m.Context.BeforeSystemCall()
	}
}

func wordAt(addr uintptr) uintptr {
	var word [1]uintptr
	if !sys.Peek(word[:], addr) {
		return 0
	}
	return word[0]
}

func findTable(pc uintptr) (unwind.Table, bool) { return inspect.Depot.Find(pc) }

// Frames returns the program's frames from the innermost, and completes Registers. There is at least one.
func (m *Moment) Frames() []Frame {
	if m.depth != 0 {
		return m.frames[:m.depth]
	}
	cursor := &m.cursor
	memory := unwind.MemoryFrom(cursor.SP(), m.Stack)
	for cursor.SP() < m.Registers[SP] && cursor.Step(findTable, &memory) {
	}
	if m.Context == 0 {
		setPreserved(&m.Registers, cursor.Preserved())
	}
	for more := true; more && m.depth < len(m.frames); m.depth++ {
		f := &m.frames[m.depth]
		*f = Frame{PC: cursor.PC(), SP: cursor.SP(), Preserved: cursor.Preserved()}
		if more = cursor.Step(findTable, &memory); more {
			f.CFA, f.Return = cursor.SP(), cursor.PC()
		}
	}
	return m.frames[:m.depth]
}

// FunctionAt returns the first address of the function that holds pc, or 0.
func FunctionAt(pc uintptr) uintptr {
	cursor := unwind.At(unwind.Frame{PC: pc + 1})
	return cursor.Function(findTable)
}
