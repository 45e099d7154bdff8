package ir

import "modernc.org/cc/v4"

// either lowers two paths, and joins them. A path that may jump away leaves the rest under its guard.
func (b *builder) either(condition cc.ExpressionNode, then, otherwise func()) {
	ifTrue, ifFalse, after := &Block{}, &Block{}, &Block{}
	b.branch(condition, ifTrue, ifFalse)
	outer, own, left, exits := b.guard, b.guardOf(condition), b.left, b.exits
	b.guard = max(outer, own)
	b.start(ifTrue)
	then()
	b.block.Next, b.guard = after, max(outer, own)
	b.start(ifFalse)
	otherwise()
	if b.exits != exits {
		b.floor = max(b.floor, own)
	}
	if b.left == left {
		b.guard = outer
	}
	b.start(after)
}

// branch ends the block with a test. The caller starts the next.
func (b *builder) branch(condition cc.ExpressionNode, ifTrue, ifFalse *Block) {
	condition = bare(condition)
	compared := int64(0)
	switch e := condition.(type) {
	case *cc.UnaryExpression:
		if e.Case == cc.UnaryExpressionNot {
			b.branch(e.CastExpression, ifFalse, ifTrue)
			return
		}
	case *cc.LogicalAndExpression:
		second := &Block{}
		b.branch(e.LogicalAndExpression, second, ifFalse)
		b.start(second)
		b.branch(e.InclusiveOrExpression, ifTrue, ifFalse)
		return
	case *cc.LogicalOrExpression:
		second := &Block{}
		b.branch(e.LogicalOrExpression, ifTrue, second)
		b.start(second)
		b.branch(e.LogicalAndExpression, ifTrue, ifFalse)
		return
	case *cc.EqualityExpression:
		if operand, n := comparedWithConstant(e); operand != nil {
			if condition, compared = operand, n; e.Case == cc.EqualityExpressionEq {
				ifTrue, ifFalse = ifFalse, ifTrue
			}
		}
	}
	test := b.value(condition)
	if op := test.Bare().Op; op != Constant && (compared != 0 || op != Load || pointee(condition.Type()) == nil) {
		b.tests++
	}
	b.block.Test, b.block.Cases, b.block.Next = test, []Case{{compared, compared, ifFalse}}, ifTrue
	b.noteSteering(test)
}

// comparedWithConstant returns the other operand, or nil if neither is constant.
func comparedWithConstant(e *cc.EqualityExpression) (cc.ExpressionNode, int64) {
	if n, known := constant(e.RelationalExpression); known {
		return e.EqualityExpression, n
	}
	if n, known := constant(e.EqualityExpression); known {
		return e.RelationalExpression, n
	}
	return nil, 0
}

// guardOf says whether a condition could be the one that tells sorts of memory apart.
func (b *builder) guardOf(condition cc.ExpressionNode) Guard {
	switch e := uncast(condition).(type) {
	case *cc.LogicalAndExpression:
		return max(b.guardOf(e.LogicalAndExpression), b.guardOf(e.InclusiveOrExpression))
	case *cc.LogicalOrExpression:
		return max(b.guardOf(e.LogicalOrExpression), b.guardOf(e.LogicalAndExpression))
	case *cc.RelationalExpression:
		return Unguarded
	case *cc.EqualityExpression:
		if operand, n := comparedWithConstant(e); operand != nil && (n == 0 || pointee(operand.Type()) == nil) {
			return b.guardOf(operand)
		}
		return ByFlag
	case *cc.AndExpression:
		if pointee(uncast(e.AndExpression).Type()) != nil {
			return ByFlag
		}
		return max(ByFlag, b.guardOf(e.AndExpression))
	case *cc.UnaryExpression:
		switch e.Case {
		case cc.UnaryExpressionNot:
			return b.guardOf(e.CastExpression)
		case cc.UnaryExpressionDec:
			return Unguarded
		}
	case *cc.PostfixExpression:
		switch e.Case {
		case cc.PostfixExpressionCall:
			return ByFlag
		case cc.PostfixExpressionDec:
			return Unguarded
		}
	case *cc.PrimaryExpression:
		if d := declaratorOf(e); d != nil && d.IsParam() && cc.IsIntegerType(d.Type()) {
			return ByParameter
		}
	}
	if _, known := constant(condition); known || pointee(condition.Type()) != nil {
		return Unguarded
	}
	return ByFlag
}

// choose lowers a ? b : c.
func (b *builder) choose(e *cc.ConditionalExpression) *Expr {
	result := b.newRegister()
	give := func(v *Expr) { b.emit(Instruction{Verb: Assign, Register: int(result.N), Value: v}) }
	otherwise := func() { give(b.value(e.ConditionalExpression)) }
	if e.ExpressionList != nil {
		b.either(e.LogicalOrExpression, func() { give(b.value(e.ExpressionList)) }, otherwise)
		return result
	}
	after := &Block{}
	give(b.value(e.LogicalOrExpression))
	b.block.Cases = []Case{{To: after}}
	b.start(&Block{})
	otherwise()
	b.start(after)
	return result
}
