package gc

import (
	"sync/atomic"

	"gleaner/blocks"
	"gleaner/internal/sys"
)

// Order says when an unreachable object's finalizer may run.
type Order uint8

// The orders of finalization.
const (
	Ordered     Order = iota // after those of the objects that reach it; on a cycle, never
	IgnoreSelf               // the same, but it may point into itself
	Unordered                // at once
	Unreachable              // once no object that awaits finalization reaches it
)

// Finalizer is a function to call with an object and some data. The C glue mirrors its layout.
type Finalizer struct {
	Fn    Callback
	Data  uintptr
	Order Order
}

// Finalizable is an object, by the address that it was registered under, and its finalizer.
type Finalizable struct {
	Object blocks.Addr
	Finalizer
}

type finalizerTable struct {
	registered sys.Table[Finalizer]
	queue      sys.Vec[Finalizable]
	head       int // of the queue
	announced  int // the end of the part that AwaitFinalize has been told of
	waiting    atomic.Int64
	onCycle    blocks.Addr
	warned     bool
}

func (t *finalizerTable) free() {
	t.registered.Free()
	t.queue.Free()
}

// SetFinalizer gives an object a finalizer, or none if f has no function, and returns the one
// it had. It ignores addresses outside the heap, and reports whether there was memory.
func (h *Heap) SetFinalizer(object blocks.Addr, f Finalizer) (old Finalizer, ok bool) {
	h.Lock.Lock()
	table := &h.finalizers.registered
	known := table.Get(uintptr(object))
	if ok = true; known != nil {
		old = *known
	}
	_, inHeap := h.Space.Find(object)
	switch {
	case f.Fn == 0:
		table.Delete(uintptr(object))
	case known != nil:
		*known = f
	case inHeap:
		ok = table.Put(uintptr(object), f)
		h.countTableGrowth(2 * sys.SizeOf[Finalizable]())
	}
	h.Lock.Unlock()
	return old, ok
}

// countTableGrowth brings the next cycle nearer for memory that only a cycle gives back.
func (h *Heap) countTableGrowth(bytes uintptr) { h.pacer.sinceCycle += bytes }

func (h *Heap) weakTableBytes() uintptr {
	return h.finalizers.registered.Bytes() + h.links[Short].Bytes() + h.links[Long].Bytes()
}

// FinalizersWaiting returns the length of the queue. It needs no lock.
func (h *Heap) FinalizersWaiting() int { return int(h.finalizers.waiting.Load()) }

// FinalizersRegistered views the finalizers that are not queued. The caller holds the lock.
func (h *Heap) FinalizersRegistered() []sys.Row[Finalizer] { return h.finalizers.registered.Rows() }

// FinalizersQueued views the queue. The caller holds the lock.
func (h *Heap) FinalizersQueued() []Finalizable {
	return h.finalizers.queue.Items()[h.finalizers.head:]
}

// NextFinalizer moves the head of the queue to next, which must be a root, and reports whether there was one.
func (h *Heap) NextFinalizer(next *Finalizable) bool {
	h.Lock.Lock()
	t := &h.finalizers
	ok := t.head < t.queue.Len() && !h.cycle.busy
	if ok {
		*next = *t.queue.At(t.head)
		if t.head++; t.head == t.queue.Len() {
			t.queue.SetLen(0)
			t.queue.Shrink(2 * t.head)
			t.head, t.announced = 0, 0
		}
		t.waiting.Add(-1)
	}
	h.Lock.Unlock()
	return ok
}

// QueueAllFinalizers queues every registered finalizer, of live objects too.
func (h *Heap) QueueAllFinalizers() {
	h.Lock.Lock()
	t := &h.finalizers
	t.registered.Filter(func(row *sys.Row[Finalizer]) bool {
		return !t.queue.Push(Finalizable{blocks.Addr(row.Key), row.Value})
	})
	t.announced = t.queue.Len()
	t.waiting.Store(int64(t.queue.Len() - t.head))
	h.Lock.Unlock()
}

func (h *Heap) markFinalizerRoots() {
	for _, row := range h.finalizers.registered.Rows() {
		h.markAddr(blocks.Addr(row.Value.Data))
	}
	for _, waiting := range h.FinalizersQueued() {
		h.markAddr(waiting.Object)
		h.markAddr(blocks.Addr(waiting.Data))
	}
}

// queueFinalizers queues the finalizers that may run, and marks all that any finalizer can reach.
func (h *Heap) queueFinalizers() {
	t := &h.finalizers
	if t.registered.Len() == 0 {
		return
	}
	if t.head > t.queue.Len()/2 {
		t.queue.SetLen(copy(t.queue.Items(), h.FinalizersQueued()))
		t.head, t.announced = 0, t.queue.Len()
	}
	h.markFromOrdered()
	first := t.queue.Len()
	h.queueWhite(func(order Order) bool { return order != Unreachable })
	for _, queued := range t.queue.Items()[first:] {
		h.markAddr(queued.Object)
	}
	h.Tracer.Drain()
	first = t.queue.Len()
	h.queueWhite(func(order Order) bool { return order == Unreachable })
	for _, queued := range t.queue.Items()[first:] {
		h.markAddr(queued.Object)
	}
	h.Tracer.Drain()
}

// markFromOrdered marks what ordered finalizers need, which holds back the finalizers of those objects.
func (h *Heap) markFromOrdered() {
	for _, row := range h.finalizers.registered.Rows() {
		if row.Value.Order == Unordered {
			continue
		}
		o, ok := h.Space.Find(blocks.Addr(row.Key))
		if !ok || !o.IsWhite() {
			continue
		}
		if row.Value.Order == IgnoreSelf {
			h.Tracer.Leader.ScanContentsButSelf(o)
		} else {
			h.Tracer.Leader.PushContents(o)
		}
		if h.Tracer.Drain(); !o.IsWhite() {
			h.finalizers.onCycle = o.Addr()
		}
	}
}

// queueWhite moves the finalizers of unmarked objects, of the orders chosen, to the queue.
func (h *Heap) queueWhite(chosen func(Order) bool) {
	t := &h.finalizers
	t.registered.Filter(func(row *sys.Row[Finalizer]) bool {
		if !chosen(row.Value.Order) {
			return true
		}
		o, ok := h.Space.Find(blocks.Addr(row.Key))
		switch {
		case !ok:
			return false // the program freed it, and its memory is gone
		case o.IsMarked():
			return true
		case !t.queue.Push(Finalizable{blocks.Addr(row.Key), row.Value}):
			h.Tracer.Leader.MarkObject(o) // until there is memory
			return true
		case !o.Allocated(): // freeing an object does not cancel its finalizer
			sys.Zero(uintptr(o.Addr()), o.SlotSize())
			o.Revive()
		}
		return false
	})
}

// announceFinalizers tells the program, now running again, what queueFinalizers did.
func (h *Heap) announceFinalizers() {
	t := &h.finalizers
	if t.onCycle != 0 && !t.warned {
		t.warned = true
		h.host.Warn(FinalizationCycle, uintptr(t.onCycle))
	}
	for ; h.Settings.AwaitFinalize != 0 && t.announced < t.queue.Len(); t.announced++ {
		h.host.Call(h.Settings.AwaitFinalize, uintptr(t.queue.At(t.announced).Object))
	}
	t.announced = t.queue.Len()
	t.waiting.Store(int64(t.queue.Len() - t.head))
}
