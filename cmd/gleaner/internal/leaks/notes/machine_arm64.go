package notes

// DWARF's numbers for some registers.
const Result, FirstArgument, StackPointer = 0, 0, 31

const generalRegisters = 32

// PreservedRegisters has the numbers of those that a call preserves, in the order of a Frame's.
var PreservedRegisters = [...]int{19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 72, 73, 74, 75, 76, 77, 78, 79}

// Pushed is how far a call lowers the stack pointer.
const Pushed = 0

// LacksFramePointer reports that the function does without one, as only optimised code does.
func (f Frame) LacksFramePointer() bool {
	const framePointer = 10
	return f.Preserved[framePointer]-f.SP >= f.CFA-f.SP
}

// OptimisedCodeLacksFramePointer says what compilers do unless they are told otherwise.
const OptimisedCodeLacksFramePointer = false
