package counted

import (
	"gleaner/blocks"
	"gleaner/internal/sys"
)

// A Trusted object's references are handles, which are never forgotten but may lie in memory that is not searched.
// So it is garbage only if all of them lie in garbage. A cycle counts the handles in the unmarked objects that the
// suspects reach, and marks from each object that has more references than that.

// handle is the twin of gleaner::counted. A plain pointer or a stray copy of a handle's bytes lacks the right place.
type handle struct {
	_     blocks.Addr // the object
	_     uint32      // the offset of a base or member in it
	place uint32      // the complement of the handle's own address
}

type audit struct {
	found   sys.Table[uintptr] // handles to each suspect
	visited sys.Table[struct{}]
}

func (s *Objects) countHandlesIn(holder sys.Range) {
	heap := s.space.Range()
	for at := holder.Lo; at < holder.Hi; at += sys.WordSize {
		if heap.Contains(sys.Load(at)) {
			s.countHandleAt(at, holder.Hi)
		}
	}
}

// countHandleAt counts a word if it begins a handle, and notes any other holder that it leads to.
func (s *Objects) countHandleAt(at, end uintptr) {
	a, word := &s.audit, blocks.Addr(sys.Load(at))
	target, ok := s.space.Find(word)
	if !ok || !target.IsWhite() || target.Info().Scan == 0 {
		return
	}
	switch h := HeaderOf(ObjectIn(target)); {
	case target.Kind() != s.Kind() || !h.isLive() || !h.Has(Trusted):
		a.visited.Put(uintptr(target.Addr()), struct{}{})
	case word != ObjectIn(target) || at+sys.SizeOf[handle]() > end || sys.At[handle](at).place != ^uint32(at):
	case a.found.Get(uintptr(word)) == nil:
		a.found.Put(uintptr(word), 1)
	default:
		*a.found.Get(uintptr(word))++
	}
}

// finishAudit follows the count of the handles in trusted objects. Where memory runs out it finds fewer, and so keeps more.
func (s *Objects) finishAudit() {
	a := &s.audit
	for i := 0; i < a.visited.Len(); i++ {
		// It looks only where the marker would, so that a holder which is marked later keeps what it holds.
		if holder := s.slotOf(blocks.Addr(a.visited.Rows()[i].Key)); !s.tracer.UsesProc(holder) {
			end := holder.Range().Hi
			s.tracer.PointerWords(holder, func(at uintptr) { s.countHandleAt(at, end) })
		}
	}
	s.visitWhite(func(o blocks.Object, h *Header, slot sys.Range) {
		if !h.isLive() || !h.Has(Trusted) {
			return
		}
		if found := a.found.Get(slot.Lo + HeaderSize); found != nil && *found >= h.Count() {
			s.suspect(o)
		} else {
			s.tracer.Leader.MarkObject(o)
		}
	})
	a.found.Free()
	a.visited.Free()
}
