package host

import "gleaner/internal/sys"

// ThreadRoots yields a thread's registers, stacks and thread-local storage. The world is stopped.
// The stack that it runs on ends at bottom, if the program says so and that is plausible.
func (p *Process) ThreadRoots(t *Thread, bottom uintptr) func(func(Root) bool) {
	return func(yield func(Root) bool) {
		_ = p.ownRoots(t, bottom, yield) && p.localRoots(t.Pointer, yield)
	}
}

// CorrectedRoots is ThreadRoots for a thread whose stack, the program says, is in use from sp on.
// That leaves frames out only on the thread's own stack, and only while the thread runs there.
func (p *Process) CorrectedRoots(t *Thread, sp, bottom uintptr, yield func(Root) bool) {
	actual, own := t.SP, p.OwnStack(t.Pointer)
	if own.Contains(actual) && actual < sp && sp <= own.Hi {
		t.SP = sp
	}
	more := p.ownRoots(t, bottom, yield) && p.localRoots(t.Pointer, yield)
	t.SP = actual
	if declared := (sys.Range{Lo: sp, Hi: bottom}); !declared.Empty() && !p.onOwnStack(t.Pointer, bottom) && sys.Mapped(declared) {
		own = declared
	} else if own.Lo <= sp && sp <= own.Hi {
		own.Lo = sp
	}
	_ = more && p.readable(Root{own, Stack}, yield)
}

func (p *Process) alternateStack(t *Thread) sys.Range {
	switch {
	case t.Context != 0:
		return contextAlternateStack(t.Context)
	case t.Pointer == sys.ThreadPointer():
		return sys.AlternateStack().Range()
	}
	return sys.Range{}
}

func (p *Process) stackRoots(t *Thread, bottom uintptr, yield func(Root) bool) bool {
	sp, below := t.SP, uintptr(0)
	if t.Context != 0 {
		below = redZone
	}
	if alternate := p.alternateStack(t); alternate.Contains(sp) {
		if !p.inUse(Root{sys.Range{Lo: max(sp-below, alternate.Lo), Hi: alternate.Hi}, Stack}, yield) {
			return false
		}
		if sp, below = interruptedSP(alternate, sp), redZone; sp == 0 {
			return p.readable(Root{p.OwnStack(t.Pointer), Stack}, yield)
		}
	}
	if p.onOwnStack(t.Pointer, sp) {
		inUse := sys.Range{Lo: sp, Hi: p.StackBottom(t.Pointer)}
		// A makecontext stack that is a local variable has live frames below it.
		nested := t.Context != 0 && p.leavesContext(t.Context)
		more := p.inUse(Root{inUse, Stack}, func(part Root) bool {
			nested = nested || p.holdsContextStack(part.Range)
			return yield(part)
		})
		if more && nested {
			return p.readable(Root{sys.Range{Lo: p.OwnStack(t.Pointer).Lo, Hi: sp}, Stack}, yield)
		}
		return more && p.withRedZone(inUse, below, yield)
	}
	// A program that tells where its fibers end also shows the collector those that wait.
	if declared := (sys.Range{Lo: sp, Hi: bottom}); !declared.Empty() && !p.onOwnStack(t.Pointer, bottom) && sys.Mapped(declared) {
		return p.withRedZone(declared, below, yield) && p.readable(Root{declared, Stack}, yield)
	}
	// Where the thread left its own stack is unknown, so all of that counts.
	foreign := p.foreignStack(sp)
	return p.withRedZone(foreign, below, yield) && p.readable(Root{foreign, Stack}, yield) &&
		p.readable(Root{p.OwnStack(t.Pointer), Stack}, yield)
}

func (p *Process) withRedZone(stack sys.Range, size uintptr, yield func(Root) bool) bool {
	zone := Root{sys.Range{Lo: stack.Lo - size, Hi: stack.Lo}, Stack}
	if stack.Lo%sys.PageSize > size {
		return size == 0 || yield(zone)
	}
	return p.readable(zone, yield)
}

// endsContext reports whether an address lies in the code to which a makecontext function returns.
// That code calls setcontext, which replaces the return address on the stack with a later one.
func (p *Process) endsContext(addr uintptr) bool {
	const codeLength = 64
	return sys.CodeAddress(addr)-p.Libc.ContextReturn < codeLength
}

func (p *Process) holdsContextStack(r sys.Range) bool {
	r = r.Words()
	for _, word := range sys.Slice[uintptr](r.Lo, int(r.Len()/sys.WordSize)) {
		if p.endsContext(word) {
			return true
		}
	}
	return false
}

// foreignStack returns the memory from sp to the end of whatever it lies in.
func (p *Process) foreignStack(sp uintptr) sys.Range {
	if p.HeapObject != nil {
		if object := p.HeapObject(sp); !object.Empty() {
			return sys.Range{Lo: sp, Hi: object.Hi}
		}
	}
	end := sys.DataEnd(sp, farthestNeighbour)
	if end == 0 {
		const deepest = 64 << 20
		rest := sys.FirstMapping(sys.Range{Lo: sys.AlignDown(sp, sys.PageSize), Hi: sys.AddressLimit()})
		end = sys.ReadableEnd(max(rest.Hi, sp), max(rest.Hi, sp)+deepest)
	}
	return sys.Range{Lo: sp, Hi: end}
}

// farthestNeighbour bounds how far a stack is followed past its first mapping, into what may be a sanitizer's shadow.
const farthestNeighbour = 1 << 30
