package ir

import (
	"cmp"
	"strings"

	"modernc.org/cc/v4"

	"gleaner/cmd/gleaner/internal/source/csource"
)

var (
	unknown = &Expr{Op: Unknown}
	number  = &Expr{Op: Number}
	literal = &Expr{Op: Static}
)

// place is an lvalue.
type place struct {
	address *Expr
	typ     cc.Type
	field   *cc.Field // if it is a member
}

// value emits the effects of an expression, and returns the rest. A struct's value is its address.
func (b *builder) value(e cc.ExpressionNode) *Expr {
	if e == nil {
		return unknown
	}
	e = bare(e)
	if at, ok := b.locate(e); ok {
		return b.load(at)
	}
	if op, ok := operationOf(e); ok {
		return b.operation(op)
	}
	switch e := e.(type) {
	case *cc.ExpressionList:
		b.discard(b.value(e.AssignmentExpression))
		return b.value(e.ExpressionList)
	case *cc.AssignmentExpression:
		return b.assign(e)
	case *cc.ConditionalExpression:
		return b.choose(e)
	case *cc.LogicalAndExpression, *cc.LogicalOrExpression:
		b.either(e, func() {}, func() {})
	case *cc.CastExpression:
		v := b.value(e.CastExpression)
		if b.unit.IsNamed(e.TypeName.Type(), []string{"GC_hidden_pointer"}) {
			return number // GC_HIDE_POINTER says that the disguise is meant
		}
		return b.convert(v, e.CastExpression.Type(), e.TypeName.Type(), e)
	case *cc.UnaryExpression:
		return b.unary(e)
	case *cc.PostfixExpression:
		switch e.Case {
		case cc.PostfixExpressionCall:
			return b.call(e)
		case cc.PostfixExpressionInc:
			return b.step(e.PostfixExpression, 1, true)
		case cc.PostfixExpressionDec:
			return b.step(e.PostfixExpression, -1, true)
		}
	case *cc.PrimaryExpression:
		return b.primary(e)
	}
	return number
}

func (b *builder) primary(e *cc.PrimaryExpression) *Expr {
	if e.Case == cc.PrimaryExpressionStmt {
		return b.compound(e.CompoundStatement)
	}
	if d := declaratorOf(e); d != nil {
		return &Expr{Op: Static, Symbol: b.symbol(d.Name(), d)}
	}
	if n, known := constant(e); known {
		return &Expr{Op: Constant, N: n}
	}
	return literal
}

// locate lowers an lvalue. For any other expression it does nothing, and returns false.
func (b *builder) locate(e cc.ExpressionNode) (place, bool) {
	switch e := e.(type) {
	case *cc.PrimaryExpression:
		if d := declaratorOf(e); e.Case == cc.PrimaryExpressionIdent && d != nil && (d.IsParam() || d.Type().Kind() != cc.Function) {
			return b.variable(d), true
		}
	case *cc.UnaryExpression:
		if e.Case == cc.UnaryExpressionDeref {
			return through(b.value(e.CastExpression), e.CastExpression.Type()), true
		}
	case *cc.PostfixExpression:
		switch e.Case {
		case cc.PostfixExpressionIndex:
			array := e.PostfixExpression
			if pointee(array.Type()) == nil {
				array = e.ExpressionList
			}
			return through(b.operation(operation{e, "+", e.PostfixExpression, e.ExpressionList}), array.Type()), true
		case cc.PostfixExpressionPSelect:
			return b.memberOf(through(b.value(e.PostfixExpression), e.PostfixExpression.Type()), e.Field()), true
		case cc.PostfixExpressionSelect:
			return b.memberOf(place{address: b.value(e.PostfixExpression), typ: e.PostfixExpression.Type()}, e.Field()), true
		case cc.PostfixExpressionComplit:
			at := place{address: b.newLocal("", e.TypeName.Type()), typ: e.TypeName.Type()}
			b.emit(Instruction{Verb: Declare, To: at.address})
			b.initializeParts(at, e.InitializerList, e)
			return at, true
		}
	}
	return place{}, false
}

