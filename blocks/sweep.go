package blocks

import "gleaner/internal/sys"

// usedRows yields the rows of two bitmaps for each stretch of blocks in use.
func (s *Space) usedRows(first, second uintptr) func(func(a, b []uint64) bool) {
	return func(yield func(a, b []uint64) bool) {
		p := &s.pool
		for lo := p.unused.NextAbsent(0, p.end); lo < p.end; {
			hi := p.unused.Next(lo, p.end)
			offset, words := uintptr(lo)*sys.SizeOf[Slots](), int(hi-lo)*len(Slots{})
			if !yield(sys.Slice[uint64](first+offset, words), sys.Slice[uint64](second+offset, words)) {
				return
			}
			lo = p.unused.NextAbsent(hi, p.end)
		}
	}
}

// Whiten unmarks every object, to begin a full collection.
func (s *Space) Whiten() {
	for white, live := range s.usedRows(s.White, s.Live) {
		copy(white, live)
	}
}

// ForkWhite copies the white bitmap for a second marker, and returns where the copy is, or zero.
func (s *Space) ForkWhite() uintptr {
	if !s.twinWhite.Extend(uintptr(s.pool.end) * sys.SizeOf[Slots]()) {
		return 0
	}
	for twin, white := range s.usedRows(s.twinWhite.Base, s.White) {
		copy(twin, white)
	}
	return s.twinWhite.Base
}

// MergeMarks marks in one of those two bitmaps what is marked in the other. It needs no lock
// while the program is stopped, and the other may be changing.
func (s *Space) MergeMarks(into, from uintptr) {
	for own, other := range s.usedRows(into, from) {
		for i := 0; i < len(own); i += len(Slots{}) {
			a, b := (*Slots)(own[i:]), (*Slots)(other[i:])
			a[0], a[1], a[2], a[3] = a[0]&b[0], a[1]&b[1], a[2]&b[2], a[3]&b[3]
			a[4], a[5], a[6], a[7] = a[4]&b[4], a[5]&b[5], a[6]&b[6], a[7]&b[7]
		}
	}
}

// Census counts the bytes of allocated objects.
type Census struct {
	Scanned     uintptr
	PointerFree uintptr
	Reclaimed   uintptr // by the sweep that took this census
	FreeSlots   uintptr // in spans that survive
}

// Live returns the bytes that survive.
func (c Census) Live() uintptr { return c.Scanned + c.PointerFree }

// Sweep frees every white object, touching none of them. Dead spans go back to
// the pool, and roomy ones are listed in address order.
func (s *Space) Sweep() (census Census) {
	for kind := range s.partial {
		if lists := &s.partial[kind]; *lists != [NumClasses]spanList{} { // reading leaves unused pages untouched
			*lists = [NumClasses]spanList{}
		}
	}
	var deadLo, deadHi uint // neighbouring dead spans go back together
	for span := range s.Spans {
		if span.sweep(&census) {
			continue
		}
		if span.first != deadHi {
			s.bury(deadLo, deadHi)
			deadLo = span.first
		}
		deadHi = span.EndBlock()
	}
	s.bury(deadLo, deadHi)
	return census
}

func (s *Space) bury(lo, hi uint) {
	if lo < hi {
		s.clearInfo(lo, hi)
		s.pool.giveBack(lo, hi)
	}
}

// sweep reports whether anything in the span survives.
func (p Span) sweep(census *Census) bool {
	record, live, white := p.ledger(), p.space.liveSlots(p.first), p.space.whiteSlots(p.first)
	if dead := white.Count(); dead != 0 {
		for w := range live {
			live[w] &^= white[w]
		}
		*white = Slots{}
		record.used -= uint16(dead)
		census.Reclaimed += uintptr(dead) * record.size
	}
	record.listed = false
	if record.used == 0 {
		return false
	}
	if bytes := uintptr(record.used) * record.size; p.Info().Scan == 0 {
		census.PointerFree += bytes
	} else {
		census.Scanned += bytes
	}
	if p.roomy() {
		census.FreeSlots += uintptr(p.SlotCount()-uint(record.used)) * record.size
		p.list()
	}
	return true
}
