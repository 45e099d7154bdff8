package vet

import (
	"maps"

	"modernc.org/cc/v4"

	"gleaner/cmd/gleaner/internal/source/csource"
)

// walker runs through one function.
type walker struct {
	*analysis
	*outcome
	function *cc.Declarator
	state    state

	entries   map[any]state // at loops and labels, from all the jumps so far
	unsettled bool          // an entry has grown

	breaks, continues *state
	dispatch          *dispatch
}

// dispatch is the switch that is being walked.
type dispatch struct {
	entry      state
	hasDefault bool
}

// anyLabel is where a computed goto leads.
type anyLabel struct{}

// mostWalks bounds the time that a tangle of gotos takes.
const mostWalks = 30

func (a *analysis) walk(function *cc.Declarator, body *cc.CompoundStatement) *outcome {
	w := &walker{analysis: a, function: function, entries: map[any]state{}, unsettled: true, breaks: new(state), continues: new(state)}
	for walks := 0; w.unsettled && walks < mostWalks; walks++ {
		w.outcome, w.state, w.unsettled = newOutcome(), state{}, false
		w.block(body)
		w.returns = w.returns || w.state != nil
	}
	a.order = append(a.order, w.outcome)
	for _, nested := range w.nested {
		a.walk(nested.Declarator, nested.CompoundStatement)
	}
	return w.outcome
}

// jump ends the current path at a loop's head or a label.
func (w *walker) jump(to any) {
	if entry := w.entries[to]; entry != nil {
		w.unsettled = entry.absorb(w.state) || w.unsettled
	} else if w.state != nil {
		w.entries[to], w.unsettled = w.state, true
	}
	w.state = nil
}

// arrive adds the paths that jump here.
func (w *walker) arrive(at any) { w.state = w.state.join(w.entries[at]) }

// block returns the value of its last statement, which is that of a statement expression.
func (w *walker) block(block *cc.CompoundStatement) value {
	last := unknown
	for list := block.BlockItemList; list != nil; list = list.BlockItemList {
		switch item := list.BlockItem; item.Case {
		case cc.BlockItemDecl:
			w.declaration(item.Declaration)
		case cc.BlockItemStmt:
			last = w.statement(item.Statement)
		case cc.BlockItemFuncDef:
			w.nested = append(w.nested, item)
		}
	}
	return last
}

func (w *walker) declaration(d *cc.Declaration) {
	if d == nil {
		return
	}
	if d.Case == cc.DeclarationAuto {
		w.declare(d.Declarator, d.Initializer)
	}
	for list := d.InitDeclaratorList; list != nil; list = list.InitDeclaratorList {
		w.declare(list.InitDeclarator.Declarator, list.InitDeclarator.Initializer)
	}
}

func (w *walker) declare(d *cc.Declarator, initializer *cc.Initializer) {
	if d.IsTypename() || d.Type().Kind() == cc.Function || !isLocal(d) {
		return
	}
	variable := w.variable(d)
	switch {
	case initializer != nil:
		w.store(variable, w.initializer(initializer, d.Type()), d)
	case d.Type().Kind() == cc.Ptr:
		w.state.set(variable.place, wordSize, value{})
	default:
		w.state.forget(variable.place, toEnd)
	}
}

func (w *walker) statement(s *cc.Statement) value {
	if s == nil {
		return unknown
	}
	switch s.Case {
	case cc.StatementExpr:
		return w.evaluate(s.ExpressionStatement.ExpressionList)
	case cc.StatementCompound:
		w.block(s.CompoundStatement)
	case cc.StatementLabeled:
		w.label(s.LabeledStatement)
		return w.statement(s.LabeledStatement.Statement)
	case cc.StatementSelection:
		w.selection(s.SelectionStatement)
	case cc.StatementIteration:
		w.loop(s.IterationStatement)
	case cc.StatementJump:
		w.leave(s.JumpStatement)
	case cc.StatementAsm:
		w.assembly(s.AsmStatement.Asm)
	}
	return unknown
}

func (w *walker) label(s *cc.LabeledStatement) {
	if s.Case == cc.LabeledStatementLabel {
		w.arrive(s.Token.SrcStr())
		w.arrive(anyLabel{})
	} else if w.dispatch != nil {
		w.state = w.state.join(w.dispatch.entry)
		w.dispatch.hasDefault = w.dispatch.hasDefault || s.Case == cc.LabeledStatementDefault
	}
}

func (w *walker) selection(s *cc.SelectionStatement) {
	if s.Case != cc.SelectionStatementSwitch {
		w.either(s.ExpressionList, func() { w.statement(s.Statement) }, func() { w.statement(s.Statement2) })
		return
	}
	w.consume(w.evaluate(s.ExpressionList))
	w.state.doubt()
	var after state
	outerBreaks, outerDispatch := w.breaks, w.dispatch
	w.breaks, w.dispatch, w.state = &after, &dispatch{entry: w.state}, nil
	w.statement(s.Statement)
	if w.state = w.state.join(after); !w.dispatch.hasDefault {
		w.state = w.state.join(w.dispatch.entry)
	}
	w.breaks, w.dispatch = outerBreaks, outerDispatch
}

