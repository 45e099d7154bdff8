package vet

import (
	"slices"
	"strings"

	"gleaner/cmd/gleaner/internal/source/ir"
)

func (w *walker) evaluate(e *ir.Expr) value {
	if e == nil {
		return value{}
	}
	switch e.Op {
	case ir.Constant:
		if e.N == 0 {
			return value{}
		}
		return plainValue
	case ir.Static:
		return plainValue
	case ir.Size:
		return value{others: outside, measures: e.Shape}
	case ir.Local:
		return w.local(int(e.N))
	case ir.Global:
		return w.global(e.Field)
	case ir.Register:
		return w.registers[e.N]
	case ir.Load:
		return w.load(w.use(w.evaluate(e.X)), e.N, e.Address)
	case ir.Member:
		return w.evaluate(e.X).member(e.N, e.Field)
	case ir.View:
		return w.view(w.evaluate(e.X), e.Shape)
	case ir.Unknown:
		return unknownValue
	}
	return w.operate(e, w.evaluate(e.X), w.evaluate(e.Y))
}

func (w *walker) operate(e *ir.Expr, x, y value) value {
	if (e.Op == ir.Sum || e.Op == ir.Or) && !x.points() && y.points() {
		x, y = y, x
	}
	switch {
	case e.Op == ir.Advance:
		x = x.advance(e.N)
		x.measures = larger(x.measures, y.measures)
		return x
	case e.Op == ir.Index:
		w.consume(y)
		return x.index(e.N)
	case e.Op == ir.Hide:
		return w.disguise(e, e.How, x)
	case e.Op == ir.Xor && !mixes(x, y) && !mixes(y, x):
		return w.disguise(e, e.How, x, y)
	case e.Op == ir.Or && len(y.disguises) > 0:
		return w.disguise(e, ir.HighTag, x, y)
	case e.Op == ir.Round, e.Op == ir.Or && x.points():
		x = x.advance(0)
		x.skew = unknownSkew
		return x
	case e.Op == ir.Sum && x.points():
		return x.index(1)
	case e.Op == ir.Or, e.Op == ir.Sum, e.Op == ir.Difference && !x.points() && !y.points():
		return value{others: outside, disguises: union(x.disguises, y.disguises), measures: larger(x.measures, y.measures)}
	}
	return w.consume(x, y)
}

// larger picks, of the types in a size, the one that says more of what is allocated.
func larger(a, b *ir.Shape) *ir.Shape {
	if a == nil || b != nil && b.HoldsPointers() && (b.IsRecord || !a.HoldsPointers()) {
		return b
	}
	return a
}

// view converts a pointer.
func (w *walker) view(v value, shape *ir.Shape) value {
	w.release(v)
	if v.field == nil && v.offset == 0 {
		if !w.judging && shape.Cell != (ir.Cell{}) {
			w.census.noteView(shape.Cell, v)
		}
		if w.judging && v.kinds().within(unscanned) && (shape.Size > 1 || shape.IsBytes || shape.IsRecord) {
			for _, o := range v.objects {
				if o.origin != nil {
					w.views = append(w.views, view{o.origin, shape})
				}
			}
		}
	}
	v.record = nil
	return v
}

// disguise is an operation that made a pointer unrecognisable.
type disguise struct {
	object *object
	how    string
	trail  *step
}

type disguiseKey struct {
	maker  any
	object *object
}

// disguise returns what is left of the operands after an operation that hides pointers.
// A further step on a disguised value is the same disguise.
func (w *walker) disguise(e *ir.Expr, how string, operands ...value) value {
	result := plainValue
	for _, v := range operands {
		result.measures = larger(result.measures, v.measures)
		result.disguises = union(result.disguises, v.disguises)
		result.disguises = union(result.disguises, w.disguisesOf(v, e, how, w.step(e.At, "disguises it", nil)))
	}
	return result
}

// disguisesOf makes a disguise of each object that is known to be the collector's here. Where a value
// may also be a number, a flag or a tag may be what tells.
func (w *walker) disguisesOf(v value, maker any, how string, trail *step) (all []*disguise) {
	if !w.judging {
		return nil
	}
	for _, o := range v.objects {
		switch {
		case v.inDoubt(w.now()) && !v.kinds().within(collectable):
		case o.everyKind().within(collectable), o.isGiven() && o.mayBe(collectable) && w.block.Guard == ir.Unguarded:
			key := disguiseKey{maker, o}
			if w.disguised[key] == nil {
				w.disguised[key] = &disguise{o, how, trail}
			}
			all = append(all, w.disguised[key])
		}
	}
	w.disguises = append(w.disguises, all...)
	return all
}

// mixes recognises x ^ (x >> n), the step of a hash function.
func mixes(plain, shifted value) bool {
	return slices.ContainsFunc(shifted.disguises, func(d *disguise) bool {
		return d.how == ir.ByShift && slices.Contains(plain.objects, d.object)
	})
}

// consume notes a use of values as mere numbers: a disguise that ends so hides nothing.
func (w *walker) consume(operands ...value) value {
	result := plainValue
	for _, v := range operands {
		for _, d := range v.disguises {
			w.consumed[d] = true
		}
		result.measures = larger(result.measures, v.measures)
	}
	return result
}

// release notes that a value leaves the function's variables.
func (w *walker) release(v value) {
	for _, d := range v.disguises {
		w.released[d] = true
	}
}

// unlessHash drops the disguises of a value that goes to something with "hash" in its name.
func (w *walker) unlessHash(v value, name string) value {
	if len(v.disguises) > 0 && strings.Contains(strings.ToLower(name), "hash") {
		w.consume(v)
		v.disguises = nil
	}
	return v
}

// giveBack returns a value. What becomes of a disguise of their pointers is for the callers to see.
func (w *walker) giveBack(v value) value {
	v = w.unlessHash(v, w.function.Name)
	w.consume(v)
	v.disguises = slices.DeleteFunc(slices.Clone(v.disguises), func(d *disguise) bool {
		w.released[d] = w.released[d] || !d.object.isGiven()
		return !d.object.isGiven()
	})
	return v
}
