package main

import (
	"gleaner/cabi/internal/access"
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/heapdump"
	"gleaner/cabi/internal/mappings"
	"gleaner/internal/sys"
)

// minBudget is the least growth, net of frees, between collections.
const minBudget = 8 << 20

// program is the heap's view of the process.
type program struct{ glue.Host }

// survey lists the program's memory while the world is stopped.
var survey mappings.Survey

// generatesCode is set once the program has had executable memory of its own making.
var generatesCode bool

// takeSurvey comes after all else that opens a file, for the process may have only one descriptor to spare.
func takeSurvey() {
	survey.Take(&glue.Process.Access)
	for r := range glue.Heap.Space.Mappings {
		survey.Exclude(r)
	}
	for r := range sys.Maps {
		survey.Exclude(r)
	}
	survey.Exclude(ownObject)
	generatesCode = generatesCode || glue.MadeCode() || survey.SawGeneratedCode()
	if survey.SawUnwritable(glue.Heap.Space.Mapping()) {
		glue.NoteObstacles(access.Protected)
	}
}

// MarkRoots takes all memory for roots, dead frames and ended threads too: glibc still owns blocks through those.
func (program) MarkRoots() {
	mark := func(_ heapdump.RootKind, r sys.Range, _ int) { glue.Heap.MarkStack(r) }
	pollers.roots(mark)
	threadRoots(nil, mark)
	takeSurvey()
	// Code may lie anywhere, and not be executable, while it is assembled or patched.
	var operands operandScan
	survey.Contents(func(r sys.Range, code mappings.Code) {
		if glue.Heap.MarkRange(r); generatesCode || code != sys.No {
			operands.scan(r, mark)
		}
	})
	if generatesCode {
		survey.Within(glue.Heap.Space.Range(), false, func(r sys.Range) { operands.scan(r, mark) })
	}
	survey.Close()
	glue.KeepAllIfMissed()
}

// ReadSettings spaces out the collections of a program that frees what it allocates.
func (program) ReadSettings() {
	if !collecting {
		return
	}
	reviewClearing()
	last := glue.Heap.LastCycle()
	glue.Heap.Settings.MinBudget = minBudget
	if last.Reclaimed < last.Live/16 {
		glue.Heap.Settings.MinBudget = max(minBudget, 2*last.Live)
	}
}
