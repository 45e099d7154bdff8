package vet

import (
	"slices"

	"gleaner/cmd/gleaner/internal/source/ir"
)

// release is a call that frees or resizes an object.
type release struct {
	subject *object
	wrong   kinds // the memory that it must not get
	by      string
	trail   *step
	guard   ir.Guard
	// always says that, by the census, the innermost function never gets any other memory.
	always bool
}

// noteRelease looks at the argument of a release, which has all but its subject filled in.
func (w *walker) noteRelease(v value, r release) {
	if !w.judging {
		return
	}
	witness, innermost := v.witness(r.wrong, w.now()), r.trail.next == nil
	for _, o := range v.objects {
		if r.subject = o; innermost {
			r.always = o.everyKind().within(r.wrong)
		}
		own := r
		switch {
		case o == witness && (r.guard == ir.Unguarded || r.guard == ir.ByFlag && r.always):
			own.guard = w.block.Guard
			w.releases = append(w.releases, own)
		case !o.kinds.within(r.wrong) && !v.inDoubt(w.now()):
			own.guard = max(r.guard, w.guard())
			w.releases = append(w.releases, own)
		default: // it shows only that the function knows both ways
			own.guard = ir.ByParameter + 1
			w.releases = append(w.releases, own)
		}
	}
}

// guard is that of the current block. A flag that this walk takes for given decides nothing.
func (w *walker) guard() ir.Guard {
	if w.block.Guard == ir.ByParameter && w.constants != nil {
		return ir.Unguarded
	}
	return w.block.Guard
}

// judgeReleases reports the wrong releases, and returns those that the callers must judge.
func (w *walker) judgeReleases() (given []release) {
	wrongs := map[*object]kinds{} // what any of an object's releases must not get
	for _, r := range w.releases {
		wrongs[r.subject] |= r.wrong
	}
	for _, r := range w.releases {
		o := r.subject
		switch {
		case r.guard > ir.ByParameter, w.notes[o]&classified != 0, r.guard != ir.Unguarded && wrongs[o] != r.wrong:
		case o.kinds.within(r.wrong):
			w.suspicions = append(w.suspicions, suspicion{
				flaw: &flaw{check: mismatchedFree, trail: r.trail, how: r.by}, trail: r.trail, pointer: o.originOf(r.wrong),
			})
		case o.isGiven() && o.mayBe(r.wrong) && len(given) < mostEffects &&
			!slices.ContainsFunc(given, func(g release) bool { return g.subject == o && g.wrong == r.wrong && g.guard <= r.guard }):
			given = append(given, r)
		}
	}
	return given
}
