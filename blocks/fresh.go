package blocks

import "gleaner/internal/sys"

// freshTable has Slots for each block: those handed out since ForgetFresh. Few heaps keep one.
type freshTable struct {
	region sys.Region
	kept   bool
}

func (t *freshTable) extend(blocks uintptr) bool {
	return !t.kept || t.region.Extend(blocks*sys.SizeOf[Slots]())
}

func (t *freshTable) slots(span uint) *Slots {
	return sys.At[Slots](t.region.Base + uintptr(span)*sys.SizeOf[Slots]())
}

// KeepFresh makes the space tell new objects from old ones, and reports whether there was memory for that.
func (s *Space) KeepFresh() bool {
	s.fresh.kept = true
	s.fresh.kept = s.fresh.extend(uintptr(s.pool.end))
	return s.fresh.kept
}

// ForgetFresh makes every object old.
func (s *Space) ForgetFresh() {
	sys.Zero(s.fresh.region.Base, uintptr(s.pool.end)*sys.SizeOf[Slots]())
}

// NoteClaimFresh makes new the slots that a stopped thread's lane has yet to hand out.
func (s *Space) NoteClaimFresh(lane *Lane) {
	if slots := lane.Left(); slots.Count() != 0 {
		Span{s, s.Block(lane.Span)}.noteFresh(&slots)
	}
}

func (p Span) noteFresh(slots *Slots) {
	if p.space.fresh.kept {
		fresh := p.space.fresh.slots(p.first)
		for w := range slots {
			fresh[w] |= slots[w]
		}
	}
}

// IsFresh reports whether the slot was allocated since ForgetFresh. It needs no lock.
func (o Object) IsFresh() bool {
	return o.space.fresh.kept && o.space.fresh.slots(o.first).set().Has(o.slot)
}
