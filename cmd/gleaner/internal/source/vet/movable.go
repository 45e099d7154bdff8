package vet

import (
	"fmt"
	"slices"
	"strings"

	"gleaner/cmd/gleaner/internal/source/csource"
	"gleaner/cmd/gleaner/internal/source/ir"
)

// An address that may change must not be hashed or ordered. That needs no account of what keeps what, so this
// check stands apart: it spreads a taint through variables, members and calls, without regard to order, until it settles.

// traits say what a value may have to do with a movable object.
type traits uint8

const (
	movableStart  traits = 1 << iota // its address
	movableInside                    // an address within it
	holdsMovable                     // the address of memory that holds either
	movableBytes                     // some bytes of such an address
)

type taint struct {
	traits traits
	origin *origin
}

func (t taint) or(other taint) taint {
	if t.traits == 0 {
		return other
	}
	return taint{t.traits | other.traits, t.origin}
}

// becomes has the given traits if t has any of those wanted.
func (t taint) becomes(wanted, given traits) taint {
	if t.traits&wanted == 0 {
		return taint{}
	}
	return taint{given, t.origin}
}

// moved is the result of arithmetic on an address.
func (t taint) moved() taint {
	return t.becomes(movableStart|movableInside, movableInside).or(t.becomes(holdsMovable, holdsMovable)).or(t.becomes(movableBytes, movableBytes))
}

// Pointers into one object keep their order, so only two that each stand for a whole object are suspect.
func (t taint) isWholeObject() bool { return t.traits&(movableStart|movableInside) == movableStart }

// holder is a cell, or else a function's local, register or result.
type holder struct {
	cell     ir.Cell
	function *ir.Function
	op       ir.Op // Local, Register, or Constant for the result
	index    int64
}

type addressFlow struct {
	function *ir.Function // that is being read
	taints   map[holder]taint
	origins  origins
	changed  bool
	found    []Finding

	embedded map[ir.Cell]bool
	movable  map[ir.Cell]*origin // the records that are allocated as movable
	fixed    map[ir.Cell]bool    // and otherwise
}

func allocatesMovable(name string) bool {
	return name == "GLEANER_NEW_MOVABLE" || name == "gleaner_malloc_movable"
}

// moves reports whether the origin, or one that it wraps, allocates a movable object.
func (o *origin) moves() bool { return o != nil && (allocatesMovable(o.name()) || o.inner.moves()) }

// unstableAddresses finds where the address of a movable object is hashed or ordered.
func unstableAddresses(program *ir.Program) []Finding {
	a := addressFlow{taints: map[holder]taint{}, origins: origins{}, embedded: program.Embedded,
		movable: map[ir.Cell]*origin{}, fixed: map[ir.Cell]bool{}}
	functions := slices.Concat(program.Groups...)
	for _, a.function = range functions {
		a.noteAllocations()
	}
	for a.changed = len(a.origins) != 0; a.changed; {
		a.changed, a.found = false, nil
		for _, a.function = range functions {
			a.read()
		}
	}
	return a.found
}

// noteAllocations sorts records by the allocators whose results are converted to them.
func (a *addressFlow) noteAllocations() {
	allocations := map[int64]*ir.Instruction{}
	var visit func(e *ir.Expr)
	visit = func(e *ir.Expr) {
		if e == nil {
			return
		}
		if e.Op == ir.View && e.X.Op == ir.Register && allocations[e.X.N] != nil && e.Shape.Cell != (ir.Cell{}) {
			if call := allocations[e.X.N]; !allocatesMovable(call.Symbol.Name) {
				a.fixed[e.Shape.Cell] = true
			} else if a.movable[e.Shape.Cell] == nil {
				a.movable[e.Shape.Cell] = a.originOf(call)
			}
		}
		visit(e.X)
		visit(e.Y)
	}
	for _, block := range a.function.Blocks {
		for _, in := range block.Instructions {
			for _, e := range slices.Concat(in.Arguments, []*ir.Expr{in.To, in.Value}) {
				visit(e)
			}
			if in.Verb == ir.Call && in.Symbol != nil && behaviourOf(in.Symbol.Name).action == allocates {
				if allocations[int64(in.Register)] = in; allocatesMovable(in.Symbol.Name) {
					a.originOf(in)
				}
			}
		}
		visit(block.Result)
	}
}

