package vet

import (
	"slices"

	"gleaner/cmd/gleaner/internal/source/ir"
)

// mostEffects bounds each list of a summary, and so the cost of a call.
const mostEffects = 32

// summary is what a function does that its callers must know, in terms of its own objects.
type summary struct {
	returns   bool
	result    value
	writes    cellSet
	readsList bool // with va_arg

	changes  []*contents // of the caller's memory and of the result, on return
	effects  []effect    // on those
	keeps    []*object   // alive by other means
	hazards  []hazard
	releases []release

	// choosy says that a constant argument may change much.
	choosy bool
}

// extent grows as the summary of a recursive function does.
func (s *summary) extent() [8]int {
	extent := [8]int{len(s.result.objects), int(s.result.others), len(s.changes), len(s.effects), len(s.keeps), len(s.hazards), len(s.releases)}
	if s.returns {
		extent[7] = 1 + len(s.result.disguises)
	}
	return extent
}

// conclude judges what the walk saw, and leaves to the callers what it cannot.
func (w *walker) conclude() *summary {
	s := &summary{returns: w.exit.reached, result: w.result, writes: w.writes, readsList: w.readsList}
	r := w.reach()
	isShared := func(o *object) bool { return o.isGiven() || o.role == fresh && r.returned[o.id] }
	w.exit.memory.all(func(c *contents) bool {
		if change := w.changeOf(c, isShared(c.object)); change != nil && len(s.changes) < mostEffects {
			s.changes = append(s.changes, change)
		}
		return true
	})
	sheltered := s.pickEffects(r, isShared)
	if w.judging {
		s.releases, s.hazards = w.judgeReleases(), w.judgeHazards(r)
		w.judgeFills(r)
	}
	s.pickKeeps(w.made, sheltered)
	memory := w.result.kinds() & (collectors | malloced)
	s.choosy = memory&(memory-1) != 0 || slices.ContainsFunc(w.releases, func(r release) bool { return r.guard == ir.ByParameter })
	return s
}

// changeOf keeps the entries that say something to a caller. Of a global, that is the loss of its object.
func (w *walker) changeOf(c *contents, shared bool) *contents {
	if !shared && c.object.role != global {
		return nil
	}
	change := &contents{object: c.object, scrambled: shared && c.scrambled}
	for _, e := range c.entries {
		unchanged := len(e.value.objects) == 1 && e.value.others == 0 && e.value.objects[0].parent == c.object && e.value.objects[0].offset == e.offset
		telling := e.value.points() || e.value.isNull() || e.value.others&unknown != 0 || c.object.role == parameter
		taken := e.value.isNull() || slices.ContainsFunc(w.result.objects, func(o *object) bool { return o.parent == c.object && o.offset == e.offset })
		if e.size < ir.WordSize || unchanged || !telling || !shared && !taken {
			continue
		}
		if len(change.entries) == mostEffects/2 {
			change.scrambled = shared
			break
		}
		change.entries = append(change.entries, e)
	}
	if len(change.entries) == 0 && !change.scrambled {
		return nil
	}
	return change
}

// pickEffects takes the stores into shared objects. It returns which objects are alive without those.
func (s *summary) pickEffects(r *reach, isShared func(*object) bool) (sheltered []bool) {
	type key struct {
		holder, subject *object
		offset          int64
	}
	sheltered, seen := slices.Clone(r.anchored), map[key]bool{}
	for _, e := range r.live {
		k := key{e.holder, e.subject, e.address.offset}
		if !e.subject.isGiven() && !r.returned[e.subject.id] && !r.anchored[e.subject.id] {
			k.subject = nil // one new object in a slot speaks for the others
		}
		switch {
		case !isShared(e.holder):
			sheltered[e.subject.id] = sheltered[e.subject.id] || r.held[e.holder.id] && !e.presumed
		case e.subject.everyKind()&(collectable|unknown) == 0 && !e.subject.isGiven(), r.anchored[e.subject.id] && e.subject.role != parameter:
		case !seen[k] && len(s.effects) < mostEffects:
			seen[k], s.effects = true, append(s.effects, e)
		case k.subject == nil && !slices.ContainsFunc(s.effects, func(old effect) bool { return old.subject == e.subject }), !seen[k]:
			sheltered[e.subject.id] = true
		}
	}
	return sheltered
}

// pickKeeps takes the sheltered objects that a caller may hear of.
func (s *summary) pickKeeps(all []*object, sheltered []bool) {
	named := map[*object]bool{}
	for _, o := range s.result.objects {
		named[o] = true
	}
	for _, c := range s.changes {
		for _, e := range c.entries {
			for _, o := range e.value.objects {
				named[o] = true
			}
		}
	}
	for _, e := range s.effects {
		named[e.subject] = true
	}
	for _, o := range all {
		if sheltered[o.id] && (o.role == parameter || named[o] && o.role == fresh || o.isGiven() && len(s.keeps) < mostEffects) {
			s.keeps = append(s.keeps, o)
		}
	}
}
