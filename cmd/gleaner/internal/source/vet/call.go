package vet

import (
	"slices"

	"modernc.org/cc/v4"
)

// invocation is a call whose arguments have been evaluated.
type invocation struct {
	node      *cc.PostfixExpression
	name      string // empty for a call through a pointer
	signature *cc.FunctionType
	operands  []cc.ExpressionNode
	arguments []value
}

func (c *invocation) argument(i int) value {
	if i < len(c.arguments) {
		return c.arguments[i]
	}
	return unknown
}

// parameter returns the type that argument i is converted to, or nil.
func (c *invocation) parameter(i int) cc.Type {
	if c.signature == nil || i >= len(c.signature.Parameters()) {
		return nil
	}
	return c.signature.Parameters()[i].Type().Decay()
}

// slot is the pointer at which the first argument points.
func (c *invocation) slot() location {
	first := c.argument(0)
	return location{place: first.target, holder: first, skew: first.skew}
}

func (w *walker) call(e *cc.PostfixExpression) value {
	c := &invocation{node: e, signature: signatureOf(e.PostfixExpression.Type())}
	var callee *cc.Declarator
	if name, ok := bare(e.PostfixExpression).(*cc.PrimaryExpression); ok && name.Case == cc.PrimaryExpressionIdent {
		if callee = declaratorOf(name); callee == nil || callee.Type().Kind() == cc.Function {
			c.name = name.Token.SrcStr()
		}
	} else {
		w.evaluate(e.PostfixExpression)
	}
	for list := e.ArgumentExpressionList; list != nil; list = list.ArgumentExpressionList {
		v := w.evaluate(list.AssignmentExpression)
		if t := c.parameter(len(c.arguments)); t != nil {
			v = w.convert(v, t, list.AssignmentExpression)
		}
		c.operands, c.arguments = append(c.operands, list.AssignmentExpression), append(c.arguments, v)
	}
	if w.state == nil {
		return value{}
	}
	if b := behaviourOf(c.name); b.role != opaque && (w.definitions[c.name] == nil || b.kind != foreign) {
		return w.callLibrary(c, b)
	}
	result := w.callOpaque(c)
	if callee != nil && neverReturns(callee) {
		w.state = nil
	}
	return result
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

func (w *walker) callLibrary(c *invocation, b behaviour) value {
	first := c.argument(0)
	switch b.role {
	case allocates:
		return w.allocate(c, b.kind, nil)
	case allocatesInto:
		w.put(c.slot(), wordSize, w.allocate(c, b.kind, nil), c.node)
	case resizes:
		w.checkRelease(c, b.kind, first)
		if b.kind != foreign && first.kinds&collectors != 0 && first.kinds&foreign == 0 {
			first.from, first.target = place{}, place{}
			if first.kinds&other != 0 { // whatever it was, it is the collector's now
				first = w.allocate(c, scanned, nil).join(value{kinds: first.kinds &^ other, doubtful: true, sites: first.sites})
			}
			return first
		}
		return w.allocate(c, b.kind, nil)
	case resizesInto:
		w.checkRelease(c, b.kind, w.state.get(first.target))
		w.put(c.slot(), wordSize, w.allocate(c, b.kind, nil), c.node)
	case frees:
		w.checkRelease(c, b.kind, first)
	case copies:
		w.copy(c)
		return first
	case passes:
		if c.name == "memset" {
			w.state.forget(first.target, toEnd)
			return first
		}
		return first.advance(1, 0, false)
	case prints:
		w.consume(c.arguments...)
	case registers:
		for _, s := range first.sites {
			w.registered[s] = true
		}
	case classifies:
		if v := first.join(unknown); len(first.sites) > 0 {
			v.doubtful = true
			w.state.set(first.from, wordSize, v)
		}
	case stores:
		w.put(c.slot(), wordSize, c.argument(1), c.node)
	case ends:
		w.consume(c.arguments...)
		w.state = nil
	}
	return unknown
}

func (w *walker) allocate(c *invocation, kind kinds, inner []*site) value {
	s := w.sites[c.node]
	if s == nil || s.kind != kind {
		s = &site{call: c.node, allocator: c.name, kind: kind}
		w.sites[c.node] = s
	}
	s.inner = inner
	if size := w.consume(c.arguments...); kind&unscanned != 0 && size.measures != nil && holdsPointers(size.measures) {
		w.sizedFor = append(w.sizedFor, view{s, size.measures})
	}
	return value{kinds: kind, sites: []*site{s}}
}

func (w *walker) copy(c *invocation) {
	size := int64(toEnd)
	if len(c.operands) == 3 {
		if n, known := constant(c.operands[2]); known {
			size = n
		}
	}
	if size >= wordSize {
		w.fill(c.slot(), size, w.contents(c.argument(1).target, size), c.node)
	}
}

// callOpaque forgets what a function could change, and says what it returns if that is known.
func (w *walker) callOpaque(c *invocation) value {
	for i, v := range c.arguments {
		w.release(v, c.name)
		if t := c.parameter(i); t == nil || pointee(t) == nil || !pointee(t).Attributes().IsConst() {
			w.overwrite(v.target, toEnd)
		}
	}
	for p := range w.state {
		if !isLocal(p.root) {
			w.state.forget(place{root: p.root}, toEnd)
		}
	}
	definition := w.definitions[c.name]
	if definition == nil {
		return unknown
	}
	callee := w.outcomeOf(definition)
	switch {
	case callee != nil && !callee.returns:
		w.state = nil
		return value{}
	case callee == nil || len(callee.result.sites) == 0:
		return unknown
	case callee.wrapsAllocator(c.signature):
		v := w.allocate(c, callee.result.kinds, callee.result.sites)
		v.skew = callee.result.skew
		return v
	}
	return callee.result.summary()
}
