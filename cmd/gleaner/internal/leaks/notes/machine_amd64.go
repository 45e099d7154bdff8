package notes

// DWARF's numbers for some registers.
const Result, FirstArgument, StackPointer = 0, 5, 7

const generalRegisters = 16

// PreservedRegisters has the numbers of those that a call preserves, in the order of a Frame's.
var PreservedRegisters = [...]int{3, 6, 12, 13, 14, 15}

// Pushed is how far a call lowers the stack pointer.
const Pushed = 8

// LacksFramePointer reports that the function does without one, as only optimised code does.
func (f Frame) LacksFramePointer() bool {
	const framePointer, savedWords = 1, 16
	return f.CFA != f.Preserved[framePointer]+savedWords
}

// OptimisedCodeLacksFramePointer says what compilers do unless they are told otherwise.
const OptimisedCodeLacksFramePointer = true