func (a *addressFlow) originOf(call *ir.Instruction) *origin {
	return a.origins.get(originKey{call: call, kind: typed}, a.function, nil)
}

func (a *addressFlow) add(h holder, t taint) {
	if old := a.taints[h]; h != (holder{}) && t.traits&^old.traits != 0 {
		a.taints[h], a.changed = old.or(t), true
	}
}

func (a *addressFlow) own(op ir.Op, index int64) holder {
	return holder{function: a.function, op: op, index: index}
}

// holderAt returns the zero holder for memory that is reached through a bare pointer.
func (a *addressFlow) holderAt(address *ir.Expr) holder {
	switch address.Op {
	case ir.Local:
		return a.own(ir.Local, address.N)
	case ir.Global, ir.Member:
		if address.Field != nil {
			return holder{cell: address.Field.Cell}
		}
	case ir.Index, ir.Advance, ir.View:
		return a.holderAt(address.X)
	}
	return holder{}
}

// pointerIn returns the holder of the bare pointer through which an address is reached.
func (a *addressFlow) pointerIn(address *ir.Expr) holder {
	switch address.Op {
	case ir.Load:
		return a.holderAt(address.X)
	case ir.Register:
		return a.own(ir.Register, address.N)
	case ir.Index, ir.Advance, ir.View:
		return a.pointerIn(address.X)
	}
	return holder{}
}

func (a *addressFlow) read() {
	for _, block := range a.function.Blocks {
		for _, in := range block.Instructions {
			a.evaluate(in.To)
			switch value := a.evaluate(in.Value); in.Verb {
			case ir.Assign:
				a.add(a.own(ir.Register, int64(in.Register)), value)
			case ir.Store:
				if in.Size == ir.WordSize {
					a.add(a.holderAt(in.To), value)
					a.add(a.pointerIn(in.To), value.becomes(movableStart, holdsMovable))
				}
			case ir.Call:
				a.add(a.own(ir.Register, int64(in.Register)), a.call(in))
			}
		}
		a.evaluate(block.Test)
		a.add(a.own(ir.Constant, 0), a.evaluate(block.Result))
	}
}

// comparers has, for each function that takes one, its place among the arguments and that of what it is given.
var comparers = map[string]struct{ function, operands int }{
	"qsort": {3, 0}, "qsort_r": {3, 0}, "bsearch": {4, 1}, "tsearch": {2, 0}, "tfind": {2, 0}, "tdelete": {2, 0},
}

func (a *addressFlow) call(in *ir.Instruction) taint {
	arguments := make([]taint, len(in.Arguments))
	for i, e := range in.Arguments {
		arguments[i] = a.evaluate(e)
	}
	switch symbol := in.Symbol; {
	case symbol == nil:
	case allocatesMovable(symbol.Name):
		return taint{movableStart, a.originOf(in)}
	case comparers[symbol.Name].function != 0 && comparers[symbol.Name].function < len(arguments):
		c := comparers[symbol.Name]
		if comparer := in.Arguments[c.function].Bare().Symbol; comparer != nil && comparer.Function != nil {
			a.pass(comparer.Function, arguments[c.operands], arguments[c.operands])
		}
	case symbol.Function != nil:
		a.pass(symbol.Function, arguments...)
		return a.taints[holder{function: symbol.Function, op: ir.Constant}]
	case len(arguments) > 0 && hashesAnAddress(symbol.Name):
		a.report(in.At, "hashed", arguments[0].becomes(movableStart|movableInside, movableStart))
	case len(arguments) > 0 && strings.Contains(strings.ToLower(symbol.Name), "hash") && in.ReadOnly&1 != 0:
		a.report(in.At, "hashed", a.taints[a.holderAt(in.Arguments[0])].becomes(movableStart, movableStart))
	}
	return taint{}
}

