// Package traps says what a SIGTRAP stands for, and lets its thread go on, for one instruction or for good.
//
// On each processor a thread then stops as on x86-64: after a step, after an instruction that has met a
// watchpoint, and before one that has a breakpoint.
package traps

import (
	"gleaner/cabi/internal/observe/moment"
	"gleaner/internal/sys"
)

// A Trap is one signal. Its handler must end with Resume or Ignore, unless the trap is Foreign.
type Trap struct {
	Kind    Kind
	Address uintptr // of the breakpoint, or 0 for a step

	context moment.Context
}

// Kind is what a signal calls for.
type Kind uint8

// The kinds.
const (
	Foreign Kind = iota // it is the program's own
	Event
	Nothing
)

// info is a siginfo_t.
type info struct {
	_, _, code, _ int32
	address, _    uintptr
	_, flags      uint32
}

func infoAt(addr uintptr) *info { return sys.At[info](addr) }

func (i *info) isBreakpoint() bool {
	const trapPerf = 6
	return i.code == trapPerf
}

// cameLate reports that the signal of a breakpoint has waited while it was blocked.
func (i *info) cameLate() bool { return i.flags&1 != 0 }
