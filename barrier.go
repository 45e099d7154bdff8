package gc

import (
	"sync/atomic"

	"gleaner/internal/barrier"
	"gleaner/internal/sys"
)

// Policy is what a barrier records.
type Policy = barrier.Policy

// The policies. Each marks the roots in a first stop, and none has a barrier on roots.
const (
	NoBarrier = barrier.None
	Dijkstra  = barrier.Dijkstra // the new target
	Steele    = barrier.Steele   // the written object
	Yuasa     = barrier.Yuasa    // the old target
	Hybrid    = barrier.Hybrid   // the old target, and the new one if it is a new object
	Abstract  = barrier.Abstract // the new target, for as long as a scanned word points at it
	Baker     = barrier.Baker    // each loaded pointer; stores need no barrier

	AbstractDeletion = barrier.AbstractDeletion // the old target, if the marker had yet to see it
	GuardedBaker     = barrier.GuardedBaker     // Baker and Yuasa at once, for a program that may use only one of Load and Store
)

// The bits of the flag that UseBarrier is given.
const (
	GuardStores = barrier.GuardStores
	GuardLoads  = barrier.GuardLoads
)

// UseBarrier makes cycles concurrent, for a program that stores every pointer into the heap through Store while
// flag has GuardStores, and loads every one through Load while it has GuardLoads. It reports whether it could: no object may exist yet.
func (h *Heap) UseBarrier(policy Policy, flag *atomic.Uint32) bool {
	h.Lock.Lock()
	ok := policy == h.Barrier() || h.kinds.used == 0 && policy.Exists() && (!policy.NeedsFresh() || h.Space.KeepFresh())
	if ok && policy != NoBarrier {
		h.abandonCycle()
		h.barrier.Use(policy, flag)
		h.dirty.DropWatcher()
		h.scheduleStep()
	}
	h.Lock.Unlock()
	return ok
}

// Barrier returns the policy in use.
func (h *Heap) Barrier() Policy { return h.barrier.Policy() }

// Store writes a pointer to a word of an object. It needs no lock. The caller keeps
// value, and what the word held, in roots until it returns: a cycle may begin or end meanwhile.
func (h *Heap) Store(c *Cache, field, value uintptr) {
	h.barrier.Store(c.barrierRecords(), field, value)
}

// Load reads a pointer from a word of an object into place, which must be a root: a cycle may end meanwhile. It needs no lock.
func (h *Heap) Load(c *Cache, place *uintptr, field uintptr) {
	h.barrier.Load(c.barrierRecords(), place, field)
}

// Keep is the barrier for a pointer that the program got other than from an object or a root,
// such as from a link. It needs no lock.
func (h *Heap) Keep(c *Cache, word uintptr) { h.barrier.Keep(c.barrierRecords(), word) }

// Copy is memmove for memory that may hold pointers.
func (h *Heap) Copy(to, from, size uintptr) { h.barrier.Copy(to, from, size) }

// Clear zeroes memory that may hold pointers.
func (h *Heap) Clear(r sys.Range) { h.barrier.Clear(r) }

func (c *Cache) barrierRecords() *barrier.Records {
	if c == nil {
		return nil
	}
	return &c.records
}

func (h *Heap) takeRecords(c *Cache) { h.barrier.Take(c.barrierRecords()) }

// startBarrier is part of the first stop. The slots that threads hold will be new objects.
func (h *Heap) startBarrier() {
	h.barrier.Start()
	for c := h.caches.first; c != nil; c = c.next {
		c.records.Reset()
		for lane := range c.lanes {
			if h.Barrier().NeedsFresh() {
				h.Space.NoteClaimFresh(lane)
			}
		}
	}
	if h.Barrier().AllocatesBlack() {
		h.markHeld()
	}
}

// finishBarrier is part of the last stop.
func (h *Heap) finishBarrier() {
	for c := h.caches.first; c != nil; c = c.next {
		h.takeRecords(c)
	}
	h.barrier.PushWritten()
	h.cycle.rescanning = h.Barrier().GlancesAtRoots()
	h.markRoots()
	h.cycle.rescanning = false
	h.Tracer.RepeatProcs()
}
