package ir

import (
	"math/bits"

	"modernc.org/cc/v4"
)

const (
	addressBits = 47
	// A mask that keeps fewer bits than this makes an index or tests alignment.
	fewestTruncatedBits = 32
	// Bits below these are an object's alignment, and free for tags.
	tagBits = 4
)

func (b *builder) operation(op operation) *Expr {
	if operand := shiftedBack(op); operand != nil {
		return &Expr{Op: Round, X: b.value(operand)}
	}
	left, right := b.value(op.left), b.value(op.right)
	isFixed := func(e *Expr) bool { return e.Op == Constant || e.Op == Size }
	// A product or sum of sizes still says what is allocated.
	if isFixed(left) && isFixed(right) && (left.Op == right.Op && left.Op == Constant || op.operator != "*" && op.operator != "+") {
		if n, known := constant(op.node); known {
			return &Expr{Op: Constant, N: n}
		}
	}
	return b.operate(op, left, right)
}

func (b *builder) operate(op operation, left, right *Expr) *Expr {
	switch op.operator {
	case "+", "-":
		return b.add(op, left, right)
	case "<<", ">>":
		b.emitNumber(right)
		return b.hide(left, ByShift, op.node)
	case "^", "|", "&":
		if _, known := constant(op.left); known || isInverted(op.left) {
			op.left, op.right, left, right = op.right, op.left, right, left
		}
		return b.combineBits(op, left, right)
	}
	return b.numberFrom(op, left, right)
}

func (b *builder) numberFrom(op operation, left, right *Expr) *Expr {
	n, _ := constant(op.right)
	return &Expr{Op: Number, X: left, Y: right, N: n, How: op.operator, At: b.unit.Spot(op.node)}
}

// emitNumber notes that a value serves as a mere number.
func (b *builder) emitNumber(e *Expr) {
	if e.Op != Constant {
		b.emit(Instruction{Verb: Evaluate, Value: &Expr{Op: Number, X: e}})
	}
}

func (b *builder) hide(v *Expr, how string, node cc.Node) *Expr {
	if v.Op == Constant || v.Op == Number || v.Op == Size {
		return &Expr{Op: Number, X: v}
	}
	return &Expr{Op: Hide, X: v, How: how, At: b.unit.Spot(node)}
}

// HighTag is the How of a tag above the bits of an address.
const HighTag = "a tag in its high bits"

// combineBits has any constant on the right.
func (b *builder) combineBits(op operation, left, right *Expr) *Expr {
	n, known := constant(op.right)
	switch mask := uint64(n); {
	case op.operator == "^" && known && mask < 1<<tagBits:
	case op.operator == "^":
		return &Expr{Op: Xor, X: left, Y: right, How: "xor", At: b.unit.Spot(op.node)}
	case op.operator == "|" && !known:
		return &Expr{Op: Or, X: left, Y: right, At: b.unit.Spot(op.node)}
	case op.operator == "|" && mask>>addressBits != 0:
		return b.hide(left, HighTag, op.node)
	case op.operator == "|", !known && isInverted(op.right), mask>>(addressBits-1)&1 != 0:
	case bits.OnesCount64(mask) >= fewestTruncatedBits:
		return b.hide(left, "truncation", op.node)
	case known:
		return &Expr{Op: Mask, X: left, N: n, At: b.unit.Spot(op.node)}
	default:
		return b.numberFrom(op, left, right)
	}
	return &Expr{Op: Round, X: left, Y: right}
}

// isInverted recognises the masks that align: ~(n - 1) and -n.
func isInverted(e cc.ExpressionNode) bool {
	unary, ok := uncast(e).(*cc.UnaryExpression)
	return ok && (unary.Case == cc.UnaryExpressionCpl || unary.Case == cc.UnaryExpressionMinus)
}

// shiftedBack returns x of x >> n << n, which aligns, or of x << n >> n, which drops a tag.
func shiftedBack(outer operation) cc.ExpressionNode {
	if outer.operator != "<<" && outer.operator != ">>" {
		return nil
	}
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

func (b *builder) add(op operation, left, right *Expr) *Expr {
	leftPoints, rightPoints := pointee(op.left.Type()) != nil, pointee(op.right.Type()) != nil
	if op.operator == "+" && !leftPoints && (rightPoints || left.Op == Constant) {
		op.left, op.right, left, right = op.right, op.left, right, left
		leftPoints, rightPoints = rightPoints, leftPoints
	}
	n, known := constant(op.right)
	if op.operator == "-" {
		n = -n
	}
	switch {
	case rightPoints: // a distance
		return b.numberFrom(op, left, right)
	case known:
		return &Expr{Op: Advance, X: left, Y: right, N: n * stride(op.left.Type())}
	case leftPoints:
		return &Expr{Op: Index, X: left, Y: right, N: stride(op.left.Type())}
	case op.operator == "-":
		return &Expr{Op: Difference, X: left, Y: right, At: b.unit.Spot(op.node)}
	}
	return &Expr{Op: Sum, X: left, Y: right}
}

// stride is how far adding 1 moves a value of type t.
func stride(t cc.Type) int64 {
	if element := pointee(t); element != nil && element.Kind() != cc.Void {
		return max(element.Size(), 1)
	}
	return 1
}

// convert applies a cast, or the conversion that an assignment, call or return implies.
func (b *builder) convert(v *Expr, from, to cc.Type, node cc.Node) *Expr {
	wide := pointee(from) != nil || from.Size() >= WordSize && !cc.IsFloatingPointType(from)
	switch {
	case v.Op == Constant:
	case to.Kind() == cc.Bool && from.Kind() != cc.Bool:
		return &Expr{Op: Number, X: v}
	case to.Kind() == cc.Ptr && (v.Op == Register || pointee(from) != pointee(to)):
		return &Expr{Op: View, X: v, Shape: b.of(pointee(to))}
	case wide && cc.IsFloatingPointType(to):
		return b.hide(v, "conversion to "+typeName(to), node)
	case wide && cc.IsIntegerType(to) && to.Size() < WordSize:
		return b.hide(v, "truncation to "+typeName(to), node)
	}
	return v
}
