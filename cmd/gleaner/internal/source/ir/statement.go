package ir

import (
	"cmp"

	"modernc.org/cc/v4"

	"gleaner/cmd/gleaner/internal/source/csource"
)

// jumps is where a builder stands in its function's control flow.
type jumps struct {
	block             *Block
	breaks, continues *Block
	dispatch          *Block // ends in the switch that is being lowered
	labels            map[string]*Block
	labelled          []Case // every label, for computed gotos
	anyLabel          *Block // leads to each of them
	parameters        map[string]*Expr

	tests int
	// guard holds to the end of the statement or block, and floor to the end of the function.
	guard, floor Guard
	// left counts the breaks and continues so far, and exits the returns and gotos.
	left, exits int
}

// start goes on in a new block. The one before falls into it unless it has ended.
func (b *builder) start(next *Block) {
	if last := b.block; last != nil && last.Next == nil {
		last.Next = next
	}
	next.Index, next.Tests, next.Guard = len(b.function.Blocks), b.tests, max(b.guard, b.floor)
	b.block, b.function.Blocks = next, append(b.function.Blocks, next)
}

// jump ends the block. Nil leads nowhere. What follows is unreachable until a label.
func (b *builder) jump(to *Block) {
	b.block.Next, b.block = to, nil
	b.start(&Block{})
}

func (b *builder) finish() {
	b.block.Returns = true
	if b.anyLabel != nil {
		b.anyLabel.Cases, b.block = b.labelled, nil
		b.start(b.anyLabel)
	}
	count := 0
	for i, block := range b.function.Blocks {
		block.Start, count = count, count+len(block.Instructions)
		for to := range block.successors {
			if to.Ways++; to.Index <= i {
				to.LoopEnd = i
			}
		}
	}
	for _, block := range b.function.Blocks[1:] {
		for to := range block.successors {
			if block.Ways == 0 { // it follows a jump
				to.Ways--
			}
		}
	}
}

func (b *Block) successors(yield func(*Block) bool) {
	for _, c := range b.Cases {
		if !yield(c.To) {
			return
		}
	}
	if b.Next != nil {
		yield(b.Next)
	}
}

// compound returns the value of its last statement, which is that of a statement expression.
func (b *builder) compound(block *cc.CompoundStatement) *Expr {
	last, outer := unknown, b.guard
	for list := block.BlockItemList; list != nil; list = list.BlockItemList {
		b.discard(last)
		last = unknown
		switch item := list.BlockItem; item.Case {
		case cc.BlockItemDecl:
			b.declaration(item.Declaration)
		case cc.BlockItemStmt:
			last = b.statement(item.Statement)
		case cc.BlockItemFuncDef:
			b.define(item.Declarator, item.CompoundStatement, true)
		}
	}
	b.guard = outer
	return last
}

// discard evaluates what nothing uses, for the sake of its conversions.
func (b *builder) discard(e *Expr) {
	if e.X != nil && e.Op != Load {
		b.emit(Instruction{Verb: Evaluate, Value: e})
	}
}

func (b *builder) statement(s *cc.Statement) *Expr {
	if s == nil {
		return unknown
	}
	switch s.Case {
	case cc.StatementExpr:
		return b.value(s.ExpressionStatement.ExpressionList)
	case cc.StatementCompound:
		b.discard(b.compound(s.CompoundStatement))
	case cc.StatementLabeled:
		b.label(s.LabeledStatement)
		return b.statement(s.LabeledStatement.Statement)
	case cc.StatementSelection:
		if choice := s.SelectionStatement; choice.Case == cc.SelectionStatementSwitch {
			b.choice(choice)
		} else {
			b.either(choice.ExpressionList, func() { b.statement(choice.Statement) }, func() { b.statement(choice.Statement2) })
		}
	case cc.StatementIteration:
		b.loop(s.IterationStatement)
	case cc.StatementJump:
		b.leave(s.JumpStatement)
	case cc.StatementAsm:
		b.assembly(s.AsmStatement.Asm)
	}
	return unknown
}

func (b *builder) named(label string) *Block {
	if b.labels[label] == nil {
		b.labels[label] = &Block{}
	}
	return b.labels[label]
}

