package stacks

import (
	"gleaner/cabi/internal/unwind"
	"gleaner/internal/sys"
)

const returnColumn = 30

var prologue = []byte{0x0c, 31, 0}

// gcc saves x29 and x30 at the bottom of a frame, and clang, as in realigned, at the top.
var instructions = [][]byte{
	outermost: {0x07, 30},
	plain:     {0x2d, 0x0e, 32, 0x9d, 4, 0x9e, 3},
	savesBP:   {0x0e, 32, 0x9d, 3, 0x9e, 2},
	variable:  {0x0c, 29, 32, 0x9d, 4, 0x9e, 3},
	realigned: {0x0c, 29, 16, 0x9d, 2, 0x9e, 1},
	unusual:   {0x0f, 2, 0x8f, 32, 0x9e, 4},
}

// call enters a function, which takes extra bytes if it can, and stops at its call site n.
func (p *program) call(s shape, n int, extra uintptr) {
	caller := *p.top()
	// Nothing could find the way on from code without a table, were its caller to keep no frame pointer.
	if from := shape((caller.PC - p.site(0, 0)) / functionSize); s == noTable && (from == outermost || from == savesBP || from == unusual) {
		s = variable
	}
	f := unwind.Frame{PC: p.site(s, n), SP: caller.SP - 32, BP: caller.SP - 32}
	signed := caller.PC | (caller.SP>>4&0x7f)<<48
	if sys.CodeAddress(signed) != caller.PC { // this processor cannot sign
		signed = caller.PC
	}
	switch s {
	case savesBP:
		sys.Store(f.SP+8, caller.BP)
		sys.Store(f.SP+16, signed)
		f.BP = extra
	case unusual:
		sys.Store(f.SP, signed)
		f.BP = caller.BP
	case realigned:
		f.BP += 16
		fallthrough
	case variable, noTable:
		f.SP -= extra
		fallthrough
	default:
		sys.Store(f.BP, caller.BP)
		sys.Store(f.BP+8, signed)
	}
	p.frames = append(p.frames, f)
}
