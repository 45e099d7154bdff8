package host

import (
	"math/bits"

	"gleaner/internal/sys"
)

// Offsets in the kernel's ucontext_t, and in the processor's save area that it points to.
const (
	contextStack     = 16
	contextRegisters = 40
	contextRSP       = contextRegisters + 15*sys.WordSize
	contextRIP       = contextRSP + sys.WordSize
	contextSaveArea  = 224
	contextSignals   = 296

	legacyRegisters    = 32 // x87, then xmm
	legacyRegistersEnd = 416
	extendedMagicAt    = 464
	extendedMagic      = 0x46505853
	componentsInUse    = 512

	// redZone is how far below its stack pointer a function may keep data.
	redZone = 128
)

// registerLayout says where the save area has each component. Compilers spill to all manner of registers, so none is left out.
type registerLayout struct {
	known      uint64
	components [64]struct{ offset, size uint32 }
}

func (l *registerLayout) component(number int) (offset, size uintptr) {
	c := &l.components[number]
	if l.known>>number&1 == 0 {
		c.size, c.offset, _, _ = sys.CPUID(0xd, uint32(number))
		l.known |= 1 << number
	}
	return uintptr(c.offset), uintptr(c.size)
}

func contextMask(context uintptr) sys.SignalSet {
	return *sys.At[sys.SignalSet](context + contextSignals)
}

// contextInCall reports whether a signal met a thread in a system call, which leaves its own end in rcx.
func contextInCall(context uintptr) bool {
	ahead := sys.Load(context+contextRSP-sys.WordSize) - sys.Load(context+contextRIP)
	return ahead == 0 || ahead == 2
}

func contextSP(context uintptr) uintptr { return sys.Load(context + contextRSP) }

// leavesContext reports whether a thread may run on a makecontext stack that does not hold its return address.
func (p *Process) leavesContext(context uintptr) bool {
	return p.endsContext(sys.Load(context + contextRIP))
}

func contextAlternateStack(context uintptr) sys.Range {
	return sys.At[sys.SignalStack](context + contextStack).Range()
}

// GeneralRegisters returns the saved integer registers of a thread that a signal stopped. Its code may be an object too.
func (t *Thread) GeneralRegisters() sys.Range {
	if t.Context == 0 {
		return sys.Range{}
	}
	return sys.Range{Lo: t.Context + contextRegisters, Hi: t.Context + contextRIP + sys.WordSize}
}

// registerRoots skips the rest of the signal's frame, which is stale stack.
func (p *Process) registerRoots(t *Thread, yield func(Root) bool) bool {
	if t.Context == 0 {
		return true
	}
	area := sys.Load(t.Context + contextSaveArea)
	part := func(offset, size uintptr) bool {
		return yield(Root{sys.Range{Lo: area + offset, Hi: area + offset + size}, Registers})
	}
	if !yield(Root{t.GeneralRegisters(), Registers}) || area != 0 && !part(legacyRegisters, legacyRegistersEnd-legacyRegisters) {
		return false
	}
	if area == 0 || *sys.At[uint32](area + extendedMagicAt) != extendedMagic {
		return true
	}
	const legacyComponents = 0b11
	for inUse := uint64(sys.Load(area+componentsInUse)) &^ legacyComponents; inUse != 0; inUse &= inUse - 1 {
		if !part(p.registers.component(bits.TrailingZeros64(inUse))) {
			return false
		}
	}
	return true
}

// interruptedSP finds the frame of the signal that moved a thread to its alternate stack, and returns where the thread was, or zero.
func interruptedSP(alternate sys.Range, sp uintptr) uintptr {
	for context := sys.AlignDown(alternate.Hi-contextSaveArea, sys.WordSize); context >= sp; context -= sys.WordSize {
		if contextAlternateStack(context) == alternate && alternate.Contains(sys.Load(context+contextSaveArea)) &&
			!alternate.Contains(contextSP(context)) {
			return contextSP(context)
		}
	}
	return 0
}