// through follows a pointer of type t.
func through(pointer *Expr, t cc.Type) place {
	if pointee(t) == nil { // an element of a vector
		return place{address: unknown, typ: cc.Invalid}
	}
	return place{address: pointer, typ: pointee(t)}
}

func (b *builder) memberOf(record place, field *cc.Field) place {
	if field == nil {
		return place{address: unknown, typ: cc.Invalid}
	}
	offset := field.Offset()
	if field.IsBitfield() {
		offset += int64(field.OffsetBits()+7) / 8
	}
	return place{&Expr{Op: Member, X: record.address, N: offset, Field: b.member(record.typ, field.Name())}, field.Type(), field}
}

func (b *builder) load(at place) *Expr {
	if isAggregate(at.typ) || at.typ.Kind() == cc.Function {
		return at.address
	}
	load := &Expr{Op: Load, X: at.address, N: at.typ.Size(), Address: b.isAddress(at.typ)}
	if target := pointee(at.typ); target != nil && csource.IsRecord(target) {
		load.Shape = b.of(target)
	}
	return load
}

// store returns the value as converted.
func (b *builder) store(at place, v *Expr, from cc.Type, node cc.Node) *Expr {
	if isAggregate(at.typ) {
		if csource.IsRecord(from) && len(b.of(at.typ).Slots) > 0 {
			b.emit(Instruction{Verb: Copy, To: at.address, Value: v, Size: at.typ.Size(), Shape: b.of(at.typ), At: b.unit.Spot(node)})
		}
		return at.address
	}
	v = b.convert(v, from, at.typ, node)
	if at.field != nil && at.field.IsBitfield() && at.field.ValueBits() < addressBits {
		v = b.hide(v, "truncation to a bit-field", node)
	}
	b.emit(Instruction{Verb: Store, To: at.address, Value: v, Size: max(at.typ.Size(), 1), At: b.unit.Spot(node)})
	return v
}

func (b *builder) assign(e *cc.AssignmentExpression) *Expr {
	v, from := b.value(e.AssignmentExpression), e.AssignmentExpression.Type()
	at, ok := b.locate(bare(e.UnaryExpression))
	if !ok {
		return v
	}
	if operator := strings.TrimSuffix(e.Token.SrcStr(), "="); operator != "" {
		v = b.operate(operation{e, operator, e.UnaryExpression, e.AssignmentExpression}, b.load(at), v)
		if from.Size() < at.typ.Size() || at.typ.Kind() == cc.Ptr {
			from = at.typ
		}
	}
	b.store(at, v, from, e)
	return b.load(at)
}

func (b *builder) unary(e *cc.UnaryExpression) *Expr {
	switch e.Case {
	case cc.UnaryExpressionAddrof:
		if at, ok := b.locate(bare(e.CastExpression)); ok {
			return at.address
		}
		return b.value(e.CastExpression)
	case cc.UnaryExpressionInc:
		return b.step(e.UnaryExpression, 1, false)
	case cc.UnaryExpressionDec:
		return b.step(e.UnaryExpression, -1, false)
	case cc.UnaryExpressionSizeofExpr:
		return b.sizeOf(e.UnaryExpression.Type().Undecay())
	case cc.UnaryExpressionSizeofType:
		return b.sizeOf(e.TypeName.Type())
	}
	if n, known := constant(e); known {
		return &Expr{Op: Constant, N: n}
	}
	switch e.Case {
	case cc.UnaryExpressionPlus:
		return b.value(e.CastExpression)
	case cc.UnaryExpressionCpl:
		return b.hide(b.value(e.CastExpression), "a complement", e)
	case cc.UnaryExpressionMinus:
		return b.hide(b.value(e.CastExpression), "negation", e)
	case cc.UnaryExpressionNot:
		return &Expr{Op: Number, X: b.value(e.CastExpression)}
	}
	return number
}

func (b *builder) sizeOf(t cc.Type) *Expr { return &Expr{Op: Size, Shape: b.of(t)} }

