package vet

import (
	"slices"

	"gleaner/cmd/gleaner/internal/source/csource"
	"gleaner/cmd/gleaner/internal/source/ir"
)

// outcome is what one function has to report.
type outcome struct {
	suspicions []suspicion
	views      []view // pointer-free memory that is converted to a pointer to a type
	sizes      []view // or whose size comes from one
	filled     []fill
}

// suspicion is a finding, unless a better one has the same cause.
type suspicion struct {
	*flaw
	trail   *step // from the function that has the pointer
	pointer *origin
}

// step is a call on the way to a store, a release or a disguise, or that itself.
type step struct {
	at       csource.Spot
	function *ir.Function
	does     string // or the callee's name, if there is a next
	next     *step
}

func (w *walker) step(at csource.Spot, does string, next *step) *step {
	return &step{at, w.function, does, next}
}

func (s *step) last() *step {
	for s.next != nil {
		s = s.next
	}
	return s
}

// judgeHazards reports the hidden pointers that may be the only ones, and returns those that the callers must judge.
func (w *walker) judgeHazards(r *reach) (open []hazard) {
	for _, d := range w.disguises {
		if w.released[d] || w.passed[d] > w.used[d.object] || !w.consumed[d] && w.used[d.object] == 0 {
			w.consumed[d], w.released[d], w.passed[d] = true, false, 0
			w.hazards = append(w.hazards, hazard{flaw: &flaw{check: disguisedPointer, trail: d.trail, how: d.how}, subject: d.object, trail: d.trail})
		}
	}
	freed := map[*object]bool{}
	for _, release := range w.releases {
		freed[release.subject] = true
	}
	for _, h := range w.hazards {
		o := h.subject
		returned, outlives := r.returned[o.id], (r.returned[o.id] || w.used[o] > w.used[h.holder]) && w.notes[o]&reloaded == 0
		report, pass := false, false
		switch {
		case h.check != disguisedPointer && o.role != parameter && o.originOf(collectable).moves():
			report = true // a plain copy keeps it alive, but not in place
		case r.anchored[o.id], h.check == disguisedPointer && (returned || w.notes[o]&linked != 0):
		case o.role == parameter:
			pass = !r.held[o.id]
		case o.isGiven():
			report = !r.held[o.id] && !returned && o.kinds.within(collectable)
			pass = !report
		case r.held[o.id], h.holder != nil && h.holder.role == fresh && freed[h.holder] && outlives:
		default:
			report, pass = !returned || w.function.IsEntry, returned
		}
		if h.holder != nil && h.holder.role == fresh && freed[h.holder] {
			pass = false // the caller has its own pointer for as long as the holder lives
		}
		if pointer := o.originOf(collectable); report && pointer != nil && o.kinds&(malloced|lasting) == 0 {
			w.suspicions = append(w.suspicions, suspicion{h.flaw, h.trail, pointer})
		}
		if pass && len(open) < mostEffects && !slices.ContainsFunc(open, func(old hazard) bool {
			return old.subject == o && old.trail.last().at == h.trail.last().at && old.presumed == h.presumed
		}) {
			open = append(open, h)
		}
	}
	return open
}
