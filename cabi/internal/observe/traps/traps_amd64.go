package traps

import "gleaner/cabi/internal/observe/moment"

// Prepare reports whether traps can be served. It must come before the first.
func Prepare() bool { return true }

// Take reads the arguments of a signal's handler.
func Take(signal uintptr, context moment.Context) Trap {
	const trapTrace = 2
	switch i := infoAt(signal); {
	case i.code == trapTrace:
		return Trap{Event, 0, context}
	case !i.isBreakpoint():
		return Trap{}
	case i.cameLate():
		return Trap{Nothing, 0, context}
	default:
		return Trap{Event, i.address, context}
	}
}

// Resume says whether the thread is to trap again after its next instruction.
func (t Trap) Resume(stepping bool) {
	const trapFlag = 0x100
	if *t.context.Flags() &^= trapFlag; stepping {
		*t.context.Flags() |= trapFlag
	}
}

// Ignore lets the thread go on as it was.
func (t Trap) Ignore() {}
