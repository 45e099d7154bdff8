package unwind

// DWARF's numbers for the registers of x86-64.
const (
	columnBX  = 3
	columnBP  = 6
	columnSP  = 7
	columnR12 = 12
	columnPC  = 16
	columns   = 17
)

// calleeSaved has a bit for each register that a call preserves: rbx, rbp and r12 to r15.
const calleeSaved = 1<<columnBX | 1<<columnBP | 0xf<<columnR12

// wordSize is also the distance from a CFA down to the return address that the call pushed.
const wordSize = 8

// Preserved holds the registers that a call preserves: rbx, rbp, r12, r13, r14 and r15.
type Preserved [6]uintptr

func preservedColumns() [len(Preserved{})]uintptr {
	return [...]uintptr{columnBX, columnBP, columnR12, columnR12 + 1, columnR12 + 2, columnR12 + 3}
}
