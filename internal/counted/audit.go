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
	object blocks.Addr
	offset uint32
	place  uint32 // the complement of the handle's own address
}

type audit struct {
	found   sys.Table[uintptr] // handles to each suspect
	visited sys.Table[struct{}]
}

func (s *Objects) isTrustedSuspect(o blocks.Object) bool {
	h := HeaderOf(ObjectIn(o))
	return o.Kind() == s.Kind() && o.IsWhite() && h.isLive() && h.Has(Trusted)
}

// markHeldUnseen does the audit. Where memory runs out it finds fewer handles, and so keeps more.
func (s *Objects) markHeldUnseen() {
	a := &s.audit
	for _, object := range s.suspects.Items() {
		if o := s.slotOf(object); s.isTrustedSuspect(o) && HeaderOf(object).hasDestroy() { // any other has no handle, but may have stale words
			s.countHandles(o)
		}
	}
	for i := 0; i < a.visited.Len(); i++ {
		s.countHandles(s.slotOf(blocks.Addr(a.visited.Rows()[i].Key)))
	}
	for _, object := range s.suspects.Items() {
		if h := HeaderOf(object); h.Has(Trusted) {
			if found := a.found.Get(uintptr(object)); found == nil || *found < h.Count() {
				s.mark(object)
			}
		}
	}
	s.tracer.Drain()
	a.found.Free()
	a.visited.Free()
}

// countHandles looks only where the marker would, so that a holder which is marked later keeps what it holds.
func (s *Objects) countHandles(holder blocks.Object) {
	if holder.Info().Scan == 0 || s.tracer.UsesProc(holder) {
		return
	}
	a, end := &s.audit, holder.Range().Hi
	s.tracer.PointerWords(holder, func(at uintptr) {
		word := blocks.Addr(sys.Load(at))
		switch target, ok := s.space.Find(word); {
		case !ok || !target.IsWhite():
		case !s.isTrustedSuspect(target):
			if target.Info().Scan != 0 {
				a.visited.Put(uintptr(target.Addr()), struct{}{})
			}
		case word != ObjectIn(target) || at+sys.SizeOf[handle]() > end || sys.At[handle](at).place != ^uint32(at):
		case a.found.Get(uintptr(word)) == nil:
			a.found.Put(uintptr(word), 1)
		default:
			*a.found.Get(uintptr(word))++
		}
	})
}
