package host

import "gleaner/internal/sys"

// Offsets in the kernel's ucontext_t.
const (
	contextStack     = 16
	contextSignals   = 40
	contextRegisters = 184
	contextLink      = contextRegisters + 30*sys.WordSize
	contextStackTop  = contextLink + sys.WordSize
	contextPC        = contextStackTop + sys.WordSize
	contextRecords   = 464

	// redZone is how far below its stack pointer a function may keep data.
	redZone = 0
)

// The other registers are in a chain of records, which ends with one of no size.
type record struct{ magic, size uint32 }

const (
	vectorsMagic = 0x46508001
	extraMagic   = 0x45585401 // the chain goes on where its first word points
)

type registerLayout struct{}

func contextMask(context uintptr) sys.SignalSet {
	return *sys.At[sys.SignalSet](context + contextSignals)
}

// contextInCall reports whether a signal met a thread in a system call.
func contextInCall(context uintptr) bool {
	pc := sys.Load(context + contextPC)
	return sys.IsSystemCall(pc-sys.InstructionSize) || sys.IsSystemCall(pc)
}

func contextSP(context uintptr) uintptr { return sys.Load(context + contextStackTop) }

// leavesContext reports whether a thread may run on a makecontext stack that does not hold its return address.
// That is still in its register, or the thread has returned to it, or gone on to setcontext, which lies just before.
// Where glibc knows of SME, its switches keep that address in x13 while they call a helper.
func (p *Process) leavesContext(context uintptr) bool {
	const setcontextLength, spareLink = 512, contextRegisters + 13*sys.WordSize
	ending := func(code uintptr) bool { return p.endsContext(code) || p.Libc.ContextReturn-code < setcontextLength }
	return ending(sys.Load(context+contextPC)) || ending(sys.Load(context+contextLink)) || p.endsContext(sys.Load(context+spareLink))
}

func contextAlternateStack(context uintptr) sys.Range {
	return sys.At[sys.SignalStack](context + contextStack).Range()
}

// GeneralRegisters returns the saved integer registers of a thread that a signal stopped. Its code may be an object too.
func (t *Thread) GeneralRegisters() sys.Range {
	if t.Context == 0 {
		return sys.Range{}
	}
	return sys.Range{Lo: t.Context + contextRegisters, Hi: t.Context + contextPC + sys.WordSize}
}

// registerRoots skips the rest of the signal's frame, which is stale stack. Compilers spill to all manner
// of registers, so it takes every record: NEON, SVE, SME and whatever comes later.
func (p *Process) registerRoots(t *Thread, yield func(Root) bool) bool {
	if t.Context == 0 {
		return true
	}
	more := yield(Root{t.GeneralRegisters(), Registers})
	for at := t.Context + contextRecords; more; {
		r, body := sys.At[record](at), at+sys.SizeOf[record]()
		switch {
		case r.size == 0:
			return true
		case r.magic == extraMagic:
			at = sys.Load(body)
		default:
			at += uintptr(r.size)
			more = yield(Root{sys.Range{Lo: body, Hi: at}, Registers})
		}
	}
	return false
}

// interruptedSP finds the frame of the signal that moved a thread to its alternate stack, and returns where the thread was, or zero.
func interruptedSP(alternate sys.Range, sp uintptr) uintptr {
	for context := sys.AlignDown(alternate.Hi-contextRecords-sys.WordSize, sys.WordSize); context >= sp; context -= sys.WordSize {
		if contextAlternateStack(context) == alternate && sys.At[record](context+contextRecords).magic == vectorsMagic &&
			!alternate.Contains(contextSP(context)) {
			return contextSP(context)
		}
	}
	return 0
}
