package vet

import (
	"slices"

	"gleaner/cmd/gleaner/internal/source/ir"
)

// role says how a function comes by an object.
type role uint8

const (
	local     role = iota
	global         //
	parameter      // what a parameter points at
	loaded         // what a global's or parameter's memory pointed at on entry
	loose          // whatever some cell points at
	fresh          // allocated during the call
)

// object is memory as one function sees it.
type object struct {
	id     int
	role   role
	kinds  kinds
	origin *origin // if it is fresh
	count  *count  // of its cell or parameter

	index  int       // of a local or parameter
	field  *ir.Field // of a global, or through which it is loaded
	cell   ir.Cell   // from which it is loaded
	parent *object   // and the rest of the way there
	offset int64
	spread bool
	depth  int

	numeric bool // a parameter that is a mere number
	folded  bool // it also stands for the further nodes of its list
	// anchored says that something unseen keeps it alive, or that track of it was lost.
	anchored bool
}

// isGiven reports whether only a caller can say what the object is.
func (o *object) isGiven() bool { return o.role == parameter || o.role == loaded && o.parent.isGiven() }

// originOf returns an allocation of one of the kinds from which the object may come.
func (o *object) originOf(k kinds) *origin {
	if o.origin != nil {
		return o.origin
	}
	return o.count.witness(k)
}

// everyKind is all that the object ever is, in any call.
func (o *object) everyKind() kinds {
	if o.role == parameter {
		return o.count.known()
	}
	return o.kinds
}

// mayBe reports whether the object is of the kinds in some call. The census has no cell for what a bare pointer points at.
func (o *object) mayBe(k kinds) bool {
	return o.everyKind()&k != 0 || o.role == loaded && o.field == nil && o.isGiven() && o.kinds == unknown
}

// skew is an address modulo the size of a word.
type skew int8

const (
	unknownSkew skew = -1
	varyingSkew skew = -2 // in an array that misaligns some of its elements
)

func (s skew) plus(offset int64) skew {
	if s < 0 {
		return s
	}
	return skew((int64(s) + offset) & (ir.WordSize - 1))
}

// moment counts the tests before a block, from 1.
type moment int32

// longAgo is when a value was mixed in another function, or before a call that may have replaced it.
const longAgo moment = -1

// value is what is known of an expression. The zero value is a null pointer, or none yet.
// Its slices are shared, and never changed.
type value struct {
	objects []*object
	others  kinds // what else it may be
	// mixed is when paths with different kinds met. A test since then may have told them apart.
	mixed moment

	offset int64
	spread bool // an index on the way is not constant, and counts as 0 in the offset
	skew   skew
	field  *ir.Field // at which it points
	record *ir.Shape // as which the object is used

	disguises []*disguise
	measures  *ir.Shape // the operand of a sizeof from which it was computed
}

var (
	unknownValue = value{others: unknown, skew: unknownSkew}
	plainValue   = value{others: outside, skew: unknownSkew}
)

func pointerTo(o *object) value {
	if o.role == local || o.role == global || o.role == fresh {
		return value{objects: []*object{o}}
	}
	return value{objects: []*object{o}, skew: unknownSkew}
}

func (v value) isNull() bool { return len(v.objects) == 0 && v.others == 0 }

func (v value) kinds() kinds {
	all := v.others
	for _, o := range v.objects {
		all |= o.kinds
	}
	return all
}

// points reports whether the value may be an address that is followed.
func (v value) points() bool {
	return slices.ContainsFunc(v.objects, func(o *object) bool { return !o.numeric })
}

func (v value) inDoubt(now moment) bool { return v.mixed != 0 && v.mixed != now }

// witness returns an object that is of the kinds on some path that the program can take, or nil.
func (v value) witness(k kinds, now moment) *object {
	if v.inDoubt(now) && !v.kinds().within(k) {
		return nil
	}
	for _, o := range v.objects {
		if o.kinds.within(k) {
			return o
		}
	}
	return nil
}

// mostObjects bounds a value.
const mostObjects = 6

func (v value) join(w value, now moment) value {
	switch {
	case w.isNull():
		return v
	case v.isNull():
		return w
	}
	joined := v
	joined.others, joined.disguises = v.others|w.others, union(v.disguises, w.disguises)
	for _, o := range w.objects {
		switch {
		case slices.Contains(joined.objects, o):
		case len(joined.objects) < mostObjects || o.kinds&^joined.kinds() != 0:
			joined.objects = append(slices.Clip(joined.objects), o)
		default:
			o.anchored = true
		}
	}
	switch {
	case v.mixed != 0 && w.mixed != 0:
		joined.mixed = min(v.mixed, w.mixed)
	case v.mixed != 0 || w.mixed != 0:
		joined.mixed = v.mixed + w.mixed
	case v.kinds() != w.kinds():
		joined.mixed = now
	}
	if len(v.objects) == 0 {
		joined.offset, joined.spread, joined.skew, joined.field, joined.record = w.offset, w.spread, w.skew, w.field, w.record
	} else if len(w.objects) > 0 {
		joined.spread = v.spread || w.spread || v.offset != w.offset
		joined.skew, joined.field, joined.record = common(v.skew, w.skew, unknownSkew), common(v.field, w.field, nil), common(v.record, w.record, nil)
	}
	joined.measures = common(v.measures, w.measures, nil)
	return joined
}

func common[T comparable](a, b, otherwise T) T {
	if a == b {
		return a
	}
	return otherwise
}

// equal compares a value with a join of it, whose slices can only have grown.
func (v value) equal(w value) bool {
	return len(v.objects) == len(w.objects) && len(v.disguises) == len(w.disguises) && v.others == w.others && v.mixed == w.mixed &&
		v.spread == w.spread && v.skew == w.skew && v.field == w.field && v.record == w.record && v.measures == w.measures
}

func union[T comparable](a, b []T) []T {
	for _, item := range b {
		if !slices.Contains(a, item) {
			a = append(slices.Clip(a), item)
		}
	}
	return a
}

// advance moves a pointer by a number of bytes.
func (v value) advance(bytes int64) value {
	if v.isNull() {
		return plainValue
	}
	v.offset, v.skew = v.offset+bytes, v.skew.plus(bytes)
	return v
}

// index moves a pointer by an unknown number of elements.
func (v value) index(size int64) value {
	if v = v.advance(0); size%ir.WordSize != 0 && size > ir.WordSize {
		v.skew = varyingSkew
	} else if size%ir.WordSize != 0 {
		v.skew = unknownSkew
	}
	v.spread = true
	return v
}

// member moves a pointer to a struct on to one of its members.
func (v value) member(offset int64, field *ir.Field) value {
	if v.isNull() {
		return v
	}
	if v.skew == unknownSkew {
		v.skew = 0
	}
	if v = v.advance(offset); field != nil {
		if v.field = field; v.record == nil {
			v.record = field.Record
		}
	}
	return v
}

// cellOf names what the value points at within one of its objects.
func (v value) cellOf(o *object) ir.Cell {
	switch {
	case v.field != nil:
		return v.field.Cell
	case o.cell != ir.Cell{}:
		return ir.Cell{Owner: o.cell.Owner, Offset: o.cell.Offset, Depth: min(o.cell.Depth+1, deepest)}
	}
	return ir.Cell{}
}
