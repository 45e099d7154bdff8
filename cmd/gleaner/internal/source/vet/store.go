package vet

import (
	"slices"

	"gleaner/cmd/gleaner/internal/source/ir"
)

// effect is a store of a pointer to subject that is not known to be hidden.
type effect struct {
	holder, subject *object
	address         value // with no objects
	trail           *step
	doubtful        bool // the pointer may never be to the subject here
	presumed        bool // every holder that the census knows is hidden, so it keeps nothing alive
}

// flaw is why the collector does not see a pointer.
type flaw struct {
	check    *Check
	trail    *step // from the place to blame
	holder   *origin
	field    *ir.Field
	how      string // of a disguise
	presumed bool   // as for an effect; one with the calls that prove it is better
}

// hazard is a hidden pointer. It is a fault unless a visible one keeps its subject alive.
type hazard struct {
	*flaw
	subject *object
	trail   *step   // from this function
	holder  *object // if this function allocated it
}

// noteStore judges a store to anything but a scalar local, and returns what it leaves there.
func (w *walker) noteStore(address value, size int64, v value, trail *step, replayed bool) value {
	if address.field != nil {
		v = w.unlessHash(v, address.field.Name)
	}
	for _, o := range v.objects {
		if o.role == local {
			w.exposed[o] = true
		}
	}
	if size >= ir.WordSize {
		w.noteCells(address, v)
	}
	if address.others == 0 && !slices.ContainsFunc(address.objects, func(o *object) bool { return o.role != local }) {
		if w.judging && size >= ir.WordSize && address.isMisaligned() {
			w.noteHazards(v, w.flawOf(address, v, trail), trail, nil)
		}
		return v
	}
	weak := w.judging && address.field != nil && w.census.weak[address.field.Cell]
	for _, d := range v.disguises {
		// An object's note of its own address keeps nothing else alive.
		w.consumed[d], w.released[d] = true, w.released[d] || !weak && !slices.Contains(address.objects, d.object)
	}
	if w.judging {
		w.noteFill(address, v)
	}
	if len(v.objects) == 0 || weak {
		return v
	}
	var found *flaw
	if w.judging && size >= ir.WordSize {
		found = w.flawOf(address, v, trail)
	}
	if found != nil && (!found.presumed || !replayed) {
		w.noteHazards(v, found, trail, address.objects)
	}
	if found == nil || found.presumed {
		w.noteEffects(address, v, trail, found != nil || address.kinds() == foreign|unknown)
	}
	return v
}

// noteCells tells the census, and the callers, which cells a store changes.
func (w *walker) noteCells(address, v value) {
	note := func(cell ir.Cell) {
		if cell == (ir.Cell{}) {
			return
		}
		if w.writes |= 1 << bitOf(cell); !w.judging {
			w.census.note(subject{cell: cell}, w.function, v)
		}
	}
	if address.field != nil {
		note(address.field.Cell)
		return
	}
	for _, o := range address.objects {
		note(address.cellOf(o))
	}
}

func (v value) isMisaligned() bool { return v.skew > 0 || v.skew == varyingSkew }

// flawOf says why a pointer at an address is hidden, or returns nil.
func (w *walker) flawOf(address, v value, trail *step) *flaw {
	// Where both are mixed, one choice may have made both.
	if holder := address.witness(foreign, w.now()); holder != nil && (address.mixed == 0 || v.mixed == 0 || address.kinds().within(foreign)) {
		return &flaw{check: pointerInMalloc, trail: trail, holder: holder.originOf(foreign)}
	}
	holds := address.kinds()
	if holder := address.witness(unscanned, address.mixed); holder != nil && holds.within(unscanned|resized) {
		return &flaw{check: atomicPointers, trail: trail, holder: holder.originOf(unscanned)}
	}
	if address.isMisaligned() {
		return &flaw{check: misalignedPointer, trail: trail, field: address.field}
	}
	if holds == typed && address.field != nil && address.field.Number {
		return &flaw{check: atomicPointers, trail: trail, field: address.field}
	}
	if holds&unknown == 0 {
		return nil
	}
	counts := []*count{w.census.ofRecord(address.record)}
	if len(address.objects) == 1 && address.others == 0 {
		counts = append(counts, address.objects[0].count)
	}
	for _, c := range counts {
		if every := c.known(); every == foreign && holds.within(foreign|unknown) {
			return &flaw{check: pointerInMalloc, trail: trail, holder: c.witness(foreign), presumed: true}
		} else if every.within(unscanned) && holds.within(unscanned|unknown) {
			return &flaw{check: atomicPointers, trail: trail, holder: c.witness(unscanned), presumed: true}
		}
	}
	return nil
}

// isToldApart reports whether a test may have picked memory that needs no visible pointer.
func (w *walker) isToldApart(v value) bool {
	return v.inDoubt(w.now()) && v.kinds()&(malloced|lasting|inert) != 0
}

func (w *walker) noteHazards(v value, found *flaw, trail *step, holders []*object) {
	if w.isToldApart(v) {
		return
	}
	for _, o := range v.objects {
		if o.mayBe(collectable) && !slices.Contains(holders, o) {
			h := hazard{flaw: found, subject: o, trail: trail}
			if len(holders) == 1 {
				h.holder = holders[0]
			}
			w.hazards = append(w.hazards, h)
		}
	}
}

func (w *walker) noteEffects(address, v value, trail *step, presumed bool) {
	holders, doubtful := address.objects, w.isToldApart(v) || address.inDoubt(w.now()) && address.kinds()&^unknown != 0
	if address.others != 0 && !presumed {
		anchor(v)
	}
	address.objects = nil
	for _, holder := range holders {
		for _, o := range v.objects {
			if holder.role != local && o.role != local && o.role != global {
				w.effects = append(w.effects, effect{holder, o, address, trail, doubtful, presumed})
			}
		}
	}
}
