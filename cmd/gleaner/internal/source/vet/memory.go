package vet

import (
	"cmp"
	"slices"

	"modernc.org/cc/v4"
)

// location is an lvalue.
type location struct {
	place   place
	holder  value // the pointer through which it is reached
	skew    skew
	typ     cc.Type
	field   *cc.Field // if it is a member
	name    string
	inUnion bool
}

func (at location) address() value {
	return value{kinds: at.holder.kinds, doubtful: at.holder.doubtful, sites: at.holder.sites, skew: at.skew, target: at.place}
}

func nameOf(field *cc.Field, otherwise string) string {
	if field != nil {
		return field.Name()
	}
	return otherwise
}

func (w *walker) variable(d *cc.Declarator) location {
	t := d.Type()
	if d.IsParam() {
		t = t.Decay()
	}
	if !isLocal(d) && (d.IsExtern() || d.LexicalScope().Parent == nil) {
		w.linked[d.Name()] = cmp.Or(w.linked[d.Name()], d)
		d = w.linked[d.Name()]
	}
	return location{place: place{root: d}, holder: unknown, typ: t, name: d.Name()}
}

// locate evaluates an lvalue. For any other expression it does nothing, and returns false.
func (w *walker) locate(e cc.ExpressionNode) (location, bool) {
	switch e := e.(type) {
	case *cc.PrimaryExpression:
		if d := declaratorOf(e); e.Case == cc.PrimaryExpressionIdent && d != nil && d.Type().Kind() != cc.Function {
			return w.variable(d), true
		}
	case *cc.UnaryExpression:
		if e.Case == cc.UnaryExpressionDeref {
			return through(w.evaluate(e.CastExpression), e.CastExpression.Type()), true
		}
	case *cc.PostfixExpression:
		switch e.Case {
		case cc.PostfixExpressionIndex:
			return w.element(e), true
		case cc.PostfixExpressionPSelect:
			return through(w.evaluate(e.PostfixExpression), e.PostfixExpression.Type()).member(e.Field()), true
		case cc.PostfixExpressionSelect:
			record, ok := w.locate(bare(e.PostfixExpression))
			if !ok {
				w.evaluate(e.PostfixExpression)
				record = through(unknown, cc.Invalid)
			}
			return record.member(e.Field()), true
		}
	}
	return location{}, false
}

// through follows a pointer of type t.
func through(pointer value, t cc.Type) location {
	at := location{place: pointer.target, holder: pointer, skew: pointer.skew, typ: cmp.Or(pointee(t), cc.Invalid)}
	if at.skew == unknownSkew && isAggregate(at.typ) {
		at.skew = 0
	}
	return at
}

func (w *walker) element(e *cc.PostfixExpression) location {
	op := operation{e, "+", e.PostfixExpression, e.ExpressionList}
	array := w.evaluate(op.left)
	pointer := w.add(op, array, w.evaluate(op.right))
	if pointee(op.left.Type()) == nil {
		return through(pointer, op.right.Type())
	}
	at := through(pointer, op.left.Type())
	switch base := bare(op.left).(type) {
	case *cc.PrimaryExpression:
		at.name = base.Token.SrcStr()
	case *cc.PostfixExpression:
		at.name = nameOf(base.Field(), "")
	}
	return at
}

func (at location) member(field *cc.Field) location {
	if field == nil {
		return through(unknown, cc.Invalid)
	}
	at.place, at.skew = at.place.plus(field.Offset(), false), at.skew.plus(field.Offset())
	for f := field; f != nil; f = f.Parent() {
		at.inUnion = at.inUnion || f.ParentType() != nil && f.ParentType().Kind() == cc.Union
	}
	if field.IsBitfield() && field.OffsetBits() != 0 {
		at.place, at.skew = place{}, at.skew.plus(int64(field.OffsetBits()+7)/8)
	}
	at.typ, at.field, at.name = field.Type(), field, field.Name()
	return at
}

func (w *walker) load(at location) value {
	switch {
	case at.typ.Kind() == cc.Array:
		return at.address()
	case isAggregate(at.typ):
		return w.contents(at.place, at.typ.Size())
	}
	v, known := w.state[at.place]
	if !known {
		v = w.state.get(at.place.plus(0, true))
		if global, settled := w.globals[at.place.root]; settled && at.place == (place{root: at.place.root}) {
			v = global
		}
	}
	if at.typ.Size() < wordSize && len(v.sites) > 0 {
		return unknown // a piece of a pointer, seen through a union or a cast
	}
	if v.from = at.place; v.target.root == nil && pointee(at.typ) != nil {
		v.target = at.place.pointee()
	}
	return v
}

// contents returns size bytes as an aggregate.
func (w *walker) contents(start place, size int64) value {
	whole := unknown
	for p, v := range w.state {
		if p.within(start, size) {
			whole.parts = append(whole.parts, part{offset: p.offset - start.offset, spread: p.spread, value: v})
		}
	}
	slices.SortFunc(whole.parts, func(a, b part) int { return cmp.Compare(a.offset, b.offset) })
	return whole
}

// store assigns v, and returns it as converted.
func (w *walker) store(at location, v value, node cc.Node) value {
	if isAggregate(at.typ) {
		w.fill(at, at.typ.Size(), v, node)
		return v
	}
	v = w.convertForStore(v, at.typ, at.field, node)
	w.put(at, max(at.typ.Size(), 1), v, node)
	return v
}

// fill replaces size bytes with the parts of an aggregate.
func (w *walker) fill(at location, size int64, v value, node cc.Node) {
	w.overwrite(at.place, size)
	for _, p := range v.parts {
		w.put(location{
			place: at.place.plus(p.offset, p.spread), holder: at.holder, skew: at.skew.plus(p.offset),
			name: nameOf(p.field, at.name),
		}, 1, p.value, node)
	}
}

// overwrite notes that size bytes took a value that is not known.
func (w *walker) overwrite(at place, size int64) {
	w.state.forget(at, size)
	w.noteGlobal(at, unknown)
}

func (w *walker) noteGlobal(at place, v value) {
	if at.root != nil && at.path == "" && !isLocal(at.root) && w.state != nil {
		if isAggregate(at.root.Type()) {
			v = unknown
		}
		w.stored[at.root] = w.stored[at.root].join(v)
	}
}

// put stores one scalar.
func (w *walker) put(at location, size int64, v value, node cc.Node) {
	if w.state == nil {
		return
	}
	local := at.place.root != nil && at.place.path == "" && isLocal(at.place.root)
	ofHolder := len(v.disguises) == 1 && v.disguises[0].isOf(at.holder)
	switch {
	case isHash(at.name), ofHolder: // an object's note of its own address keeps nothing else alive
		w.consume(v)
		v.disguises = nil
	case !local:
		w.release(v, at.name)
	}
	if v.is(collectable) {
		w.checkStore(at, v, node)
	}
	w.noteGlobal(at.place, v)
	if v.kinds == 0 && size < wordSize {
		v = unknown
	}
	w.state.set(at.place, size, v)
}
