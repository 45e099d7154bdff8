package unwind

// DWARF's numbers for the registers of x86-64.
const (
	columnBX     = 3
	columnBP     = 6
	columnSP     = 7
	columnR12    = 12
	columnPC     = 16
	columnReturn = columnPC
	columns      = 17
)

// AddressBits is the width of a code address.
const AddressBits = 47

// calleeSaved has a bit for each register that a call preserves: rbx, rbp and r12 to r15.
const calleeSaved = 1<<columnBX | 1<<columnBP | 0xf<<columnR12

// General holds the general registers, by DWARF's numbers.
type General [16]uintptr

// Preserved holds the registers that a call preserves: rbx, rbp, r12, r13, r14 and r15.
type Preserved [6]uintptr

// BP returns the frame pointer.
func (p *Preserved) BP() uintptr { return p[1] }

func preservedColumns() [len(Preserved{})]uintptr {
	return [...]uintptr{columnBX, columnBP, columnR12, columnR12 + 1, columnR12 + 2, columnR12 + 3}
}

func columnOf(number uintptr) uintptr { return number }

// endsHandler reports whether a signal's handler returns to pc, in code that has no table.
func endsHandler(uintptr) bool { return false }

// improvise steps from code that has no table.
func (c *Cursor) improvise(find Finder, memory *Memory) bool { return c.guess(find, memory) }
