// Package vet finds C code that hides pointers from the collector.
//
// Each function is run on abstract values (value.go), which say from which allocations a pointer
// may come. A state (state.go) maps places to values: the variables, their members, and what is
// reached through them. Paths that meet join their states, and the function is walked again until
// the states at its loops and labels settle (flow.go). Only the last walk's findings count.
//
// Two facts cross functions: what a function of the file returns, and what a global variable
// holds if every store in the file agrees.
//
// False alarms cost more than misses. A value of unknown origin raises no warning.
package vet

import (
	"cmp"
	"slices"

	"modernc.org/cc/v4"

	"gleaner/cmd/gleaner/internal/source/csource"
)

// Check is one kind of mistake.
type Check struct{ Name, Summary, Remedy string }

// The checks.
var (
	atomicPointers = &Check{"atomic-pointers", "Pointers in memory that was allocated as pointer-free",
		"Allocate it with GC_malloc or GLEANER_NEW."}
	pointerInMalloc = &Check{"pointer-in-malloc", "A collector pointer stored in memory from malloc",
		"Allocate the holder with GC_malloc or GC_malloc_uncollectable, or register it with GC_add_roots."}
	misalignedPointer = &Check{"misaligned-pointer", "A collector pointer stored at an address that is no multiple of 8",
		"Reorder or pad the members, or keep an aligned copy."}
	disguisedPointer = &Check{"disguised-pointer", "A collector pointer disguised by xor, shift or truncation",
		"Keep a plain copy for as long as the object is needed. For a weak reference, use GC_HIDE_POINTER."}
	mismatchedFree = &Check{"mismatched-free", "Memory freed or resized by the wrong allocator",
		"Use GC_free and GC_realloc on the collector's memory, and free and realloc on malloc's."}

	// Checks lists them all.
	Checks = []*Check{atomicPointers, pointerInMalloc, misalignedPointer, disguisedPointer, mismatchedFree}
)

// Finding is one warning.
type Finding struct {
	csource.Position
	Check   *Check
	Message string
}

// Options adjusts what Unit finds.
type Options struct {
	PointerTypes []string // further typedefs whose values may be addresses
}

// analysis is what is known of one translation unit.
type analysis struct {
	unit         *csource.Unit
	addressTypes []string
	definitions  map[string]*cc.FunctionDefinition
	linked       map[string]*cc.Declarator // one declarator for each variable with linkage
	sites        map[cc.Node]*site
	globals      map[*cc.Declarator]value // what the round before saw stored
	outcomes     map[*cc.FunctionDefinition]*outcome
	order        []*outcome
}

// Unit checks the functions of a unit, except those in system headers.
func Unit(unit *csource.Unit, options Options) []Finding {
	a := &analysis{
		unit: unit, addressTypes: slices.Concat(csource.AddressTypes, options.PointerTypes),
		definitions: map[string]*cc.FunctionDefinition{}, linked: map[string]*cc.Declarator{}, sites: map[cc.Node]*site{},
	}
	var functions []*cc.FunctionDefinition
	for external := range unit.TopLevel() {
		if f := external.FunctionDefinition; f != nil && !unit.InSystemHeader(f.Declarator) {
			a.definitions[f.Declarator.Name()] = f
			functions = append(functions, f)
		}
	}
	a.round(functions)
	if a.globals = a.settledGlobals(); len(a.globals) > 0 {
		a.round(functions)
	}
	unit.Skipped = slices.DeleteFunc(unit.Skipped, func(p csource.Problem) bool {
		return isSilenced(csource.ReadSource(p.File), p.Line, "")
	})
	return a.findings()
}

func (a *analysis) round(functions []*cc.FunctionDefinition) {
	a.outcomes, a.order = map[*cc.FunctionDefinition]*outcome{}, nil
	for _, f := range functions {
		a.outcomeOf(f)
	}
}

// outcomeOf walks a function once a round. In a recursive call it is nil.
func (a *analysis) outcomeOf(f *cc.FunctionDefinition) *outcome {
	if known, begun := a.outcomes[f]; begun {
		return known
	}
	a.outcomes[f] = nil
	a.outcomes[f] = a.walk(f.Declarator, f.CompoundStatement)
	return a.outcomes[f]
}

// settledGlobals returns the global variables that only ever receive one kind of memory.
func (a *analysis) settledGlobals() map[*cc.Declarator]value {
	all := map[*cc.Declarator]value{}
	for _, o := range a.order {
		for variable, v := range o.stored {
			all[variable] = all[variable].join(v)
		}
	}
	settled := map[*cc.Declarator]value{}
	for variable, v := range all {
		if len(v.sites) > 0 && !v.kinds.isMixed() {
			settled[variable] = v.summary()
		}
	}
	return settled
}

// Merge orders the findings of all units, with those in shared headers given once.
func Merge(units [][]Finding) []Finding {
	all := slices.Concat(units...)
	slices.SortStableFunc(all, func(a, b Finding) int {
		return cmp.Or(a.Compare(b.Position), cmp.Compare(a.Check.Name, b.Check.Name))
	})
	return slices.CompactFunc(all, func(a, b Finding) bool { return a.Position == b.Position && a.Check == b.Check })
}
