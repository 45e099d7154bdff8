package main

// #include "shared.h"
import "C"

import (
	"sync/atomic"

	gc "gleaner"
	"gleaner/blocks"
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/options"
	"gleaner/internal/sys"
)

// heldBack keeps a process's first freed blocks from being used again, since a dangling pointer to one would
// hide the leak of the next block there. Most tests free no more than that, and a longer run pays only once.
type heldBack struct {
	open      atomic.Bool
	freesFast bool // once it has ended

	// The heap's lock guards these.
	room  uintptr
	slots sys.Vec[blocks.Addr]
}

var quarantine heldBack

const defaultQuarantine = 1 << 20

// begin sends frees the slow way. A snapshot at the peak needs to see the heap shrink, and so goes without.
func (q *heldBack) begin() {
	given, fast := &glue.Options, &C.gleaner_malloc
	if q.room = defaultQuarantine; given.Given(options.Quarantine) {
		q.room = uintptr(given.Number(options.Quarantine))
	}
	if q.room != 0 && !given.Given(options.SnapshotPeak) {
		q.freesFast, fast.tagged_free = bool(fast.tagged_free), false
		q.open.Store(true)
	}
}

// takes reports whether it has kept a block that is tagged as freed.
func (q *heldBack) takes(o blocks.Object) bool {
	if !q.open.Load() || o.Info().Class == blocks.Large {
		return false
	}
	glue.Heap.Lock.Lock()
	taken := o.SlotSize() <= q.room && q.slots.Push(o.Addr())
	if taken {
		q.room -= o.SlotSize()
	}
	glue.Heap.Lock.Unlock()
	if !taken {
		q.end()
	}
	return taken
}

// end frees them all: a few that stayed could pin many pages.
func (q *heldBack) end() {
	if !q.open.Swap(false) {
		return
	}
	glue.Heap.Lock.Lock()
	slots := q.slots
	q.room, q.slots = 0, sys.Vec[blocks.Addr]{}
	glue.Heap.Lock.Unlock()
	for _, slot := range slots.Items() {
		glue.Heap.Free(nil, slot)
	}
	slots.Free()
	C.gleaner_malloc.tagged_free = C.bool(q.freesFast)
}

// Notify marks the quarantine's blocks for a check, so that they hold nothing.
func (p program) Notify(event gc.Event) {
	if p.Host.Notify(event); event != gc.InspectionStart {
		return
	}
	for _, slot := range quarantine.slots.Items() {
		if o, ok := glue.Heap.Space.Find(slot); ok {
			o.Mark()
		}
	}
}
