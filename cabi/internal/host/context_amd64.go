package host

import "gleaner/internal/sys"

// Offsets in the kernel's ucontext_t, and in the processor's save area that it points to.
const (
	contextStack     = 16
	contextRegisters = 40
	contextRSP       = contextRegisters + 15*sys.WordSize
	contextSaveArea  = 224

	legacyRegisters    = 32 // x87, then xmm
	legacyRegistersEnd = 416
	extendedMagicAt    = 464
	extendedMagic      = 0x46505853
	componentsInUse    = 512

	// redZone is how far below its stack pointer a function may keep data.
	redZone = 128
)

// registerLayout says where the save area has each component that can hold a pointer.
type registerLayout struct {
	known      bool
	components [4]struct{ number, offset, size uint32 }
}

func (l *registerLayout) learn() {
	const upperYMM, upperZMM, highZMM, extraGeneral = 2, 6, 7, 19
	for i, number := range [...]uint32{upperYMM, upperZMM, highZMM, extraGeneral} {
		c := &l.components[i]
		c.number = number
		c.size, c.offset, _, _ = sys.CPUID(0xd, number)
	}
	l.known = true
}

func contextSP(context uintptr) uintptr { return sys.Load(context + contextRSP) }

func contextAlternateStack(context uintptr) sys.Range {
	return sys.At[sys.SignalStack](context + contextStack).Range()
}

// GeneralRegisters returns the saved integer registers of a thread that a signal stopped.
func (t *Thread) GeneralRegisters() sys.Range {
	if t.Context == 0 {
		return sys.Range{}
	}
	return sys.Range{Lo: t.Context + contextRegisters, Hi: t.Context + contextRSP + sys.WordSize}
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
	if !p.registers.known {
		p.registers.learn()
	}
	for _, c := range p.registers.components {
		if sys.Load(area+componentsInUse)>>c.number&1 != 0 && !part(uintptr(c.offset), uintptr(c.size)) {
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
