package gc

import (
	"sync/atomic"

	"gleaner/blocks"
	"gleaner/internal/sys"
)

// Policy is what a store barrier records, after Vechev, Bacon, Cheng and Grove,
// "Derivation and Evaluation of Concurrent Collectors".
type Policy uint8

// The policies. Each marks the roots in a first stop, and none has a barrier on roots.
const (
	NoBarrier Policy = iota
	Dijkstra         // the new target, if white; the last stop scans the roots again
	Steele           // the written object, if marked; the last stop scans the roots and those objects again
	Yuasa            // the old target, if white; new objects are black
	Hybrid           // as Yuasa, and the new target if it is new; new objects are white until a store or a root shows them
)

func (p Policy) keepsSnapshot() bool { return p == Yuasa || p == Hybrid }

type barrier struct {
	policy      Policy
	active      bool
	flag        *atomic.Uint32 // the program's copy of active
	blackenOnly bool           // roots keep new objects, and are not traced

	written  sys.Table[struct{}] // objects that Steele's last stop scans again
	deferred sys.Table[struct{}] // objects that the program freed during the cycle
}

func (b *barrier) free() {
	b.written.Free()
	b.deferred.Free()
}

// recordBuffer holds a thread's records until it next has the lock. A stop empties
// it without the thread's knowing, which at worst makes it replay old records.
type recordBuffer struct {
	count   int
	entries [512]blocks.Addr
}

// UseBarrier makes cycles concurrent, for a program that stores every pointer into the heap
// through Store while flag is set. It reports whether it could: no object may exist yet.
func (h *Heap) UseBarrier(policy Policy, flag *atomic.Uint32) bool {
	h.Lock.Lock()
	ok := policy == h.barrier.policy ||
		h.kinds.used == 0 && policy != NoBarrier && policy <= Hybrid && (policy != Hybrid || h.Space.KeepFresh())
	if ok && policy != NoBarrier {
		h.abandonCycle()
		h.barrier.policy, h.barrier.flag = policy, flag
		h.dirty.watcher = nil
		h.scheduleStep()
	}
	h.Lock.Unlock()
	return ok
}

// Barrier returns the policy in use.
func (h *Heap) Barrier() Policy { return h.barrier.policy }

func (h *Heap) setBarrier(active bool) {
	b := &h.barrier
	if b.policy == NoBarrier {
		return
	}
	if b.active = active; active {
		b.flag.Store(1)
	} else {
		b.flag.Store(0)
		b.written.Free()
	}
}

// startBarrier is part of the first stop. The slots that threads hold will be new objects.
func (h *Heap) startBarrier() {
	h.setBarrier(true)
	if h.barrier.policy == Hybrid {
		h.Space.ForgetFresh()
	}
	for c := h.caches.first; c != nil; c = c.next {
		c.records.count = 0
		for lane := range c.lanes {
			if h.barrier.policy == Hybrid {
				h.Space.NoteClaimFresh(lane)
			}
		}
	}
	if h.barrier.policy == Yuasa {
		h.markHeld()
	}
}

// finishBarrier is part of the last stop.
func (h *Heap) finishBarrier() {
	b := &h.barrier
	for c := h.caches.first; c != nil; c = c.next {
		h.takeRecords(c)
	}
	for _, row := range b.written.Rows() {
		if o, ok := h.Space.Find(blocks.Addr(row.Key)); ok {
			h.Tracer.Leader.PushContents(o)
		}
	}
	b.written.Free()
	if b.policy != Yuasa {
		b.blackenOnly = b.policy == Hybrid
		h.markRoots()
		b.blackenOnly = false
	}
	h.Tracer.RepeatProcs()
}

// Store writes a pointer to a word of an object. It needs no lock. The caller keeps
// value, and what the word held, in roots until it returns: a cycle may begin or end meanwhile.
func (h *Heap) Store(c *Cache, field, value uintptr) {
	word, policy := sys.At[uintptr](field), h.barrier.policy
	if policy == Steele {
		// The exchange orders the store before the look at the mark: a marker that comes later sees the value.
		atomic.SwapUintptr(word, value)
		if o, ok := h.Space.Find(blocks.Addr(field)); ok && !o.IsWhite() && h.Space.Contains(blocks.Addr(value)) {
			h.record(c, o.Addr())
		}
		return
	}
	if policy.keepsSnapshot() {
		h.Keep(c, *word)
	}
	if o, ok := h.Space.Find(blocks.Addr(value)); ok && o.IsWhite() && (policy == Dijkstra || o.IsFresh()) {
		h.record(c, o.Addr())
	}
	*word = value
}

