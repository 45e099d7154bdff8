package vet

import (
	"fmt"
	"strings"

	"gleaner/cmd/gleaner/internal/source/csource"
	"gleaner/cmd/gleaner/internal/source/ir"
)

// invocation is a call whose arguments have been evaluated.
type invocation struct {
	*ir.Instruction
	arguments []value
}

func (c invocation) argument(i int) value {
	if i < len(c.arguments) {
		return c.arguments[i]
	}
	return unknownValue
}

func (w *walker) call(in *ir.Instruction) value {
	w.evaluate(in.Value)
	c := invocation{in, make([]value, len(in.Arguments))}
	for i, argument := range in.Arguments {
		c.arguments[i] = w.evaluate(argument)
	}
	if in.Symbol == nil {
		w.noteWrites(^cellSet(0))
		return w.callUnknown(c, &ir.Symbol{})
	}
	b := behaviourOf(in.Symbol.Name)
	for i, v := range c.arguments {
		if c.arguments[i] = w.unlessHash(v, in.Symbol.Name); b.action != frees {
			w.use(v)
		}
	}
	switch {
	case b.action != opaque && (in.Symbol.Function == nil || strings.HasPrefix(in.Symbol.Name, "GC_") || strings.HasPrefix(in.Symbol.Name, "gleaner_")):
		return w.callLibrary(c, b)
	case in.Symbol.Function != nil:
		return w.callKnown(c, in.Symbol.Function)
	}
	return w.callUnknown(c, in.Symbol)
}

// noteWrites notes that a callee stores in the cells.
func (w *walker) noteWrites(cells cellSet) {
	w.writes, w.lastCall = w.writes|cells, w.clock
	for bit := range w.changed {
		if cells&(1<<bit) != 0 {
			w.changed[bit] = w.clock
		}
	}
}

// callUnknown forgets what a function could change. It is not taken to keep anything alive.
func (w *walker) callUnknown(c invocation, symbol *ir.Symbol) value {
	w.lastCall, w.readsList = w.clock, w.readsList || symbol.Name == csource.UnknownValue
	own := symbol.System && !strings.HasPrefix(symbol.Name, "GC_")
	for i, v := range c.arguments {
		for _, d := range v.disguises {
			w.passed[d] = w.clock
		}
		if c.ReadOnly&(1<<i) == 0 {
			w.scramble(v)
		}
		own = own && (symbol.OwnResult || v.kinds()&^outside == 0)
	}
	if own {
		return plainValue
	}
	return unknownValue
}

// variant is a function with some constant arguments.
type variant struct {
	function  *ir.Function
	constants string
}

// mostVariantBlocks bounds the functions that are walked again for their constant arguments.
const mostVariantBlocks = 120

// summaryFor walks a small function again if a flag among the arguments may pick its allocator.
func (w *walker) summaryFor(c invocation, f *ir.Function) *summary {
	general := w.summaries[f]
	if general == nil || !general.choosy || len(f.Blocks) > mostVariantBlocks {
		return general
	}
	constants := map[int]int64{}
	for i, argument := range c.Arguments[:min(len(c.Arguments), f.Parameters)] {
		if n, known := w.constant(argument); known && f.Locals[i].Fixed && f.Locals[i].Steers {
			constants[i] = n
		}
	}
	if len(constants) == 0 {
		return general
	}
	key := variant{f, fmt.Sprint(constants)}
	if w.variants[key] == nil {
		w.variants[key] = general // in a recursive call
		w.variants[key], _ = w.walk(f, constants)
	}
	return w.variants[key]
}

func (w *walker) callKnown(c invocation, f *ir.Function) value {
	for i, v := range c.arguments {
		if w.consume(v); i < f.Parameters && !w.judging {
			w.census.note(subject{function: f, index: i}, w.function, v)
		}
	}
	s := w.summaryFor(c, f)
	if s == nil { // recursive, and not yet walked
		return value{}
	}
	if len(c.arguments) <= f.Parameters {
		w.readsList = w.readsList || s.readsList
	}
	for _, v := range c.arguments[min(f.Parameters, len(c.arguments)):] {
		if w.scramble(v); s.readsList && s.returns {
			anchor(v) // what va_arg takes is not followed
		}
	}
	r := replay{walker: w, invocation: c, summary: s, meanings: map[*object]value{}}
	return r.run()
}
