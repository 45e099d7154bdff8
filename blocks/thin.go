package blocks

import "gleaner/internal/sys"

// Thin gives back the pages of small spans on which no slot is allocated, if they come to at least worth bytes.
// Unless all is set it spares the spans that have been claimed from, or listed, since the call before.
func (s *Space) Thin(worth uintptr, all bool) {
	s.FinishSweep()
	spare := uintptr(0)
	for span := range s.listedSpans {
		if record := span.ledger(); record.idleness == idle || all && record.idleness != thinned {
			span.freePages(func(r sys.Range) { spare += r.Len() })
		}
	}
	for span := range s.listedSpans {
		switch record := span.ledger(); {
		case record.idleness == thinned:
		case record.idleness == active && !all:
			record.idleness = idle
		case spare >= worth:
			record.idleness = thinned
			span.freePages(func(r sys.Range) {
				s.keepHoles(r)
				sys.Discard(r)
			})
		}
	}
}

// idleness is how long a listed span has gone without a claim.
type idleness uint8

const (
	active  idleness = iota
	idle             // since the last Thin
	thinned          // and its free pages have gone back, and no slot was freed since
)

func (s *Space) listedSpans(yield func(Span) bool) {
	for kind := range s.partial {
		for class := range s.partial[kind] {
			for l := s.partial[kind][class].first; l != 0; l = s.linked(l).ledger().next {
				if !yield(s.linked(l)) {
					return
				}
			}
		}
	}
}

// freePages visits the runs of whole pages that no allocated slot touches.
func (p Span) freePages(visit func(sys.Range)) {
	live, count, size := p.space.liveSlots(p.first).set(), p.SlotCount(), p.SlotSize()
	if uintptr(count-uint(p.ledger().used)+1)*size < sys.PageSize {
		return
	}
	span := p.space.blockRange(p.first, p.EndBlock())
	for lo := live.NextAbsent(0, count); lo < count; {
		hi := live.Next(lo, count)
		r := sys.Range{Lo: span.Lo + uintptr(lo)*size, Hi: span.Hi}
		if hi < count {
			r.Hi = span.Lo + uintptr(hi)*size
		}
		if r = r.WholePages(); !r.Empty() {
			visit(r)
		}
		lo = live.NextAbsent(hi, count)
	}
}
