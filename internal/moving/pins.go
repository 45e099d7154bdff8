package moving

import (
	"gleaner/blocks"
	"gleaner/internal/sys"
	"gleaner/scan"
)

// Pin keeps in place what a word may refer to. Like the other Pin methods, it does nothing outside Begin and End.
func (m *Mover) Pin(word uintptr) {
	if !m.Active() {
		return
	}
	m.pinAddress(word)
	if plain := m.tracer.Tags.Strip(word); plain != word {
		m.pinAddress(plain)
	}
}

func (m *Mover) pinAddress(addr uintptr) {
	if p, ok := m.locate(addr); ok {
		p.addTo(&p.row.stays)
	}
}

// PinRange is Pin for each word of a root, and for the object that it may lie in.
func (m *Mover) PinRange(r sys.Range) {
	if m.Active() {
		m.pinAddress(r.Lo)
		m.pinWords(r)
	}
}

func (m *Mover) pinWords(r sys.Range) {
	base, size, tagged := uintptr(m.space.Base), m.space.Size.Load(), m.tracer.Tags != scan.Tags{}
	for r = r.Words(); r.Lo < r.Hi; r.Lo += sys.WordSize {
		if word := sys.Load(r.Lo); word&^sys.IgnoredBits-base < size || tagged {
			m.Pin(word)
		}
	}
}

// PinStack is PinRange for the words that compiled code works with. It may address an array from the
// word before it, and it may have been stopped halfway through copying a pointer by bytes.
func (m *Mover) PinStack(r sys.Range) {
	if !m.Active() {
		return
	}
	m.PinRange(r)
	for r = r.Words(); r.Lo < r.Hi; r.Lo += sys.WordSize {
		word := sys.Load(r.Lo)
		m.pinAddress(word + sys.WordSize)
		if word%sys.WordSize == 0 {
			continue
		}
		if o, ok := m.space.Find(blocks.Addr(word)); ok && m.IsExact(o.Kind()) && o.IsMarked() {
			m.Pin(sys.Load(sys.AlignDown(word, sys.WordSize)))
		}
	}
}

// PinDescribed is PinRange for the words of any memory that a descriptor names.
func (m *Mover) PinDescribed(e scan.Entry) {
	if m.Active() {
		m.pinAddress(e.Addr)
		m.tracer.DescribedWords(e, m.pinWordAt)
	}
}

// PinObject keeps an object in place, and unchanged.
func (m *Mover) PinObject(o blocks.Object) {
	if m.Active() {
		m.pinAddress(uintptr(o.Addr()))
		m.tracer.PointerWords(o, m.pinWordAt)
	}
}

// PinLane keeps in place the slots that a thread has yet to hand out.
func (m *Mover) PinLane(lane *blocks.Lane) {
	if p, ok := m.locate(uintptr(lane.Span)); ok {
		for w, claimed := range lane.Left() {
			p.row.stays[w] |= claimed
		}
	}
}

func (m *Mover) pinWordAt(at uintptr) { m.Pin(sys.Load(at)) }

// PinFromHeap pins what the ambiguous words of marked objects refer to. If the dead may yet be read, theirs count too.
func (m *Mover) PinFromHeap(deadToo bool) {
	for span := range m.space.Spans {
		if span.Info().Scan == 0 {
			continue
		}
		if deadToo {
			white := span.White()
			for o := range span.Objects(&white) {
				m.pinTouched(o.Range()) // whatever describes it may be gone
			}
		}
		m.pinFromMarked(span)
	}
}

func (m *Mover) pinFromMarked(span blocks.Span) {
	kind, marked := span.Info().Kind, span.Marked()
	switch {
	case m.tracer.Layouts[kind] == scan.Conservative():
		for run := range span.MarkedRuns(span.Slots()) {
			m.pinTouched(run)
		}
	case m.IsExact(kind) && m.tracer.Tags == scan.Tags{}: // a tagged pointer could not be put back together
		for o := range span.Objects(&marked) {
			m.tracer.AmbiguousWords(o, m.pinWordAt)
		}
	default:
		for o := range span.Objects(&marked) {
			m.tracer.PointerWords(o, m.pinWordAt)
		}
	}
}

func (m *Mover) pinTouched(r sys.Range) {
	if m.space.MayBeUntouched(r) {
		m.space.Touched(r, m.pinWords)
	} else {
		m.pinWords(r)
	}
}
