package traps

import (
	"golang.org/x/sys/unix"

	"gleaner/cabi/internal/observe/moment"
	"gleaner/internal/sys"
)

// arm64 has no flag by which a thread can step itself, so a step runs a copy of the instruction, which ends in a trap.
// A copy also takes a thread past a breakpoint. A watchpoint fires before its instruction, and again at each return
// from the handler. So that instruction's copy runs with SIGTRAP blocked: the kernel lets it through, and the signal comes afterwards.

// firstStep is the instruction of gleaner_start_stepping.
const firstStep = brk | 0x6c<<5

const trapSignal sys.SignalSet = 1 << (unix.SIGTRAP - 1)

// Take reads the arguments of a signal's handler.
func Take(signal uintptr, context moment.Context) Trap {
	const trapBreak, maskOffset = 1, 40
	i, state, trap := infoAt(signal), context.Saved(), Trap{Event, 0, context}
	if i.isBreakpoint() {
		trap.Address = i.address
	}
	switch aside := copyAt(state.PC); {
	case !i.isBreakpoint() && i.code != trapBreak:
		return Trap{}
	case aside != nil && aside.hasRun(state):
		aside.finish(state)
	case !i.isBreakpoint() && moment.InstructionAt(state.PC) == firstStep:
		state.PC += sys.InstructionSize
	case !i.isBreakpoint():
		return Trap{}
	case i.cameLate():
		return Trap{Nothing, 0, context}
	case i.address != state.PC:
		*sys.At[sys.SignalSet](uintptr(context) + maskOffset) |= trapSignal
		if aside == nil {
			beginStep(state)
		}
		return Trap{Nothing, 0, context}
	}
	return trap
}

// Resume says whether the thread is to trap again after its next instruction. At a breakpoint it always does.
func (t Trap) Resume(stepping bool) {
	if stepping || t.Address == t.context.PC() {
		beginStep(t.context.Saved())
	}
}

// Ignore lets the thread go on.
func (t Trap) Ignore() { t.Resume(false) }
