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
	// Slots that were freed together mostly share a span.
	var span Span
	var within sys.Range
	var slots Slots
	for _, addr := range stack[:count] {
		if !within.Contains(uintptr(addr)) {
			span.freeAny(&slots)
			o, ok := s.Find(addr)
			if within = (sys.Range{}); !ok {
				continue
			}
			span, within = o.Span, o.Slots()
		}
		slot := uint((uintptr(addr) - within.Lo) * uintptr(span.Info().Reciprocal) >> 32)
		if (Object{span, slot}).Allocated() && lane.Stacked(addr) {
			sys.Store(uintptr(addr), 0) // its next owner must not look freed
			slots.set().Add(slot)
		}
	}
	span.freeAny(&slots)
	lane.Freed = uint32(copy(stack, stack[count:]))
	return uintptr(count) * uintptr(lane.Size)
}

// freeAny frees the slots in a set, which it empties.
func (p Span) freeAny(slots *Slots) {
	if slots.Count() != 0 {
		p.FreeSlots(slots)
		*slots = Slots{}
	}
}
