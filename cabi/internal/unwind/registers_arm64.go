package unwind

// DWARF's numbers for the registers of arm64.
const (
	columnX19 = 19
	columnBP  = 29
	columnPC  = 30
	columnSP  = 31
	columns   = 32
)

// calleeSaved has a bit for each register that a call preserves: x19 to x29.
const calleeSaved = 0x7ff << columnX19

const wordSize = 8

// Preserved holds the registers that a call preserves: x19 to x29.
type Preserved [11]uintptr

func preservedColumns() (list [len(Preserved{})]uintptr) {
	for i := range list {
		list[i] = columnX19 + uintptr(i)
	}
	return list
}
