package scan

// Two markers that share a bitmap are little faster than one: atomic marks are slow, and the
// bitmap's cache lines move between them. So each of a pair marks in a bitmap of its own, and
// takes in the other's now and then. At worst both scan one object.

// mergeShare is the part of the heap that a marker scans between two looks at its partner's bitmap.
const mergeShare = 8

// pairing is a marker's side of a pair. It is zero outside one.
type pairing struct {
	partnerWhite uintptr
	sinceMerge   uintptr // bytes scanned
}

// beginSharing comes before the leader's first offer, while no helper has work.
func (t *Tracer) beginSharing() {
	m := &t.Leader
	t.team.sharing, m.shared = true, true
	if !t.team.mayPair || t.Helpers() != 1 {
		return
	}
	if twin := t.space.ForkWhite(); twin != 0 {
		partner := t.team.helpers[0].Load()
		m.shared, m.pair = false, pairing{partnerWhite: twin}
		partner.shared, partner.pair, partner.white = false, pairing{partnerWhite: m.white}, twin
	}
}

// endSharing comes when no helper has work.
func (t *Tracer) endSharing() {
	m := &t.Leader
	if m.pair.partnerWhite != 0 {
		t.space.MergeMarks(m.white, m.pair.partnerWhite)
		partner := t.team.helpers[0].Load()
		partner.shared, partner.white, partner.pair, m.pair = true, m.white, pairing{}, pairing{}
	}
	t.team.sharing, t.team.mayPair, m.shared = false, false, false
}

func (m *Marker) keepUpWithPartner(scanned uintptr) {
	if m.pair.partnerWhite == 0 {
		return
	}
	if m.pair.sinceMerge += scanned; m.pair.sinceMerge >= m.tracer.space.Used()/mergeShare {
		m.pair.sinceMerge = 0
		m.tracer.space.MergeMarks(m.white, m.pair.partnerWhite)
	}
}