func (w *walker) loop(s *cc.IterationStatement) {
	condition, step := s.ExpressionList, cc.ExpressionNode(nil)
	switch s.Case {
	case cc.IterationStatementFor:
		w.evaluate(s.ExpressionList)
		condition, step = s.ExpressionList2, s.ExpressionList3
	case cc.IterationStatementForDecl:
		w.declaration(s.Declaration)
		step = s.ExpressionList2
	}
	var after, next state
	outerBreaks, outerContinues := w.breaks, w.continues
	w.breaks, w.continues = &after, &next
	w.arrive(s)
	if s.Case != cc.IterationStatementDo && condition != nil {
		after = w.test(condition)
	}
	w.statement(s.Statement)
	w.state = w.state.join(next)
	w.evaluate(step)
	if s.Case == cc.IterationStatementDo {
		after = w.test(condition).join(after)
	}
	w.jump(s)
	w.state, w.breaks, w.continues = after, outerBreaks, outerContinues
}

func (w *walker) leave(s *cc.JumpStatement) {
	switch s.Case {
	case cc.JumpStatementGoto:
		w.jump(s.Token2.SrcStr())
	case cc.JumpStatementGotoExpr:
		w.evaluate(s.ExpressionList)
		w.state.doubt()
		w.jump(anyLabel{})
	case cc.JumpStatementBreak:
		*w.breaks = w.breaks.join(w.state)
	case cc.JumpStatementContinue:
		*w.continues = w.continues.join(w.state)
	case cc.JumpStatementReturn:
		v := w.evaluate(s.ExpressionList)
		if signature := signatureOf(w.function.Type()); signature != nil && s.ExpressionList != nil {
			v = w.convert(v, signature.Result(), s.ExpressionList)
		}
		if w.state != nil {
			w.release(v, w.function.Name())
			w.result, w.returns = w.result.join(v), true
		}
	}
	w.state = nil
}

// assembly forgets the operands, each of which parses as a call of its constraint.
func (w *walker) assembly(asm *cc.Asm) {
	for section := asm.AsmArgList; section != nil; section = section.AsmArgList {
		for list := section.AsmExpressionList; list != nil; list = list.AsmExpressionList {
			call, ok := list.AssignmentExpression.(*cc.PostfixExpression)
			if !ok || call.ArgumentExpressionList == nil {
				continue
			}
			if name, ok := bare(call.ArgumentExpressionList.AssignmentExpression).(*cc.PrimaryExpression); ok && section == asm.AsmArgList {
				if d := declaratorOf(name); d != nil && !csource.IsRecord(d.Type()) {
					w.state.forget(w.variable(d).place, toEnd)
				}
			}
		}
	}
}

// either takes one of two paths, and joins them.
func (w *walker) either(condition cc.ExpressionNode, then, otherwise func()) {
	ifFalse := w.test(condition)
	then()
	afterThen := w.state
	w.state = ifFalse
	otherwise()
	w.state = afterThen.join(w.state)
}

// test evaluates a condition. It goes on where that is true, and returns the state where it is false.
func (w *walker) test(condition cc.ExpressionNode) (ifFalse state) {
	condition = bare(condition)
	if n, known := constant(condition); known && isLiteral(condition) {
		if n == 0 {
			ifFalse, w.state = w.state, nil
		}
		return ifFalse
	}
	switch e := condition.(type) {
	case *cc.UnaryExpression:
		if e.Case == cc.UnaryExpressionNot {
			return w.testNot(e.CastExpression)
		}
	case *cc.LogicalAndExpression:
		first := w.test(e.LogicalAndExpression)
		return first.join(w.test(e.InclusiveOrExpression))
	case *cc.LogicalOrExpression:
		firstTrue := w.testNot(e.LogicalOrExpression)
		ifFalse = w.test(e.LogicalAndExpression)
		w.state = w.state.join(firstTrue)
		return ifFalse
	case *cc.EqualityExpression:
		if operand := comparedWithZero(e); operand != nil && e.Case == cc.EqualityExpressionEq {
			return w.testNot(operand)
		} else if operand != nil {
			return w.test(operand)
		}
	}
	v := w.evaluate(condition)
	w.consume(v)
	if len(v.sites) == 0 {
		w.state.doubt()
	}
	ifFalse = maps.Clone(w.state)
	if len(v.sites) > 0 && !v.from.spread {
		ifFalse.set(v.from, wordSize, value{})
	}
	return ifFalse
}

func (w *walker) testNot(condition cc.ExpressionNode) (ifFalse state) {
	ifTrue := w.test(condition)
	ifFalse, w.state = w.state, ifTrue
	return ifFalse
}
