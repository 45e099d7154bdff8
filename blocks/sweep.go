package blocks

import "gleaner/internal/sys"

// Census counts the bytes of allocated objects.
type Census struct {
	Scanned     uintptr
	PointerFree uintptr
	Reclaimed   uintptr // by the sweep that took this census
	FreeSlots   uintptr // in spans that survive

	ReclaimedHuge uintptr // of Reclaimed, in objects of a huge page or more
}

// Live returns the bytes that survive.
func (c Census) Live() uintptr { return c.Scanned + c.PointerFree }

// sweeper is the state of the latest sweep. In a span that it has yet to reach, white objects are dead,
// and nothing is allocated. Such a span is on no list, and is swept out of turn if one of its slots is freed.
type sweeper struct {
	underWay bool
	parity   bool // of the spans that are swept
	next     uint // the block to go on from
	census   Census
}

func (p Span) swept() bool { return p.ledger().parity == p.space.sweeper.parity }

// Sweep frees every white object, touching none of them. Dead spans go back to
// the pool, and roomy ones are listed in address order.
func (s *Space) Sweep() Census {
	s.BeginSweep()
	s.FinishSweep()
	return s.Census()
}

// BeginSweep starts a Sweep for SweepSome to do. Objects may be allocated and freed meanwhile, while no spans are kept.
func (s *Space) BeginSweep() {
	s.FinishSweep()
	for kind := range s.partial {
		if lists := &s.partial[kind]; *lists != [NumClasses]spanList{} { // reading leaves unused pages untouched
			*lists = [NumClasses]spanList{}
		}
	}
	s.sweeper = sweeper{underWay: true, parity: !s.sweeper.parity}
}

// FinishSweep does what is left of a sweep, if anything.
func (s *Space) FinishSweep() {
	if s.sweeper.underWay {
		s.SweepSome(maxBlocks)
	}
}

// Census returns what the latest sweep has found so far.
func (s *Space) Census() Census { return s.sweeper.census }

// SweepSome goes on for so many spans, and reports whether the sweep has ended.
func (s *Space) SweepSome(spans uint) (done bool) {
	w := &s.sweeper
	if !w.underWay {
		return true
	}
	if span, ok := s.SpanAt(s.BlockAddr(w.next)); ok {
		w.next = span.first // it may have been made, or lengthened, across the place
	}
	var deadLo, deadHi uint // neighbouring dead spans go back together
	span, more := s.NextSpan(w.next)
	for ; more && spans > 0; spans-- {
		if !span.swept() && !span.sweep() {
			if span.first != deadHi {
				s.bury(deadLo, deadHi)
				deadLo = span.first
			}
			deadHi = span.EndBlock()
		}
		span, more = s.NextSpan(span.EndBlock())
	}
	s.bury(deadLo, deadHi)
	w.next, w.underWay = span.first, more
	return !more
}

func (s *Space) bury(lo, hi uint) {
	if lo < hi {
		s.clearInfo(lo, hi)
		s.pool.giveBack(lo, hi)
	}
}

// sweep reports whether anything in the span survives.
func (p Span) sweep() bool {
	census := &p.space.sweeper.census
	record, live, white := p.ledger(), p.space.liveSlots(p.first), p.space.whiteSlots(p.first)
	if dead := white.Count(); dead != 0 {
		for w := range live {
			live[w] &^= white[w]
		}
		*white = Slots{}
		record.used -= uint16(dead)
		record.idleness = active
		census.Reclaimed += uintptr(dead) * record.size
		if record.size >= sys.HugePageSize {
			census.ReclaimedHuge += record.size
		}
	}
	record.listed, record.parity = false, p.space.sweeper.parity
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
