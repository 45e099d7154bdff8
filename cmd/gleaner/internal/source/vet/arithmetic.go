package vet

import (
	"math/bits"
	"slices"
	"strings"

	"modernc.org/cc/v4"
)

const (
	addressBits = 47
	// A mask that keeps fewer bits than this makes an index or tests alignment.
	fewestTruncatedBits = 32
	// Bits below these are an object's alignment, and free for tags.
	tagBits = 4
)

// disguise is an operation that made a collector pointer unrecognisable.
type disguise struct {
	node cc.Node
	how  string
	site *site
	of   *cc.Declarator // the variable that held the pointer, if one did
}

const byShift = "a shift"

// isOf reports whether v was read from the variable whose pointer was disguised.
func (d disguise) isOf(v value) bool { return d.of != nil && v.from == place{root: d.of} }

// disguise returns what is left of the operands after an operation that hides pointers.
// A further step on a disguised value is the same disguise.
func (w *walker) disguise(node cc.Node, how string, operands ...value) value {
	result := unknown
	for _, v := range operands {
		result.disguises = union(result.disguises, v.disguises)
	}
	for _, v := range operands {
		if v.is(collectable) && w.state != nil {
			d := disguise{node: node, how: how, site: v.site(collectable)}
			if v.from.path == "" {
				d.of = v.from.root
			}
			w.disguises, result.disguises = append(w.disguises, d), union(result.disguises, []disguise{d})
			break
		}
	}
	return result
}

// consume notes a use of a value as a mere number: a disguise that ends so hides nothing.
func (w *walker) consume(operands ...value) value {
	result := unknown
	for _, v := range operands {
		for _, d := range v.disguises {
			w.consumed[d.node] = true
		}
		if v.measures != nil && (result.measures == nil || holdsPointers(v.measures)) {
			result.measures = v.measures
		}
	}
	return result
}

// release notes that a value leaves the function's variables, for something of the given name.
func (w *walker) release(v value, name string) {
	for _, p := range v.parts {
		w.release(p.value, nameOf(p.field, name))
	}
	if isHash(name) {
		w.consume(v)
		return
	}
	for _, d := range v.disguises {
		w.escaped[d.node] = true
	}
}

func isHash(name string) bool { return strings.Contains(strings.ToLower(name), "hash") }

func (w *walker) operate(op operation, left, right value) value {
	switch op.operator {
	case "+", "-":
		return w.add(op, left, right)
	case "<<", ">>":
		w.consume(right)
		return w.disguise(op.node, byShift, left)
	case "^", "|", "&":
		if len(left.sites)+len(left.disguises) == 0 {
			op.left, op.right, left, right = op.right, op.left, right, left
		}
		return w.combineBits(op, left, right)
	}
	return w.consume(left, right)
}

// combineBits has the operand of interest on the left.
func (w *walker) combineBits(op operation, left, right value) value {
	n, known := constant(op.right)
	mask := uint64(n)
	moved := left
	moved.skew, moved.target = unknownSkew, place{}
	switch {
	case len(left.sites)+len(left.disguises) == 0:
		return unknown
	case op.operator == "^" && known && mask < 1<<tagBits:
		return moved
	case op.operator == "^" && (mixes(left, right) || mixes(right, left)):
		return w.consume(left, right)
	case op.operator == "^":
		return w.disguise(op.node, "xor", left, right)
	case op.operator == "|" && (mask>>addressBits != 0 || len(right.disguises) > 0):
		return w.disguise(op.node, "a tag in its high bits", left, right)
	case op.operator == "|", !known && isInverted(op.right), mask>>(addressBits-1)&1 != 0:
		return moved
	case bits.OnesCount64(mask) >= fewestTruncatedBits:
		return w.disguise(op.node, "truncation", left)
	}
	return w.consume(left, right)
}

// mixes recognises x ^ (x >> n), the step of a hash function.
func mixes(plain, shifted value) bool {
	return slices.ContainsFunc(shifted.disguises, func(d disguise) bool { return d.how == byShift && d.isOf(plain) })
}

// isInverted recognises the masks that align: ~(n - 1) and -n.
func isInverted(e cc.ExpressionNode) bool {
	unary, ok := uncast(e).(*cc.UnaryExpression)
	return ok && (unary.Case == cc.UnaryExpressionCpl || unary.Case == cc.UnaryExpressionMinus)
}

// shiftedBack returns x of x >> n << n, which aligns, or of x << n >> n, which drops a tag.
func shiftedBack(outer operation) cc.ExpressionNode {
	inner, ok := operationOf(uncast(outer.left))
	if both := outer.operator + inner.operator; !ok || both != "<<>>" && both != ">><<" {
		return nil
	}
	there, known := constant(inner.right)
	if back, _ := constant(outer.right); !known || there != back || inner.operator == "<<" && there > 64-addressBits {
		return nil
	}
	return inner.left
}

func (w *walker) add(op operation, left, right value) value {
	leftPoints, rightPoints := pointee(op.left.Type()) != nil, pointee(op.right.Type()) != nil
	if op.operator == "+" && !leftPoints && (rightPoints || len(left.sites) == 0 && len(right.sites) > 0) {
		op.left, op.right, left, right = op.right, op.left, right, left
		leftPoints, rightPoints = rightPoints, leftPoints
	}
	n, known := constant(op.right)
	if op.operator == "-" {
		n = -n
	}
	switch {
	case leftPoints && !rightPoints:
		w.consume(right)
	case rightPoints, len(right.sites) > 0, len(left.sites) > 0 && op.operator == "-" && !known:
		return w.consume(left, right) // a distance
	case len(left.sites) == 0:
		sum := w.consume(value{measures: left.measures}, value{measures: right.measures})
		sum.disguises = union(left.disguises, right.disguises)
		return sum
	}
	return left.advance(stride(op.left.Type()), n, known)
}

// stride is how far adding 1 moves a value of type t.
func stride(t cc.Type) int64 {
	if element := pointee(t); element != nil && element.Kind() != cc.Void {
		return max(element.Size(), 1)
	}
	return 1
}

// advance moves a pointer by count elements, if the count is known.
func (v value) advance(size, count int64, known bool) value {
	v.from = place{}
	if v.kinds == 0 {
		return unknown
	}
	if known {
		v.skew, v.target = v.skew.plus(size*count), v.target.plus(size*count, false)
		return v
	}
	v.target = v.target.plus(0, true)
	if size%wordSize != 0 && size > wordSize {
		v.skew = varyingSkew
	} else if size%wordSize != 0 {
		v.skew = unknownSkew
	}
	return v
}

// convert applies a cast, or the conversion that an assignment, call or return implies.
func (w *walker) convert(v value, to cc.Type, node cc.Node) value {
	switch {
	case to.Kind() == cc.Bool:
		return w.consume(v)
	case to.Kind() == cc.Ptr:
		w.release(value{disguises: v.disguises}, "")
		w.viewAs(v, pointee(to))
	case cc.IsFloatingPointType(to):
		return w.disguise(node, "conversion to "+typeName(to), v)
	case cc.IsIntegerType(to) && to.Size() < wordSize:
		narrowed := w.disguise(node, "truncation to "+typeName(to), v)
		narrowed.measures = v.measures
		return narrowed
	}
	return v
}

func (w *walker) convertForStore(v value, to cc.Type, field *cc.Field, node cc.Node) value {
	v = w.convert(v, to, node)
	if field != nil && field.IsBitfield() && field.ValueBits() < addressBits {
		return w.disguise(node, "truncation to a bit-field", v)
	}
	return v
}
