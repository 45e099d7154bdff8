// Package follow watches chosen blocks from their allocation, and records how each loses its last pointer.
//
// Nothing points to a direct leak, so it is enough to know one holder at a time: a word of a global or of
// another block. A breakpoint or a free tells when that word goes, and a search of all memory finds the
// next. While there is none, the block belongs to a frame. That frame is stepped through for a while,
// over its calls, and a breakpoint tells when it returns and what it hands to its caller. A ring
// is followed as one block. What was seen goes into the block's story, which starts afresh with each
// holder. The command judges the story, since only DWARF can tell a variable from a stale copy.
//
// The caller keeps calls from overlapping, and sets Now before each.
package follow

import (
	"gleaner/blocks"
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/leakcheck"
	"gleaner/cabi/internal/observe/breakpoints"
	"gleaner/cabi/internal/observe/moment"
	"gleaner/cabi/internal/observe/notes"
	"gleaner/cabi/internal/stacks"
	"gleaner/internal/sys"
)

// Process is what the library tells this package.
type Process struct {
	// Roots shows VisitRoot the roots of the stopped process. The calling thread's stack is in use from sp.
	Roots func(sp uintptr)
	// HearsTraps reports whether SIGTRAP still leads to Trap.
	HearsTraps func() bool
	// Listen does too, and if so unblocks it in the calling thread.
	Listen       func() bool
	Library      sys.Range
	Tags         *leakcheck.Copies
	CreateThread uintptr // the address of pthread_create
}

// A trace follows one block, or one ring.
type trace struct {
	target  *target // nil if the trace is free
	creator uintptr // the thread that allocated its first block
	born    uintptr // the count of calls then
	changed uintptr // the count of changes, when it last had one
	story   sys.Vec[uintptr]

	holder  holder
	seen    stacks.ID    // the last call at which the holder was intact
	seenAge uintptr      // the calls from the birth to that one
	broken  sys.Duration // when it was first found changed, while another thread's trap may be on its way
	watched bool         // a breakpoint has been on it since it was last seen intact
	found   holder       // by the last search

	heldLength int // of the story, up to the holder's visits
	visits     int
	torn       teardown
	stepper    stepper

	owner     owner
	lender    moment.Frame // the last owner that was given it; CFA is 0 once it is known to have left
	copies    [32]uintptr  // the words of the owner's stack that pointed to it when the owner began
	threads   [8]uintptr   // those that have had it, whose leftover copies mean nothing
	elsewhere bool         // the last search found it on the stack of another
	quiet     uintptr      // chances to search since it last moved
	skipped   bool         // one of those was not taken
	costly    bool         // its breakpoints fire too often
}

func (t *trace) isLoose() bool { return t.target != nil && t.holder.kind == none }

var (
	// Now is where the calling thread is.
	Now moment.Moment

	process Process
	traces  sys.Vec[trace]
	members sys.Table[member] // by address
	bounds  sys.Range         // of all members
	points  breakpoints.Set

	calls, changes uintptr
	call           stacks.ID // the latest of the malloc family
	sawFibers      bool
)

type member struct {
	end   uintptr
	trace int
}

const maxTraces = 512

// Start reads the plan, and reports whether there is anything to follow.
func Start(p Process) bool {
	process, began = p, sys.Now()
	return readPlan() && traces.Reserve(maxTraces)
}

// traceOf returns the trace of the block that a word points into, or nil.
func traceOf(word uintptr) *trace {
	if !bounds.Contains(word) {
		return nil
	}
	if o, ok := glue.Heap.Space.Find(blocks.Addr(word)); ok {
		if m := members.Get(uintptr(o.Addr())); m != nil && word < m.end {
			return traces.At(m.trace)
		}
	}
	return nil
}

func (t *trace) moved() {
	changes++
	t.changed, t.quiet, t.skipped = changes, 0, false
}

// drop stops following.
func (t *trace) drop() {
	members.Filter(func(row *sys.Row[member]) bool { return traces.At(row.Value.trace) != t })
	t.target.followed--
	t.story.Free()
	t.torn.story.Free()
	*t = trace{}
	changes++
}

// Call is told of each call of the malloc family, before it is served. doomed is the block that it frees or resizes.
// mayFault says that the loader made it, which may just have unmapped a module.
func Call(stack stacks.ID, doomed sys.Range, mayFault bool) {
	calls++
	if call, mayStartSteps = stack, true; members.Len() == 0 {
		return
	}
	sawFibers = sawFibers || !Now.OnOwnStack()
	before, loose := changes, false
	for i := 0; i < traces.Len() && !points.Usable(); i++ {
		traces.At(i).enterCall()
	}
	for i := range traces.Len() {
		switch t := traces.At(i); {
		case t.target == nil:
		case t.holder.kind == none:
			t.checkOwner()
			loose = true
		default:
			if t.checkHolder(mayFault, false); !doomed.Empty() && !doomed.Contains(t.holder.word) {
				t.noteFreeing()
			}
		}
	}
	if loose {
		findIn(doomed)
	}
	if !doomed.Empty() {
		noteTeardowns(doomed)
	}
	if changes != before {
		arm()
	}
}

// Freed is told of a block that has been freed, or moved or cut short by realloc. It keeps the part that has not.
func Freed(block, kept sys.Range) {
	if members.Len() == 0 {
		return
	}
	before := changes
	if t := traceOf(block.Lo); t != nil {
		t.drop()
	}
	for i := range traces.Len() {
		if t := traces.At(i); t.holder.kind == inBlock && block.Contains(t.holder.word) && !kept.Contains(t.holder.word) {
			t.release(freed)
		}
	}
	if changes != before {
		arm()
	}
}

// Follows reports whether a block is followed.
func Follows(addr uintptr) bool { return traceOf(addr) != nil }

// Forked is for the child of a fork.
func Forked() {
	points.Forget()
	stopAllSteps()
	for i := range traces.Len() {
		if t := traces.At(i); t.owner.thread != sys.ThreadPointer() {
			t.owner = owner{}
		}
	}
	if members.Len() != 0 {
		search()
		arm()
	}
}

// End writes the stories of the blocks that nothing holds.
func End() {
	if call = 0; members.Len() == 0 {
		return
	}
	stopAllSteps()
	for i := range traces.Len() {
		if t := traces.At(i); t.holder.kind != none {
			t.checkHolder(true, true)
		}
	}
	search()
	b := notes.Open()
	for i := range traces.Len() {
		if t := traces.At(i); t.isLoose() && b != nil && t.end() {
			t.write(b)
		}
	}
	points.Apply(&breakpoints.Wishes{})
	members.Free()
	if b != nil {
		if !points.Usable() {
			b.Record("no-breakpoints")
		}
		b.Modules().Close()
	}
}
