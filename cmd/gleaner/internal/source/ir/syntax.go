package ir

import (
	"slices"
	"strings"

	"modernc.org/cc/v4"

	"gleaner/cmd/gleaner/internal/source/csource"
)

// bare strips parentheses and other wrappers that change nothing.
func bare(e cc.ExpressionNode) cc.ExpressionNode {
	switch e := e.(type) {
	case *cc.ConstantExpression:
		return bare(e.ConditionalExpression)
	case *cc.ExpressionList:
		if e.ExpressionList == nil {
			return bare(e.AssignmentExpression)
		}
	case *cc.PrimaryExpression:
		if e.Case == cc.PrimaryExpressionExpr {
			return bare(e.ExpressionList)
		}
		if e.Case == cc.PrimaryExpressionGeneric && e.GenericSelection.Associated() != nil {
			return bare(e.GenericSelection.Associated().AssignmentExpression)
		}
	}
	return e
}

// uncast strips casts as well.
func uncast(e cc.ExpressionNode) cc.ExpressionNode {
	if cast, ok := bare(e).(*cc.CastExpression); ok {
		return uncast(cast.CastExpression)
	}
	return bare(e)
}

// constant returns the value of an integer constant expression, or of a null pointer.
func constant(e cc.ExpressionNode) (n int64, known bool) {
	if e.Type().Kind() == cc.Ptr {
		e = uncast(e)
	}
	switch v := e.Value().(type) {
	case cc.Int64Value:
		n, known = int64(v), true
	case cc.UInt64Value:
		n, known = int64(v), true
	}
	return n, known && isLiteral(e)
}

// isLiteral tells a constant from an assignment, a variable or a comma expression that yields one.
func isLiteral(e cc.ExpressionNode) bool {
	e = uncast(e)
	if op, ok := operationOf(e); ok {
		return isLiteral(op.right) && isLiteral(op.left)
	}
	switch e := e.(type) {
	case *cc.PrimaryExpression:
		return e.Case != cc.PrimaryExpressionStmt && declaratorOf(e) == nil
	case *cc.UnaryExpression:
		switch e.Case {
		case cc.UnaryExpressionPlus, cc.UnaryExpressionMinus, cc.UnaryExpressionCpl, cc.UnaryExpressionNot:
			return isLiteral(e.CastExpression)
		case cc.UnaryExpressionSizeofExpr, cc.UnaryExpressionSizeofType, cc.UnaryExpressionAlignofExpr, cc.UnaryExpressionAlignofType, cc.UnaryExpressionAddrof:
			return true
		}
	}
	return false
}

// operation is a binary operator, in an expression or a compound assignment.
type operation struct {
	node        cc.ExpressionNode
	operator    string
	left, right cc.ExpressionNode
}

func operationOf(e cc.ExpressionNode) (operation, bool) {
	switch e := e.(type) {
	case *cc.AdditiveExpression:
		return operation{e, e.Token.SrcStr(), e.AdditiveExpression, e.MultiplicativeExpression}, true
	case *cc.MultiplicativeExpression:
		return operation{e, e.Token.SrcStr(), e.MultiplicativeExpression, e.CastExpression}, true
	case *cc.ShiftExpression:
		return operation{e, e.Token.SrcStr(), e.ShiftExpression, e.AdditiveExpression}, true
	case *cc.AndExpression:
		return operation{e, "&", e.AndExpression, e.EqualityExpression}, true
	case *cc.ExclusiveOrExpression:
		return operation{e, "^", e.ExclusiveOrExpression, e.AndExpression}, true
	case *cc.InclusiveOrExpression:
		return operation{e, "|", e.InclusiveOrExpression, e.ExclusiveOrExpression}, true
	case *cc.RelationalExpression:
		return operation{e, e.Token.SrcStr(), e.RelationalExpression, e.ShiftExpression}, true
	case *cc.EqualityExpression:
		return operation{e, e.Token.SrcStr(), e.EqualityExpression, e.RelationalExpression}, true
	}
	return operation{}, false
}

func declaratorOf(e *cc.PrimaryExpression) *cc.Declarator {
	switch resolved := e.ResolvedTo().(type) {
	case *cc.Declarator:
		return resolved
	case *cc.Parameter:
		return resolved.Declarator
	}
	return nil
}

func isLocal(d *cc.Declarator) bool {
	return d.IsParam() || !d.IsStatic() && !d.IsExtern() && d.LexicalScope().Parent != nil
}

// pointee returns what a pointer or array type leads to, or nil.
func pointee(t cc.Type) cc.Type {
	switch t := t.(type) {
	case *cc.PointerType:
		return t.Elem()
	case *cc.ArrayType:
		return t.Elem()
	}
	return nil
}

func signatureOf(t cc.Type) *cc.FunctionType {
	if target := pointee(t); target != nil {
		t = target
	}
	signature, _ := t.(*cc.FunctionType)
	return signature
}

func isAggregate(t cc.Type) bool { return csource.IsRecord(t) || t.Kind() == cc.Array }

// holdsPointers leaves out pointers to functions, which keep nothing alive.
func holdsPointers(t cc.Type) bool {
	t = csource.Element(t)
	for field := range csource.Fields(t) {
		if holdsPointers(field.Type()) {
			return true
		}
	}
	return t.Kind() == cc.Ptr && signatureOf(t) == nil
}

func neverReturns(function *cc.Declarator) bool {
	types := []cc.Type{function.Type()}
	if signature := signatureOf(function.Type()); signature != nil {
		types = append(types, signature.Result())
	}
	return slices.ContainsFunc(types, func(t cc.Type) bool {
		a := t.Attributes()
		return a != nil && (a.IsAttrSet("noreturn") || a.IsAttrSet("__noreturn__"))
	})
}

// typeName spells a type for a message.
func typeName(t cc.Type) string {
	switch {
	case t.Typedef() != nil:
		return t.Typedef().Name()
	case csource.TagName(t) != "":
		return csource.TagName(t)
	case csource.IsRecord(t):
		return strings.ToLower(t.Kind().String()) + " {...}"
	case t.Kind() == cc.Ptr:
		return strings.ReplaceAll(typeName(pointee(t))+" *", "* *", "**")
	case t.Kind() == cc.Array:
		return typeName(pointee(t)) + "[]"
	}
	return t.String()
}
