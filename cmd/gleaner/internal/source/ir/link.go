package ir

import "slices"

// Program is units that call one another.
type Program struct {
	// Groups holds the functions, callees first. Those that are recursive together share a group.
	Groups [][]*Function
	// Embedded has the records that also occur as variables or as members.
	Embedded map[Cell]bool
}

// Link resolves calls. A name that several files define, as when they are several programs, is known
// only within each of those.
func Link(units []*Unit) *Program {
	program := &Program{Embedded: map[Cell]bool{}}
	var functions []*Function
	exported := map[string]*Function{}
	for _, unit := range units {
		functions = append(functions, unit.functions...)
		for cell := range unit.embedded {
			program.Embedded[cell] = true
		}
		for _, f := range unit.functions {
			if other, taken := exported[f.Name]; !f.static && !taken {
				exported[f.Name] = f
			} else if !f.static && other != nil && other.At.Line() != f.At.Line() {
				exported[f.Name] = nil
			}
		}
	}
	for _, unit := range units {
		for _, symbol := range unit.symbols {
			if symbol.Function == nil {
				symbol.Function = exported[symbol.Name]
			}
		}
	}
	hooks := findHooks(functions)
	for _, f := range functions {
		f.resolveCalls(hooks)
	}
	for _, f := range functions {
		f.IsEntry = f.IsEntry || !f.called && (!f.static || !f.inHeader)
	}
	program.Groups = groups(functions)
	return program
}

func (f *Function) instructions(yield func(*Instruction) bool) {
	for _, block := range f.Blocks {
		for _, in := range block.Instructions {
			if !yield(in) {
				return
			}
		}
	}
}

// Bare strips the conversions of a pointer.
func (e *Expr) Bare() *Expr {
	for e.Op == View {
		e = e.X
	}
	return e
}

// cellAt names the variable or member at an address.
func (f *Function) cellAt(address *Expr) Cell {
	switch address.Op {
	case Local:
		return f.Locals[address.N].Cell
	case Global, Member:
		return address.Field.Cell
	}
	return Cell{}
}

// findHooks finds the cells that only ever point at one function, such as a program's choice of allocator.
func findHooks(functions []*Function) map[Cell]*Symbol {
	hooks := map[Cell]*Symbol{{}: nil}
	for _, f := range functions {
		for _, parameter := range f.Locals[:f.Parameters] {
			hooks[parameter.Cell] = nil
		}
		for in := range f.instructions {
			for _, argument := range in.Arguments {
				hooks[f.cellAt(argument.Bare())] = nil
			}
			if in.Verb != Store || in.Size != WordSize || in.Value.Bare().Op == Constant {
				continue
			}
			cell, target := f.cellAt(in.To), in.Value.Bare().Symbol
			if old, seen := hooks[cell]; seen && (old == nil || target == nil || old.Name != target.Name || old.Function != target.Function) {
				target = nil
			}
			hooks[cell] = target
		}
	}
	return hooks
}

func (f *Function) resolveCalls(hooks map[Cell]*Symbol) {
	seen := map[*Function]bool{}
	for in := range f.instructions {
		if in.Verb == Call && in.Symbol == nil && in.Value.Bare().Op == Load {
			in.Symbol = hooks[f.cellAt(in.Value.Bare().X)]
		}
		if in.Symbol != nil && in.Symbol.Function != nil && !seen[in.Symbol.Function] {
			callee := in.Symbol.Function
			f.Callees, seen[callee], callee.called = append(f.Callees, callee), true, callee.called || callee != f
		}
		for _, operand := range append([]*Expr{in.Value}, in.Arguments...) {
			markEntry(operand)
		}
	}
	for _, block := range f.Blocks {
		markEntry(block.Result)
	}
}

func markEntry(e *Expr) {
	if e != nil && e.Bare().Symbol != nil && e.Bare().Symbol.Function != nil {
		e.Bare().Symbol.Function.IsEntry = true
	}
}

// groups finds the strongly connected components of the call graph, by Tarjan's method.
func groups(functions []*Function) (all [][]*Function) {
	const done = 1 << 62
	var stack []*Function
	depth, finished := map[*Function]int{}, map[*Function]int{}
	var visit func(*Function) int
	visit = func(f *Function) int {
		if known, seen := depth[f]; seen {
			return known
		}
		start := len(stack)
		lowest := start
		depth[f], stack = start, append(stack, f)
		for _, callee := range f.Callees {
			lowest = min(lowest, visit(callee))
		}
		if finished[f] = len(finished); lowest < start {
			return lowest
		}
		group := slices.Clone(stack[start:])
		slices.SortFunc(group, func(a, b *Function) int { return finished[a] - finished[b] })
		for _, member := range group {
			depth[member] = done
		}
		all, stack = append(all, group), stack[:start]
		return done
	}
	for _, f := range functions {
		visit(f)
	}
	return all
}
