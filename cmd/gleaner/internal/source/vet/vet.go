// Package vet finds C code that hides pointers from the collector.
//
// Each function is run on abstract values (value.go), which say at which objects a pointer may
// point. A state (state.go) says what the objects hold, and the blocks are walked until the states
// settle (walk.go). The stores that the walk saw tell which objects a visible pointer keeps alive
// (reach.go), and only a hidden pointer to any other is a fault (judge.go).
//
// What depends on a function's parameters is left to its callers: it goes in a summary (summary.go),
// which each call replays (call.go). Callees come first, and recursive ones are repeated.
//
// The program is gone through twice. The first pass takes a census (census.go) of the kinds of memory
// that each member, global variable and parameter ever receives. The second knows from it what a
// function may find in memory that it did not fill, and judges.
//
// False alarms cost more than misses. A value of unknown origin raises no warning.
package vet

import (
	"cmp"
	"slices"

	"gleaner/cmd/gleaner/internal/source/csource"
	"gleaner/cmd/gleaner/internal/source/ir"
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
	movableAddress = &Check{"movable-address", "The address of a movable object hashed or ordered",
		"Hash or order by a member, such as a serial number, or allocate the object with GLEANER_NEW."}

	// Checks lists them all.
	Checks = []*Check{atomicPointers, pointerInMalloc, misalignedPointer, disguisedPointer, mismatchedFree, movableAddress}
)

// Finding is one warning.
type Finding struct {
	csource.Position
	Check   *Check
	Message string
	Chain   []Step // how it comes about, if that takes more than one function
}

// Step is one link of a finding's chain.
type Step struct {
	csource.Position
	Function string
	Depth    int // of calls
	Message  string
}

// Options adjusts what Program finds.
type Options struct {
	PointerTypes []string // further typedefs whose values may be addresses
}

// Read keeps what Program needs of a file. Silenced problems leave the unit's list.
func Read(unit *csource.Unit, options Options) *ir.Unit {
	unit.Skipped = slices.DeleteFunc(unit.Skipped, func(p csource.Problem) bool {
		return isSilenced(csource.ReadSource(p.File), p.Line, "")
	})
	return ir.Lower(unit, options.PointerTypes)
}

// pass is one way through the program.
type pass struct {
	origins   origins
	census    *census
	judging   bool // the census is complete
	summaries map[*ir.Function]*summary
	variants  map[variant]*summary
}

// Program checks the files together.
func Program(units []*ir.Unit) []Finding {
	program := ir.Link(units)
	p := &pass{origins: origins{}, census: newCensus(program), summaries: map[*ir.Function]*summary{}}
	p.run(program)
	p.census.solve()
	p.judging = true
	all := append(findings(p.run(program), p.census), unstableAddresses(program)...)
	slices.SortStableFunc(all, func(a, b Finding) int {
		return cmp.Or(a.Compare(b.Position), cmp.Compare(a.Check.Name, b.Check.Name))
	})
	return slices.CompactFunc(all, func(a, b Finding) bool { return a.Position == b.Position && a.Check == b.Check })
}

// mostRepeats bounds the walks through a recursive function.
const mostRepeats = 8

// run starts from the summaries of the pass before, so that recursive functions settle sooner.
func (p *pass) run(program *ir.Program) (all []*outcome) {
	p.variants = map[variant]*summary{}
	for _, s := range p.summaries {
		s.effects, s.keeps = nil, nil // hidden stores passed for visible ones, which a cycle of calls would never unlearn
	}
	for _, group := range program.Groups {
		outcomes := make([]*outcome, len(group))
		walked, changed := map[*ir.Function]int{}, map[*ir.Function]int{} // when, counted in walks
		walks := 0
		for repeat, before := 0, -1; repeat < mostRepeats && walks != before; repeat++ {
			before = walks
			for i, f := range group {
				if repeat > 0 && !slices.ContainsFunc(f.Callees, func(callee *ir.Function) bool { return changed[callee] >= walked[f] }) {
					continue
				}
				walks++
				old := p.summaries[f]
				p.summaries[f], outcomes[i] = p.walk(f, nil)
				if walked[f] = walks; old == nil || old.extent() != p.summaries[f].extent() {
					changed[f] = walks
				}
			}
		}
		all = append(all, outcomes...)
	}
	return all
}
