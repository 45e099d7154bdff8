package blocks

import "gleaner/internal/sys"

// A slot that a thread frees waits on its lane's Stack, still allocated. Its first
// word holds a cookie meanwhile, which exposes a second free. An entry that has
// lost its cookie may be in use again, and is passed over.

func (l *Lane) freed() []Addr { return sys.Slice[Addr](l.Stack, int(l.Freed)) }

// Stacked reports whether the slot at addr bears the cookie.
func (l *Lane) Stacked(addr Addr) bool { return sys.Load(uintptr(addr)) == l.Cookie^uintptr(addr) }

// Push puts a slot on the stack, which has room. It needs no lock, and is the twin of the C fast path.
func (l *Lane) Push(addr Addr) {
	sys.Store(uintptr(addr), l.Cookie^uintptr(addr))
	sys.Store(l.Stack+uintptr(l.Freed)*sys.WordSize, uintptr(addr))
	l.Freed++
}

// Pop hands out a slot from the stack, or returns zero. It needs no lock, and is the twin of the C fast path.
func (l *Lane) Pop() Addr {
	for l.Freed != 0 {
		addr := l.freed()[l.Freed-1]
		intact := l.Stacked(addr)
		if l.Freed--; intact {
			sys.Store(uintptr(addr), 0)
			l.Reused++
			return addr
		}
	}
	return 0
}

// ReturnFreed frees all but the newest keep of the slots on the lane's stack, and returns their bytes.
func (s *Space) ReturnFreed(lane *Lane, keep uint32) uintptr {
	stack := lane.freed()
	count := lane.Freed - min(keep, lane.Freed)
	for rest := stack[:count]; len(rest) != 0; {
		run := 1
		for run < len(rest) && rest[run]>>BlockShift == rest[0]>>BlockShift {
			run++
		}
		if o, ok := s.Find(rest[0]); ok && run > 2 {
			o.freeStacked(lane, rest[:run])
		} else if run = 1; ok && o.unstack(lane, rest[0]) {
			o.Free()
		}
		rest = rest[run:]
	}
	lane.Freed = uint32(copy(stack, stack[count:]))
	return uintptr(count) * uintptr(lane.Size)
}

// unstack reports whether the slot, which is at addr, was still on the lane's stack.
func (o Object) unstack(lane *Lane, addr Addr) bool {
	stacked := o.Allocated() && lane.Stacked(addr)
	if stacked {
		sys.Store(uintptr(addr), 0) // its next owner must not look freed
	}
	return stacked
}

// freeStacked frees several slots of the span at once.
func (p Span) freeStacked(lane *Lane, addrs []Addr) {
	var slots Slots
	start, reciprocal := p.Addr(), uintptr(p.Info().Reciprocal)
	for _, addr := range addrs {
		if o := (Object{p, uint(uintptr(addr-start) * reciprocal >> 32)}); o.unstack(lane, addr) {
			slots.set().Add(o.slot)
		}
	}
	p.FreeSlots(&slots)
}
