package vet

import (
	"strings"

	"modernc.org/cc/v4"
)

// evaluate applies an expression's effects to the state, and returns its value.
func (w *walker) evaluate(e cc.ExpressionNode) value {
	if e == nil {
		return unknown
	}
	e = bare(e)
	if at, ok := w.locate(e); ok {
		return w.load(at)
	}
	if op, ok := operationOf(e); ok {
		if operand := shiftedBack(op); operand != nil {
			return w.evaluate(operand)
		}
		left := w.evaluate(op.left)
		return w.operate(op, left, w.evaluate(op.right))
	}
	switch e := e.(type) {
	case *cc.ExpressionList:
		w.evaluate(e.AssignmentExpression)
		return w.evaluate(e.ExpressionList)
	case *cc.AssignmentExpression:
		return w.assign(e)
	case *cc.ConditionalExpression:
		return w.choose(e)
	case *cc.LogicalAndExpression, *cc.LogicalOrExpression:
		w.either(e, func() {}, func() {})
	case *cc.CastExpression:
		return w.cast(e)
	case *cc.UnaryExpression:
		return w.unary(e)
	case *cc.PostfixExpression:
		return w.postfix(e)
	case *cc.PrimaryExpression:
		if e.Case == cc.PrimaryExpressionStmt {
			return w.block(e.CompoundStatement)
		}
		if isZero(e) {
			return value{}
		}
	}
	return unknown
}

func (w *walker) assign(e *cc.AssignmentExpression) value {
	v := w.evaluate(e.AssignmentExpression)
	at, ok := w.locate(bare(e.UnaryExpression))
	if !ok {
		return v
	}
	if operator := strings.TrimSuffix(e.Token.SrcStr(), "="); operator != "" {
		v = w.operate(operation{e, operator, e.UnaryExpression, e.AssignmentExpression}, w.load(at), v)
	}
	v = w.store(at, v, e)
	v.from = at.place
	return v
}

func (w *walker) choose(e *cc.ConditionalExpression) value {
	var then, otherwise value
	reached := func(v value) value {
		if w.state == nil {
			return value{}
		}
		return v
	}
	if e.ExpressionList == nil { // a ?: b
		then = w.evaluate(e.LogicalOrExpression)
		skipped := state(nil).join(w.state)
		otherwise = reached(w.evaluate(e.ConditionalExpression))
		w.state = w.state.join(skipped)
	} else {
		w.either(e.LogicalOrExpression,
			func() { then = reached(w.evaluate(e.ExpressionList)) },
			func() { otherwise = reached(w.evaluate(e.ConditionalExpression)) })
	}
	v := then.join(otherwise)
	v.from = place{}
	return v
}

func (w *walker) cast(e *cc.CastExpression) value {
	v := w.evaluate(e.CastExpression)
	if w.unit.IsNamed(e.TypeName.Type(), []string{"GC_hidden_pointer"}) {
		return unknown // GC_HIDE_POINTER says that the disguise is meant
	}
	return w.convert(v, e.TypeName.Type(), e)
}

func (w *walker) unary(e *cc.UnaryExpression) value {
	switch e.Case {
	case cc.UnaryExpressionAddrof:
		if at, ok := w.locate(bare(e.CastExpression)); ok {
			return at.address()
		}
	case cc.UnaryExpressionInc:
		return w.step(e.UnaryExpression, 1, false)
	case cc.UnaryExpressionDec:
		return w.step(e.UnaryExpression, -1, false)
	case cc.UnaryExpressionPlus:
		return w.evaluate(e.CastExpression)
	case cc.UnaryExpressionCpl:
		return w.disguise(e, "a complement", w.evaluate(e.CastExpression))
	case cc.UnaryExpressionMinus:
		return w.disguise(e, "negation", w.evaluate(e.CastExpression))
	case cc.UnaryExpressionNot:
		w.consume(w.evaluate(e.CastExpression))
	case cc.UnaryExpressionSizeofExpr:
		return sizeOf(e.UnaryExpression.Type().Undecay())
	case cc.UnaryExpressionSizeofType:
		return sizeOf(e.TypeName.Type())
	}
	return unknown
}

func sizeOf(t cc.Type) value {
	v := unknown
	v.measures = t
	return v
}

func (w *walker) postfix(e *cc.PostfixExpression) value {
	switch e.Case {
	case cc.PostfixExpressionCall:
		return w.call(e)
	case cc.PostfixExpressionInc:
		return w.step(e.PostfixExpression, 1, true)
	case cc.PostfixExpressionDec:
		return w.step(e.PostfixExpression, -1, true)
	case cc.PostfixExpressionComplit:
		if t := e.TypeName.Type(); !isAggregate(t) && e.InitializerList != nil {
			return w.initializer(e.InitializerList.Initializer, t)
		}
		return w.aggregate(e.InitializerList)
	}
	return unknown
}

// step is ++ or --.
func (w *walker) step(operand cc.ExpressionNode, by int64, yieldsOld bool) value {
	at, ok := w.locate(bare(operand))
	if !ok {
		return unknown
	}
	before := w.load(at)
	after := before.advance(stride(at.typ), by, true)
	after.target = place{}
	if after.kinds == 0 {
		after = unknown
	}
	w.state.set(at.place, at.typ.Size(), after)
	if yieldsOld {
		before.from, before.target = place{}, place{}
		return before
	}
	return after
}

func (w *walker) initializer(i *cc.Initializer, t cc.Type) value {
	switch {
	case i.Case == cc.InitializerExpr:
		return w.evaluate(i.AssignmentExpression)
	case isAggregate(t):
		return w.aggregate(i.InitializerList)
	case i.InitializerList != nil:
		return w.initializer(i.InitializerList.Initializer, t)
	}
	return value{}
}

// aggregate evaluates the braces of an initializer, whose offsets count from the outermost.
func (w *walker) aggregate(list *cc.InitializerList) value {
	whole := unknown
	for ; list != nil; list = list.InitializerList {
		i := list.Initializer
		if i.Case != cc.InitializerExpr {
			whole.parts = append(whole.parts, w.aggregate(i.InitializerList).parts...)
			continue
		}
		v := w.convertForStore(w.evaluate(i.AssignmentExpression), i.Type(), i.Field(), i.AssignmentExpression)
		if len(v.sites) > 0 || len(v.disguises) > 0 {
			whole.parts = append(whole.parts, part{offset: i.Offset(), field: i.Field(), value: v})
		}
		for _, inner := range v.parts {
			inner.offset += i.Offset()
			whole.parts = append(whole.parts, inner)
		}
	}
	return whole
}
