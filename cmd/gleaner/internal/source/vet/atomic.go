package vet

import (
	"slices"

	"gleaner/cmd/gleaner/internal/source/ir"
)

// view is the type as which an allocation is used.
type view struct {
	origin *origin
	shape  *ir.Shape
}

// fill is a store into pointer-free memory.
type fill struct {
	origin *origin
	offset int64
	kinds  kinds // of what it stores that nothing else keeps alive
}

type pendingFill struct {
	fill
	value value
}

func (w *walker) noteSize(from *origin, arguments []value) {
	var measured *ir.Shape
	for _, v := range arguments {
		measured = larger(measured, v.measures)
	}
	if measured != nil {
		w.sizes = append(w.sizes, view{from, measured})
	}
}

func (w *walker) noteFill(address, v value) {
	for _, o := range address.objects {
		if o.role == fresh && o.kinds.within(unscanned) && !v.isNull() {
			v.objects = slices.DeleteFunc(slices.Clone(v.objects), func(target *object) bool { return target == o })
			w.fills = append(w.fills, pendingFill{fill{origin: o.origin, offset: address.offset}, v})
		}
	}
}

// judgeFills excuses pointers to a new object that is also held visibly, and to one that a global variable holds.
func (w *walker) judgeFills(r *reach) {
	for _, f := range w.fills {
		f.kinds = f.value.others
		for _, o := range f.value.objects {
			if lasting := r.held[o.id] && (o.role == fresh && !o.origin.isPart || o.role == loaded && o.parent.role == global); !lasting && !o.numeric {
				f.kinds |= o.everyKind()
			}
		}
		w.filled = append(w.filled, f.fill)
	}
}

// usage is what the program does with one allocation of pointer-free memory.
type usage struct {
	views, sizes []*ir.Shape
	fills        []fill
	laterFills   []fill // by the callers that got it
}

// pointerFreeFaults returns the allocations whose types have pointers that must be seen.
func pointerFreeFaults(outcomes []*outcome, c *census) (faults []view) {
	uses := map[*origin]*usage{}
	var order []*origin
	use := func(o *origin) *usage {
		if uses[o] == nil {
			uses[o], order = &usage{}, append(order, o)
		}
		return uses[o]
	}
	for _, o := range outcomes {
		for _, v := range o.views {
			use(v.origin).views = union(use(v.origin).views, []*ir.Shape{v.shape})
		}
		for _, v := range o.sizes {
			use(v.origin).sizes = append(use(v.origin).sizes, v.shape)
		}
		for _, f := range o.filled {
			use(f.origin).fills = append(use(f.origin).fills, f)
			for within := f.origin.inner; within != nil; within = within.inner {
				use(within).laterFills = append(use(within).laterFills, f)
			}
		}
	}
	decided := map[*origin]bool{} // callees come first
	for _, o := range order {
		fills, inherited := uses[o].laterFills, false
		for within := o; within != nil; within = within.inner {
			if inherited = inherited || decided[within]; uses[within] != nil {
				fills = append(slices.Clip(fills), uses[within].fills...)
			}
		}
		if inherited {
			continue
		}
		shapes := uses[o].shapes()
		if i := slices.IndexFunc(shapes, func(s *ir.Shape) bool { return needsScanning(s, fills, c) }); i >= 0 {
			faults, decided[o] = append(faults, view{o, shapes[i]}), true
		} else if slices.ContainsFunc(uses[o].sizes, func(s *ir.Shape) bool { return s.IsRecord }) {
			decided[o] = true // a caller's cast to a common type changes nothing
		}
	}
	return faults
}

// shapes says what the memory is. A struct in the size says more than a cast does, unless that is to bytes.
func (u *usage) shapes() []*ir.Shape {
	isBytes := func(s *ir.Shape) bool { return s.IsBytes }
	records := slices.DeleteFunc(slices.Clone(u.sizes), func(s *ir.Shape) bool { return !s.IsRecord })
	switch {
	case len(u.views) == 0:
		return u.sizes
	case len(records) > 0 && slices.IndexFunc(u.views, func(s *ir.Shape) bool { return !isBytes(s) }) >= 0:
		return records
	}
	// Which member of a variant is meant, only the stores can tell.
	return slices.DeleteFunc(slices.Clone(u.views), func(s *ir.Shape) bool { return s.IsVariant })
}

// needsScanning reports whether some pointer of the shape is not known to be harmless.
func needsScanning(shape *ir.Shape, fills []fill, c *census) bool {
	return slices.ContainsFunc(shape.Slots, func(slot ir.Slot) bool {
		if !slot.Pointer || slot.Field != nil && c.weak[slot.Field.Cell] {
			return false
		}
		excused, harmful := false, collectable|unknown
		if slot.Library || shape.IsVariant {
			harmful = collectable
		}
		for _, f := range fills {
			if f.offset == slot.Offset || shape.Size > 0 && f.offset%shape.Size == slot.Offset {
				if f.kinds&harmful != 0 {
					return true
				}
				excused = true
			}
		}
		var elsewhere *count
		if slot.Field != nil {
			elsewhere = c.counts[subject{cell: slot.Field.Cell}]
		}
		return !excused && elsewhere.known()&harmful != 0
	})
}
