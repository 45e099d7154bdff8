package stacks

import (
	"gleaner/cabi/internal/unwind"
	"gleaner/internal/sys"
)

const returnColumn = 16

var prologue = []byte{0x0c, 7, 8, 0x90, 1}

var instructions = [][]byte{
	outermost: {0x07, 16},
	plain:     {0x0e, 32},
	savesBP:   {0x0e, 32, 0x86, 3},
	variable:  {0x0c, 6, 16, 0x86, 2},
	realigned: {0x0f, 3, 0x76, 0x78, 0x06, 0x10, 6, 2, 0x76, 0},
	unusual:   {0x0f, 2, 0x77, 32},
}

// call enters a function, which takes extra bytes if it can, and stops at its call site n.
func (p *program) call(s shape, n int, extra uintptr) {
	caller := *p.top()
	sys.Store(caller.SP-8, caller.PC)
	f := unwind.Frame{PC: p.site(s, n), SP: caller.SP - 32, BP: caller.BP}
	switch s {
	case savesBP:
		sys.Store(caller.SP-24, caller.BP)
		f.BP = extra
	case variable, noTable:
		f.BP, f.SP = caller.SP-16, f.SP-extra
		sys.Store(f.BP, caller.BP)
	case realigned:
		f.BP = sys.AlignDown(caller.SP-8, 64) - 16
		f.SP = f.BP - 16 - extra
		sys.Store(f.BP, caller.BP)
		sys.Store(f.BP-8, caller.SP)
	}
	p.frames = append(p.frames, f)
}
