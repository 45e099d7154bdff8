package moving

import (
	"unsafe"

	"gleaner/blocks"
	"gleaner/internal/sys"
)

// queue lists the copies that have yet to be scanned, through the second word of their old places.
type queue struct{ first, last uintptr }

func (q *queue) push(old uintptr) {
	sys.Store(old+sys.WordSize, 0)
	if q.first == 0 {
		q.first = old
	} else {
		sys.Store(q.last+sys.WordSize, old)
	}
	q.last = old
}

func (q *queue) pop() (old uintptr) {
	old, q.first = q.first, sys.Load(q.first+sys.WordSize)
	return old
}

// Move copies what may leave the chosen spans, corrects every exact word, and returns how many objects moved.
// All that one word leads to is copied before the next word's turn, so each list or tree stays together.
func (m *Mover) Move() uintptr {
	m.moved, m.full = 0, false
	m.correctThoseThatStay()
	// No word leads to what only the heap's own tables keep.
	for span, row := range m.sources {
		rest := span.Marked()
		for w := range rest {
			rest[w] &^= row.stays[w] | row.gone[w]
		}
		for o := range span.Objects(&rest) {
			m.evacuate(uintptr(o.Addr()))
			m.drain()
		}
	}
	if m.full { // some were left behind after their span's turn
		m.correctThoseThatStay()
	}
	for set := range m.lanes {
		for class := range m.lanes[set] {
			m.space.ReturnClaim(&m.lanes[set][class])
		}
	}
	return m.moved
}

func (m *Mover) correctThoseThatStay() {
	for span := range m.space.Spans {
		if !m.IsExact(span.Info().Kind) {
			continue
		}
		staying := span.Marked()
		if row := m.rowOf(span); row != nil && row.source {
			for w := range staying {
				staying[w] &= row.stays[w]
			}
		}
		for o := range span.Objects(&staying) {
			m.tracer.PointerWords(o, m.correctAndDrain)
		}
	}
}

func (m *Mover) sources(yield func(blocks.Span, *row) bool) {
	for span := range m.space.Spans {
		if row := m.rowOf(span); row != nil && row.source && !yield(span, row) {
			return
		}
	}
}

func (m *Mover) correctAndDrain(at uintptr) {
	m.correct(at)
	m.drain()
}

// correct serves ambiguous words too: what they point at stays, so they are never written.
func (m *Mover) correct(at uintptr) {
	word := sys.Load(at)
	if moved := m.evacuate(word&^sys.IgnoredBits) | word&sys.IgnoredBits; moved != word {
		sys.Store(at, moved)
	}
}

func (m *Mover) drain() {
	for m.pending.first != 0 {
		if o, ok := m.space.Find(blocks.Addr(sys.Load(m.pending.pop()))); ok {
			m.tracer.PointerWords(o, m.correct)
		}
	}
}

// evacuate returns where the byte at addr is to be found from now on.
func (m *Mover) evacuate(addr uintptr) uintptr {
	p, ok := m.locate(addr)
	if !ok || !p.row.source || p.in(&p.row.stays) {
		return addr
	}
	if !p.in(&p.row.gone) {
		m.copy(p)
	}
	return uintptr(m.Forward(blocks.Addr(addr)))
}

func (m *Mover) copy(p place) {
	to := uintptr(m.take(p.info))
	if to == 0 {
		p.addTo(&p.row.stays)
		return
	}
	sys.Move(to, p.start, uintptr(p.info.SlotSize))
	sys.Store(p.start, to)
	p.addTo(&p.row.gone)
	if m.moved++; p.info.Scan != 0 {
		m.pending.push(p.start)
	}
}

// take returns a marked slot, or zero.
func (m *Mover) take(like *blocks.Info) blocks.Addr {
	lane := &m.lanes[m.laneSet(like.Kind)][like.Class]
	if slot := lane.Take(); slot != 0 {
		return slot
	}
	shape := m.tracer.Shape(like.Kind, like.Class)
	for {
		if bytes, _ := m.space.Claim(lane, shape, false); bytes != 0 {
			return lane.Take()
		}
		if m.full = m.full || !m.space.CommitRun(m.space.BlocksFor(like.Class, 0), blocks.Granule, m.limit); m.full {
			return 0
		}
	}
}

// Forward returns where Move has put the byte at addr. It serves until Vacate.
func (m *Mover) Forward(addr blocks.Addr) blocks.Addr {
	if p, ok := m.locate(uintptr(addr)); ok && p.in(&p.row.gone) {
		return addr - blocks.Addr(p.start) + blocks.Addr(sys.Load(p.start))
	}
	return addr
}

// Check finds a marked object that still points at an old place. It is for between Move and Vacate.
func (m *Mover) Check() (fault blocks.Fault) {
	// A fiber's stack may be an object, and this may run on it.
	here := uintptr(unsafe.Pointer(&fault))
	for span := range m.space.Spans {
		marked := span.Marked()
		for o := range span.Objects(&marked) {
			if m.Forward(o.Addr()) != o.Addr() || o.Range().Contains(here) {
				continue
			}
			m.tracer.PointerWords(o, func(at uintptr) {
				if word := blocks.Addr(sys.Load(at)); m.Forward(word) != word {
					fault = blocks.Fault{What: "an object points at the old place of one that has moved", Where: o.Addr()}
				}
			})
		}
	}
	return fault
}

// Vacate frees the old places, and may fill them with a byte first. It must follow Choose.
func (m *Mover) Vacate(fill bool, value byte) {
	for span, row := range m.sources {
		if gone := row.gone; fill {
			for o := range span.Objects(&gone) {
				sys.Fill(uintptr(o.Addr()), o.SlotSize(), value)
			}
		}
		span.FreeSlots(&row.gone)
	}
}
