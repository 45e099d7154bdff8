package vet

import "slices"

// reach says which objects visible pointers keep alive when a function returns.
type reach struct {
	live []effect // the stores that were not overwritten

	anchored []bool // from static data, by the object's id
	// held is from there, from the caller's memory or from the result, which does not hold itself.
	held     []bool
	returned []bool
}

func (w *walker) reach() *reach {
	count := len(w.made)
	r := &reach{returned: make([]bool, count)}
	pointees := make([][]*object, count)
	for _, e := range w.effects {
		if !w.isOverwritten(e.holder, e.address.offset, e.address.spread, e.subject) {
			if r.live = append(r.live, e); !e.presumed {
				pointees[e.holder.id] = append(pointees[e.holder.id], e.subject)
			}
		}
	}
	var anchors, given []*object
	for _, o := range w.made {
		switch {
		case o.anchored, o.role == global, o.role == loose, o.role == fresh && o.kinds&(lasting|rooted) != 0:
			anchors = append(anchors, o)
		case o.role == parameter:
			given = append(given, o)
		}
		if o.role == loaded && !w.isOverwritten(o.parent, o.offset, o.spread, o) {
			pointees[o.parent.id] = append(pointees[o.parent.id], o)
		}
	}
	for _, o := range w.result.objects {
		given, r.returned[o.id] = append(given, o), true
	}
	r.anchored = mark(make([]bool, count), anchors, pointees)
	r.held = slices.Clone(r.anchored)
	for _, o := range given {
		// What an object holds does not hold it in turn.
		was := r.held[o.id]
		r.held[o.id] = true
		mark(r.held, pointees[o.id], pointees)
		r.held[o.id] = was
	}
	return r
}

func mark(marks []bool, from []*object, pointees [][]*object) []bool {
	for work := slices.Clone(from); len(work) > 0; {
		o := work[len(work)-1]
		if work = work[:len(work)-1]; !marks[o.id] {
			marks[o.id], work = true, append(work, pointees[o.id]...)
		}
	}
	return marks
}

// isOverwritten reports whether a slot surely no longer points at the subject. Only a holder that
// stands for a single object can tell.
func (w *walker) isOverwritten(holder *object, offset int64, spread bool, subject *object) bool {
	if spread || holder.role == fresh || holder.role == loose || holder.folded || holder.spread {
		return false
	}
	e := w.exit.memory.get(holder).find(slot{offset: offset})
	return e != nil && !slices.Contains(e.value.objects, subject)
}
