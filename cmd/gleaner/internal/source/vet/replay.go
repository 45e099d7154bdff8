package vet

import (
	"slices"

	"gleaner/cmd/gleaner/internal/source/ir"
)

// replay does in a caller what a summary says.
type replay struct {
	*walker
	invocation
	summary  *summary
	meanings map[*object]value // of the callee's objects
}

func (r *replay) run() value {
	s, w := r.summary, r.walker
	through := func(next *step) *step { return w.step(r.At, r.Symbol.Name, next) }
	for _, release := range s.releases {
		release.trail = through(release.trail)
		w.noteRelease(r.meaning(release.subject), release)
	}
	for _, o := range s.keeps {
		if w.release(r.meaning(o)); s.returns { // a report of an error keeps nothing alive on the other paths
			anchor(r.meaning(o))
		}
	}
	for _, h := range s.hazards {
		if trail := through(h.trail); h.check == disguisedPointer {
			for _, d := range w.disguisesOf(r.meaning(h.subject), [2]any{r.Instruction, h.flaw}, h.how, trail) {
				w.consumed[d] = true
				w.hazards = append(w.hazards, hazard{flaw: h.flaw, subject: d.object, trail: trail})
			}
		} else {
			w.noteHazards(r.meaning(h.subject), h.flaw, trail, nil)
		}
	}
	for _, e := range s.effects {
		address, v := r.place(r.meaning(e.holder), e.address), r.meaning(e.subject)
		if e.holder.role == fresh || e.doubtful { // the callee has judged it
			w.release(v)
			w.noteEffects(address, v, through(e.trail), e.presumed)
		} else {
			w.noteStore(address, ir.WordSize, v, through(e.trail), true)
		}
	}
	result := r.translate(s.result)
	r.applyChanges()
	if w.judging {
		r.noteSize(result)
	}
	w.state.reached = s.returns
	return result
}

// applyChanges reads all that it needs before it writes, since the summary speaks of the memory on entry.
func (r *replay) applyChanges() {
	type write struct{ address, value value }
	var writes []write
	var scrambled []value
	for _, c := range r.summary.changes {
		holder := r.meaning(c.object)
		if c.scrambled {
			scrambled = append(scrambled, holder)
		}
		for _, e := range c.entries {
			writes = append(writes, write{r.place(holder, value{offset: e.offset, spread: e.spread, field: e.field}), r.translate(e.value)})
			if last := writes[len(writes)-1]; e.field == nil {
				r.noteCells(last.address, last.value)
			}
			if last := writes[len(writes)-1]; r.judging && c.object.role != fresh && len(e.value.objects) == 0 {
				r.noteFill(last.address, last.value)
			}
		}
	}
	r.noteWrites(r.summary.writes)
	for _, holder := range scrambled {
		r.scramble(holder)
	}
	for _, write := range writes {
		r.put(write.address, ir.WordSize, write.value)
	}
}

// place moves a pointer to one of the callee's objects as the callee did.
func (r *replay) place(base, moved value) value {
	if base.isNull() {
		return base
	}
	if moved.field != nil && base.skew == unknownSkew && !moved.spread {
		base.skew = moved.skew.plus(-moved.offset)
	}
	if base = base.advance(moved.offset); moved.spread {
		base.spread, base.skew = true, unknownSkew
	}
	if moved.field != nil {
		base.field = moved.field
	}
	if base.record == nil {
		base.record = moved.record
	}
	return base
}

// meaning is what an object of the callee is in the caller.
func (r *replay) meaning(o *object) value {
	v, known := r.meanings[o]
	if known {
		return v
	}
	switch o.role {
	case local:
		v = plainValue
	case global:
		v = r.global(o.field)
	case parameter:
		v = r.argument(o.index)
	case loaded:
		v = r.load(r.place(r.meaning(o.parent), value{offset: o.offset, spread: o.spread, field: o.field}), ir.WordSize, true)
	case loose:
		v = r.loose(o.cell)
	case fresh:
		key := originKey{call: r.Instruction, kind: o.origin.kind}
		if !slices.Contains(r.summary.result.objects, o) {
			key.part = o.origin
		}
		v = r.renew(r.origins.get(key, r.function, o.origin))
	}
	r.meanings[o] = v
	return v
}

// renew returns a new object. In a loop, it is no longer the one from the round before.
func (w *walker) renew(from *origin) value {
	o := w.fresh(from)
	if w.state.memory.get(o) != nil {
		w.state.memory = w.state.memory.with(o.id, nil)
	}
	return pointerTo(o)
}

// translate is what a value of the callee is in the caller.
func (r *replay) translate(theirs value) value {
	ours := value{others: theirs.others, skew: unknownSkew}
	for _, o := range theirs.objects {
		v := r.meaning(o)
		if theirs.offset != 0 || theirs.spread || theirs.field != nil {
			v = r.place(v, theirs)
		}
		if theirs.skew == unknownSkew && o.role == fresh {
			v.skew = unknownSkew
		}
		ours = ours.join(v, longAgo)
	}
	for _, d := range theirs.disguises {
		made := r.disguisesOf(r.meaning(d.object), [2]any{r.Instruction, d}, d.how, r.step(r.At, r.Symbol.Name, d.trail))
		ours.disguises = union(ours.disguises, made)
	}
	return ours
}

// noteSize takes a call that returns raw memory for an allocation of its own.
func (r *replay) noteSize(result value) {
	for _, o := range result.objects {
		if o.role == fresh && o.origin.call == r.Instruction && result.kinds().within(unscanned) {
			r.walker.noteSize(o.origin, r.arguments)
		}
	}
}
