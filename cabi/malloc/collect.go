package main

// #include "shared.h"
import "C"

import (
	gc "gleaner"
	"gleaner/blocks"
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/heapdump"
	"gleaner/cabi/internal/mappings"
	"gleaner/internal/sys"
)

const (
	// minBudget is the least growth, net of frees, between collections.
	minBudget = 8 << 20

	// Stale words in a block keep garbage, and can chain leaked blocks without end. But clearing a big
	// buffer may cost more than its use, so that waits until the program leaks or its heap is large.
	alwaysCleared     = 1024
	largeHeap         = 64 << 20
	leakWorthClearing = 1 << 20
)

func clearEverything() { C.gleaner_malloc.clear_up_to = ^C.size_t(0) }

// program is the heap's view of the process.
type program struct{ glue.Host }

var (
	// survey is open while the world is stopped.
	survey       mappings.Survey
	warnedOfMaps bool
)

func (p program) StopWorld() bool {
	if !p.Host.StopWorld() {
		return false
	}
	if !survey.Take() {
		p.Host.StartWorld()
		warnOfMaps()
		return false
	}
	for r := range glue.Heap.Space.Mappings {
		survey.Exclude(r)
	}
	for r := range sys.Maps {
		survey.Exclude(r)
	}
	survey.Exclude(ownObject)
	survey.Expose(glue.Heap.Space.Mapping(), func(sys.Range) {})
	return true
}

func warnOfMaps() {
	if collecting && !warnedOfMaps {
		var line sys.Line
		line.Text("gleaner: skipping a collection, because /proc/thread-self/maps cannot be opened").Send(sys.Stderr)
	}
	warnedOfMaps = true
}

func (p program) StartWorld() {
	survey.Close()
	p.Host.StartWorld()
}

// MarkRoots takes all memory for roots, dead frames and ended threads too: glibc still owns blocks through those.
func (program) MarkRoots() {
	survey.Contents(func(r sys.Range) { glue.Heap.MarkRange(r) })
	threadRoots(nil, func(_ heapdump.RootKind, r sys.Range, _ int) { glue.Heap.MarkStack(r) })
	// A protected block could not be handed out again.
	survey.Expose(glue.Heap.Space.Mapping(), markOverlapping)
	if !survey.Complete() {
		markOverlapping(glue.Heap.Space.Range())
	}
}

func markOverlapping(r sys.Range) {
	for at := r.Lo; at < r.Hi; at += blocks.Granule {
		if o, ok := glue.Heap.Space.Find(blocks.Addr(at)); ok {
			glue.Heap.Tracer.Leader.MarkObject(o)
			at = o.Range().Hi - blocks.Granule
		}
	}
}

func (program) ReadSettings() {}

func (p program) Warn(warning gc.Warning, detail uintptr) {
	if !warnedOfMaps {
		p.Host.Warn(warning, detail)
	}
}

// Notify spaces out the collections of a program that frees what it allocates.
func (p program) Notify(event gc.Event) {
	if event == gc.CycleEnd {
		last := glue.Heap.Stats(nil).Last
		if last.Reclaimed >= leakWorthClearing {
			clearEverything()
		}
		glue.Heap.Settings.MinBudget = minBudget
		if last.Reclaimed < last.Live/16 {
			glue.Heap.Settings.MinBudget = max(minBudget, 2*last.Live)
		}
	}
	if event == gc.Resized && collecting && glue.Heap.Space.Used() >= largeHeap {
		clearEverything()
	}
	p.Host.Notify(event)
}