// step is ++ or --.
func (b *builder) step(operand cc.ExpressionNode, by int64, yieldsOld bool) *Expr {
	at, ok := b.locate(bare(operand))
	if !ok || at.typ.Size() != WordSize {
		return number
	}
	old := b.hold(b.load(at))
	after := &Expr{Op: Advance, X: old, N: by * stride(at.typ)}
	if at.address.Op == Local { // elsewhere the cell holds the same object as before
		b.emit(Instruction{Verb: Store, To: at.address, Value: after, Size: WordSize})
	}
	if yieldsOld {
		return old
	}
	return after
}

func (b *builder) call(e *cc.PostfixExpression) *Expr {
	in := Instruction{Verb: Call, At: b.unit.Spot(e)}
	var callee *cc.Declarator
	name, isName := bare(e.PostfixExpression).(*cc.PrimaryExpression)
	if isName = isName && name.Case == cc.PrimaryExpressionIdent; isName {
		callee = declaratorOf(name)
	}
	if isName && (callee == nil || !callee.IsParam() && callee.Type().Kind() == cc.Function) {
		in.Symbol = b.symbol(name.Token.SrcStr(), callee)
	} else {
		in.Value = b.value(e.PostfixExpression)
		in.Symbol = in.Value.Bare().Symbol
	}
	result := b.newRegister()
	if in.Register = int(result.N); csource.IsRecord(e.Type()) {
		result = b.temporary(e.Type()).address
		in.Arguments = []*Expr{result}
	}
	operands := b.arguments(&in, e)
	if in.Symbol != nil && isCopy(in.Symbol.Name) && len(operands) >= 3 {
		return b.copyBytes(in, operands)
	}
	b.emit(in)
	if callee != nil && neverReturns(callee) {
		b.jump(nil)
	}
	return result
}

func (b *builder) temporary(t cc.Type) place {
	at := place{address: b.newLocal("", t), typ: t}
	b.emit(Instruction{Verb: Declare, To: at.address})
	return at
}

func (b *builder) arguments(in *Instruction, e *cc.PostfixExpression) (operands []cc.ExpressionNode) {
	var parameters []*cc.Parameter
	if signature := signatureOf(e.PostfixExpression.Type()); signature != nil {
		parameters = signature.Parameters()
	}
	for list := e.ArgumentExpressionList; list != nil; list = list.ArgumentExpressionList {
		operand := list.AssignmentExpression
		v, t := b.value(operand), operand.Type()
		if i := len(operands); i < len(parameters) && parameters[i].Type().Kind() != cc.Void {
			t = parameters[i].Type().Decay()
		}
		if csource.IsRecord(operand.Type()) {
			v = b.store(b.temporary(operand.Type()), v, operand.Type(), operand)
		} else {
			v = b.convert(v, operand.Type(), t, operand)
		}
		if target := pointee(t); target == nil || target.Attributes().IsConst() {
			in.ReadOnly |= 1 << len(in.Arguments)
		}
		b.noteSteering(v)
		operands, in.Arguments = append(operands, operand), append(in.Arguments, v)
	}
	return operands
}

func isCopy(name string) bool {
	switch strings.TrimPrefix(name, "__builtin_") {
	case "memcpy", "memmove", "mempcpy", "__memcpy_chk", "__memmove_chk":
		return true
	}
	return false
}

// toEnd is a size that covers the rest of an object.
const toEnd = 1 << 60

func (b *builder) copyBytes(call Instruction, operands []cc.ExpressionNode) *Expr {
	in := Instruction{Verb: Copy, To: b.hold(call.Arguments[0]), Value: call.Arguments[1], Size: toEnd, At: call.At}
	if n, known := constant(operands[2]); known {
		in.Size = n
	}
	for _, operand := range operands[:2] {
		if t := cmp.Or(pointee(uncast(operand).Type()), cc.Invalid); len(b.of(t).Slots) > 0 {
			in.Shape = b.of(t)
		}
	}
	b.emit(in)
	return in.To
}