// Keep is the barrier for a pointer that the program got other than from an object or a root,
// such as from a link. It needs no lock.
func (h *Heap) Keep(c *Cache, word uintptr) {
	if o, ok := h.Space.Find(blocks.Addr(word)); ok && o.IsWhite() && h.barrier.policy.keepsSnapshot() {
		h.record(c, o.Addr())
	}
}

func (h *Heap) record(c *Cache, object blocks.Addr) {
	if c != nil {
		r := &c.records
		n := r.count
		if n > 0 && r.entries[n-1] == object {
			return
		}
		if n < len(r.entries) {
			r.entries[n] = object
			r.count = n + 1
			return
		}
	}
	h.Lock.Lock()
	h.takeRecords(c)
	if h.barrier.active {
		h.applyRecord(object)
		h.Tracer.Delegate()
	}
	h.Lock.Unlock()
}

func (h *Heap) takeRecords(c *Cache) {
	if c == nil || h.barrier.policy == NoBarrier {
		return
	}
	if h.barrier.active {
		for _, object := range c.records.entries[:c.records.count] {
			h.applyRecord(object)
		}
	}
	c.records.count = 0
}

func (h *Heap) applyRecord(object blocks.Addr) {
	o, ok := h.Space.Find(object)
	if !ok || !o.Allocated() {
		return
	}
	h.cycle.report.Records++
	switch {
	case h.barrier.policy == Steele:
		if !h.barrier.written.Put(uintptr(o.Addr()), struct{}{}) {
			h.Tracer.Leader.PushContents(o)
		}
	case o.IsFresh(): // what was stored in it has been through the barrier
		o.Mark()
	default:
		h.Tracer.Leader.MarkObject(o)
	}
}

func (h *Heap) blackenFresh(r sys.Range) {
	r = r.Words()
	for at := r.Lo; at < r.Hi; at += sys.WordSize {
		if o, ok := h.Space.Find(blocks.Addr(sys.Load(at))); ok && o.IsFresh() {
			o.Mark()
		}
	}
}

// Copy is memmove for memory that may hold pointers.
func (h *Heap) Copy(to, from, size uintptr) {
	target := sys.Range{Lo: to, Hi: to + size}
	guarded := h.beginOverwrite(target)
	sys.Move(to, from, size)
	if guarded {
		if h.barrier.active && h.barrier.policy != Yuasa {
			h.shadeTargets(target)
		}
		h.Lock.Unlock()
	}
}

// Clear zeroes memory that may hold pointers.
func (h *Heap) Clear(r sys.Range) {
	guarded := h.beginOverwrite(r)
	sys.Zero(r.Lo, r.Len())
	if guarded {
		h.Lock.Unlock()
	}
}

// beginOverwrite reports whether it took the lock, which keeps a cycle from beginning or ending halfway.
func (h *Heap) beginOverwrite(r sys.Range) bool {
	if h.barrier.policy == NoBarrier {
		return false
	}
	h.Lock.Lock()
	if h.barrier.active && h.barrier.policy.keepsSnapshot() {
		h.shadeTargets(r)
	}
	return true
}

func (h *Heap) shadeTargets(r sys.Range) {
	if span, ok := h.Space.SpanAt(blocks.Addr(r.Lo)); ok && span.Info().Scan != 0 {
		h.Tracer.Leader.ScanRange(sys.Range{Lo: sys.AlignDown(r.Lo, sys.WordSize), Hi: sys.AlignUp(r.Hi, sys.WordSize)})
		h.Tracer.Delegate()
	}
}

// freeAfterCycle puts off a free, since the marker may still need what the object points to.
func (h *Heap) freeAfterCycle(addr blocks.Addr) Misuse {
	if h.barrier.deferred.Get(uintptr(addr)) != nil {
		return AlreadyFree
	}
	h.barrier.deferred.Put(uintptr(addr), struct{}{}) // without memory it stays, for a later cycle to find
	return NoMisuse
}

func (h *Heap) freeDeferred() {
	for _, row := range h.barrier.deferred.Rows() {
		if o, ok := h.Space.Find(blocks.Addr(row.Key)); ok && o.Allocated() {
			h.freeNow(o)
		}
	}
	h.barrier.deferred.Free()
}
