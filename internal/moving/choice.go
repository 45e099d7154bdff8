package moving

import "gleaner/blocks"

// Fullness is the share of a span's slots, in eighths, that may survive for it to count as sparse.
type Fullness uint

// Some values of Fullness.
const (
	HalfEmpty Fullness = 4
	Roomy     Fullness = 7
	AnySpan   Fullness = 8
)

// Survey is what a cycle's marks say of moving. Sizes are in bytes.
type Survey struct {
	Live uintptr // in the whole heap
	Gain uintptr // the room in the sparse spans that nothing pins so far
	Idle uintptr // of that, in spans that were as sparse before this cycle
}

func (f Fullness) allows(span blocks.Span, slots *blocks.Slots) bool {
	return slots.Count()*8 <= span.SlotCount()*uint(f)
}

// sparse returns the row of a span that could be emptied, and its survivors.
func (m *Mover) sparse(span blocks.Span, most Fullness) (*row, blocks.Slots) {
	row, marked := m.rowOf(span), span.Marked()
	if !most.allows(span, &marked) {
		return nil, marked
	}
	return row, marked
}

// Survey adds up the spans. Marking is complete.
func (m *Mover) Survey(most Fullness) (s Survey) {
	for span := range m.space.Spans {
		row, marked := m.sparse(span, most)
		s.Live += uintptr(marked.Count()) * span.SlotSize()
		if row == nil || marked == (blocks.Slots{}) || overlap(&row.stays, &marked) {
			continue
		}
		room := uintptr(span.SlotCount()-marked.Count()) * span.SlotSize()
		if live := span.Live(); most.allows(span, &live) {
			s.Idle += room
		}
		s.Gain += room
	}
	return s
}

func overlap(a, b *blocks.Slots) (some bool) {
	for w := range a {
		some = some || a[w]&b[w] != 0
	}
	return some
}

// Choose picks the spans to empty, once all pins are known, and grows the heap for the copies up to limit bytes.
// Beyond that, some sparse spans take in the survivors of the others. It reports whether the limit held it back.
func (m *Mover) Choose(most Fullness, limit uintptr) (cramped bool) {
	var holes [2][blocks.NumClasses]uint32
	room, needed := limit-min(limit, m.space.Used()), uintptr(0)
	for span := range m.space.Spans {
		row, marked := m.sparse(span, most)
		if row == nil {
			continue
		}
		dead := marked == blocks.Slots{} // copies must not keep such a span
		for w := range marked {
			marked[w] &^= row.stays[w]
		}
		leaving, spare := uint32(marked.Count()), &holes[m.laneSet(span.Info().Kind)][span.Info().Class]
		switch bytes := uintptr(leaving) * span.SlotSize(); {
		case leaving == 0 && !dead:
			continue
		case leaving <= *spare:
			*spare -= leaving
		case needed+bytes <= room:
			needed += bytes
		default:
			*spare += uint32(span.Claimable())
			cramped = true
			continue
		}
		for w := range marked {
			row.stays[w] = ^marked[w]
		}
		row.source = true
		span.Withdraw()
	}
	if free := m.space.Committed() - m.space.Used(); needed > free {
		m.space.CommitAbout(needed-free, limit)
	}
	m.limit = limit
	return cramped
}

func (m *Mover) laneSet(kind blocks.Kind) int {
	if kind == m.kinds.Movable {
		return 0
	}
	return 1
}
