package unwind

import "gleaner/internal/sys"

// The columns are DWARF's numbers for the registers of arm64, but that d8 to d15 have those of x0 to x7, which no walk needs.
const (
	columnD8     = 0
	columnX8     = 8
	columnX19    = 19
	columnBP     = 29
	columnReturn = 30
	columnSP     = 31
	columnPC     = 32
	columns      = 33

	numberD8 = 72
)

// AddressBits is the width of a code address.
const AddressBits = 48

// calleeSaved has a bit for each register that a call preserves.
const calleeSaved = 0x7ff<<columnX19 | 0xff<<columnD8

// General holds the general registers, by DWARF's numbers.
type General [32]uintptr

// Preserved holds the registers that a call preserves: x19 to x29, and d8 to d15, where compilers may keep pointers too.
type Preserved [19]uintptr

// BP returns the frame pointer.
func (p *Preserved) BP() uintptr { return p[columnBP-columnX19] }

func preservedColumns() [len(Preserved{})]uintptr {
	return [...]uintptr{19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 0, 1, 2, 3, 4, 5, 6, 7}
}

// columnOf returns a number of columns or more for a register that has none.
func columnOf(number uintptr) uintptr {
	switch {
	case number-numberD8 < columnX8:
		return number - numberD8
	case number < columnX8:
		return columns
	}
	return number
}

// endsHandler reports whether a signal's handler returns to pc. Neither the kernel's code for that nor musl's has a table.
func endsHandler(pc uintptr) bool {
	const movSigreturn, svc = 0xd2801168, 0xd4000001
	var code [2]uint32
	return sys.Peek(code[:], pc) && code == [2]uint32{movSigreturn, svc}
}

// inStub reports whether the instruction at pc is one of those that the linker's stubs are made of.
func inStub(pc uintptr) bool {
	const btiC, adrpX16, loadX17, addX16, authenticate, branchX17 = 0xd503245f, 0x90000010, 0xf9400211, 0x91000210, 0xd503219f, 0xd61f0220
	const page, offset = 0x60ffffe0, 0x003ffc00
	var code [1]uint32
	if !sys.Peek(code[:], pc) {
		return true // the call went astray
	}
	i := code[0]
	return i == btiC || i&^page == adrpX16 || i&^offset == loadX17 || i&^offset == addX16 || i == authenticate || i == branchX17
}

// improvise steps from code that has no table.
func (c *Cursor) improvise(find Finder, memory *Memory) bool {
	pc := c.registers.values[columnPC]
	switch link, _ := c.registers.get(columnReturn); {
	case endsHandler(pc):
		return c.leaveHandler(memory)
	case c.interrupted && inStub(pc):
		c.registers.set(columnPC, sys.CodeAddress(link))
		c.interrupted = false
		return true
	}
	return c.guess(find, memory)
}

// leaveHandler reads the kernel's frame, which starts at SP with a siginfo_t and a ucontext_t.
func (c *Cursor) leaveHandler(memory *Memory) bool {
	const generalAt, vectorsAt, vectorSize = 128 + 184, 128 + 480, 16
	caller := Cursor{interrupted: true}
	for column := range uintptr(columns) {
		slot := c.SP() + generalAt + column*wordSize
		if column < columnX8 {
			slot = c.SP() + vectorsAt + (8+column)*vectorSize
		}
		value, ok := memory.Word(slot)
		if !ok {
			return false
		}
		caller.registers.set(column, value)
	}
	*c = caller
	return true
}