func (b *builder) label(s *cc.LabeledStatement) {
	target := &Block{}
	switch {
	case s.Case == cc.LabeledStatementLabel:
		if name := s.Token.SrcStr(); b.named(name).Index == 0 {
			target = b.named(name)
		} else { // a local label, which a macro declares at each use
			b.labels[name] = target
		}
		b.labelled = append(b.labelled, Case{To: target})
	case b.dispatch == nil:
	case s.Case == cc.LabeledStatementDefault:
		b.dispatch.Next = target
	default:
		low, known := constant(s.ConstantExpression)
		high := low
		if s.Case == cc.LabeledStatementRange {
			high, known = constant(s.ConstantExpression2)
		}
		if !known {
			b.dispatch.Test = &Expr{Op: Number, X: b.dispatch.Test}
		}
		b.dispatch.Cases = append(b.dispatch.Cases, Case{low, high, target})
	}
	b.start(target)
}

func (b *builder) choice(s *cc.SelectionStatement) {
	test, after := b.value(s.ExpressionList), &Block{}
	outerBreaks, outerDispatch, outerGuard := b.breaks, b.dispatch, b.guard
	b.breaks, b.dispatch, b.block.Test = after, b.block, test
	b.noteSteering(test)
	b.guard = max(b.guard, ByFlag, b.guardOf(s.ExpressionList))
	b.tests++
	b.jump(after)
	b.statement(s.Statement)
	b.breaks, b.dispatch, b.guard = outerBreaks, outerDispatch, outerGuard
	b.start(after)
}

func (b *builder) loop(s *cc.IterationStatement) {
	condition, step := s.ExpressionList, cc.ExpressionNode(nil)
	switch s.Case {
	case cc.IterationStatementFor:
		b.value(s.ExpressionList)
		condition, step = s.ExpressionList2, s.ExpressionList3
	case cc.IterationStatementForDecl:
		b.declaration(s.Declaration)
		step = s.ExpressionList2
	}
	head, body, next, after := &Block{}, &Block{}, &Block{}, &Block{}
	outerBreaks, outerContinues, outerGuard, outerLeft := b.breaks, b.continues, b.guard, b.left
	b.breaks, b.continues = after, next
	b.start(head)
	if s.Case != cc.IterationStatementDo && condition != nil {
		b.branch(condition, body, after)
	}
	b.start(body)
	b.statement(s.Statement)
	b.start(next)
	b.value(step)
	if s.Case == cc.IterationStatementDo {
		b.branch(condition, head, after)
	} else {
		b.jump(head)
	}
	b.breaks, b.continues, b.guard, b.left = outerBreaks, outerContinues, outerGuard, outerLeft
	b.start(after)
}

func (b *builder) leave(s *cc.JumpStatement) {
	var to *Block
	switch s.Case {
	case cc.JumpStatementGoto:
		to, b.exits = b.named(s.Token2.SrcStr()), b.exits+1
	case cc.JumpStatementGotoExpr:
		b.value(s.ExpressionList)
		b.anyLabel = cmp.Or(b.anyLabel, &Block{})
		to, b.tests, b.floor = b.anyLabel, b.tests+1, max(b.floor, ByFlag)
	case cc.JumpStatementBreak:
		to, b.left = b.breaks, b.left+1
	case cc.JumpStatementContinue:
		to, b.left = b.continues, b.left+1
	case cc.JumpStatementReturn:
		if e := s.ExpressionList; e != nil && csource.IsRecord(b.result) {
			b.store(place{address: &Expr{Op: Local}, typ: b.result}, b.value(e), e.Type(), e)
		} else if e != nil {
			result := b.convert(b.value(e), e.Type(), b.result, e)
			b.block.Result = result
		}
		b.block.Returns, b.exits = true, b.exits+1
	}
	b.jump(to)
}

// assembly takes each operand, which parses as a call of its constraint.
func (b *builder) assembly(asm *cc.Asm) {
	for section := asm.AsmArgList; section != nil; section = section.AsmArgList {
		for list := section.AsmExpressionList; list != nil; list = list.AsmExpressionList {
			call, ok := list.AssignmentExpression.(*cc.PostfixExpression)
			if !ok || call.ArgumentExpressionList == nil {
				continue
			}
			name, ok := uncast(call.ArgumentExpressionList.AssignmentExpression).(*cc.PrimaryExpression)
			if !ok || declaratorOf(name) == nil || declaratorOf(name).Type().Kind() == cc.Function {
				continue
			}
			if at := b.variable(declaratorOf(name)); section == asm.AsmArgList {
				b.emit(Instruction{Verb: Clobber, To: at.address})
			} else {
				b.emit(Instruction{Verb: Keep, Value: b.load(at)})
			}
		}
	}
}