// hashesAnAddress goes by the name of a function that is not given, such as g_direct_hash.
func hashesAnAddress(name string) bool {
	has := func(part string) bool { return strings.Contains(strings.ToLower(name), part) }
	return has("hash") && slices.ContainsFunc([]string{"direct", "ptr", "pointer", "addr"}, has)
}

func (a *addressFlow) pass(callee *ir.Function, arguments ...taint) {
	for i, t := range arguments[:min(len(arguments), callee.Parameters)] {
		a.add(holder{function: callee, op: ir.Local, index: int64(i)}, t)
	}
}

func (a *addressFlow) evaluate(e *ir.Expr) taint {
	if e == nil {
		return taint{}
	}
	x, y := a.evaluate(e.X), a.evaluate(e.Y)
	switch e.Op {
	case ir.Register:
		return a.taints[a.own(ir.Register, e.N)]
	case ir.Local, ir.Global, ir.Member:
		return x.becomes(movableStart|movableInside, movableInside).or(a.taints[a.holderAt(e)].becomes(movableStart, holdsMovable))
	case ir.Load:
		if e.N != ir.WordSize {
			return x.becomes(holdsMovable, movableBytes)
		}
		if h := a.holderAt(e.X); h != (holder{}) {
			return a.asPointerTo(e.Shape, a.taints[h])
		}
		return a.asPointerTo(e.Shape, x.becomes(holdsMovable, movableStart))
	case ir.View:
		return a.asPointerTo(e.Shape, x)
	case ir.Advance, ir.Index:
		return x.moved()
	case ir.Round:
		return x
	case ir.Sum, ir.Or:
		return x.or(y).moved()
	}
	a.judge(e, x, y)
	return taint{}
}

// asPointerTo adds what a pointer's type says, where all objects of a record come from one sort of allocator.
func (a *addressFlow) asPointerTo(shape *ir.Shape, t taint) taint {
	if shape == nil || !shape.IsRecord {
		return t
	}
	origin, fixed, embedded := a.movable[shape.Cell], a.fixed[shape.Cell], a.embedded[shape.Cell]
	switch {
	case origin != nil && !fixed && !embedded:
		return taint{t.traits&movableInside | movableStart, origin}
	case origin == nil && fixed && !embedded:
		return taint{}
	}
	return t
}

// The low bits of an address stay as they are when its object moves.
const alignment = 16

func (a *addressFlow) judge(e *ir.Expr, x, y taint) {
	either := x.or(y).becomes(movableStart|movableInside|movableBytes, movableStart)
	switch {
	case e.Op == ir.Difference, e.Op == ir.Number && slices.Contains([]string{"-", "<", "<=", ">", ">="}, e.How):
		if x.isWholeObject() && y.isWholeObject() {
			a.report(e.At, "ordered", x)
		}
	case e.Op == ir.Mask && uint64(e.N) < alignment:
	case e.Op == ir.Number && e.How == "%" && e.N > 0 && alignment%e.N == 0:
	case e.Op == ir.Mask, e.Op == ir.Xor, e.Op == ir.Number && slices.Contains([]string{"*", "/", "%", "&"}, e.How):
		a.report(e.At, "hashed", either)
	case e.Op == ir.Hide && (e.How == ir.ByShift || strings.HasPrefix(e.How, "truncation")):
		a.report(e.At, "hashed", x.becomes(movableStart|movableInside, movableStart))
	}
}

func (a *addressFlow) report(at csource.Spot, how string, t taint) {
	if t.traits == 0 {
		return
	}
	if line := at.Line(); slices.ContainsFunc(a.found, func(f Finding) bool { return f.File == line.File && f.Line == line.Line }) {
		return
	}
	var chain chain
	chain.addOrigin(t.origin)
	chain.addTrail(&step{at: at, function: a.function, does: "uses its address"})
	a.found = chain.report(a.found, at, movableAddress,
		fmt.Sprintf("the address of an object from %s is %s, but changes when the object moves", t.origin.describe(at), how))
}
