package moment

import (
	"gleaner/cabi/internal/unwind"
	"gleaner/internal/sys"
)

// DWARF's numbers for some registers.
const (
	Result, SecondResult = 0, 1
	callNumber           = 8
	firstPreserved       = 19
	BP, Link, SP         = 29, 30, 31
)

// Pushed is how far a call lowers the stack pointer.
const Pushed = 0

// redZone is how far below its stack pointer a function may keep data.
const redZone = 0

// Arguments lists the registers that carry a call's arguments, in order.
func Arguments() [8]int { return [...]int{0, 1, 2, 3, 4, 5, 6, 7} }

func setPreserved(r *Registers, p unwind.Preserved) { copy(r[firstPreserved:Link], p[:]) }

// Saved is what a Context holds of the processor's state.
type Saved struct {
	X         Registers
	PC, Flags uintptr
}

// Saved returns the state with which the thread will go on.
func (c Context) Saved() *Saved {
	const offset = 184
	return sys.At[Saved](uintptr(c) + offset)
}

func (c Context) registers() Registers { return c.Saved().X }

// PC returns the address of the next instruction.
func (c Context) PC() uintptr { return c.Saved().PC }

// BeforeSystemCall reports whether the next instruction is one, which might block SIGTRAP or pass the stepping on to a child.
func (c Context) BeforeSystemCall() bool { return sys.IsSystemCall(c.PC()) }

func isOldFork(uintptr) bool { return false }

// Runs reports whether a frame of the thread's has yet to return. Its return address may lie anywhere, so this unwinds.
func (m *Moment) Runs(f *Frame) bool {
	if m.Registers[SP] > f.CFA {
		return false
	}
	frames := m.Frames()
	for i := range frames {
		if frames[i].CFA >= f.CFA {
			return frames[i].CFA == f.CFA && frames[i].Return == f.Return
		}
	}
	return true // the walk ended before it
}

// IsCallOf reports whether the call of the malloc family is the one that made a frame, or that frame has jumped here.
func (m *Moment) IsCallOf(f *Frame) bool {
	return m.Context == 0 && m.Registers[SP] == f.CFA && m.Frames()[0].PC == f.Return
}

// Entry returns the frame of a function whose first instruction is the next.
func (m *Moment) Entry() Frame { return Frame{CFA: m.Registers[SP], Return: m.Registers[Link]} }

// HasCalled reports whether the one instruction that began with pc and sp was a call, and where that will return to.
func (m *Moment) HasCalled(pc, _ uintptr) (uintptr, bool) {
	back := pc + sys.InstructionSize
	return back, m.Registers[Link] == back && m.Context.PC() != back && InstructionAt(pc).IsCall()
}

// MayHaveWritten is false, since a step that meets a watchpoint comes with that one's address.
func (m *Moment) MayHaveWritten(uintptr) bool { return false }

// Callee returns the function that a frame called, or 0 if that cannot be told. It may have jumped to another since.
func (f *Frame) Callee() uintptr {
	at := f.PC - sys.InstructionSize
	switch i := InstructionAt(at); {
	case !i.IsCall():
	case i.IsJump():
		return Entered(at + i.Signed(0, 26)*sys.InstructionSize)
	case i.Field(5, 5)-firstPreserved < Link-firstPreserved:
		return Entered(f.Preserved[i.Field(5, 5)-firstPreserved])
	}
	return 0
}

// Entered returns the function that a call to target enters, through any stub of the linker's, or 0.
func Entered(target uintptr) uintptr {
	const btiC, adrpX16, loadX17 = 0xd503245f, 0x90000010, 0xf9400211
	at := target
	if InstructionAt(at) == btiC {
		at += sys.InstructionSize
	}
	if page, load := InstructionAt(at), InstructionAt(at+sys.InstructionSize); page.Is(adrpX16, 0x9f00001f) && load.Is(loadX17, 0xffc003ff) {
		target = sys.CodeAddress(wordAt(page.Address(at) + load.Field(10, 12)*sys.WordSize))
	}
	if FunctionAt(target) != target {
		return 0
	}
	return target
}

// UndoCall goes back to the caller, for a thread that has just called an address with no code.
func (m *Moment) UndoCall() {
	m.cursor = unwind.At(unwind.Frame{PC: m.Registers[Link], SP: m.Registers[SP], BP: m.Registers[BP]})
}

// ReadsResult reports whether the next instruction copies, compares or follows the first register for results. It knows the common forms.
func (c Context) ReadsResult() bool { return InstructionAt(c.PC()).reads(Result) }
