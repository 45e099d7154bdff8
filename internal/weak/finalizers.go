package weak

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
	Fn    sys.Callback
	Data  uintptr
	Order Order
	// Offset is added to the address that it was registered under, when it leaves the queue.
	Offset uint8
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
	announced  int // the end of the part that Announce has told of
	waiting    atomic.Int64
	onCycle    blocks.Addr
	warned     bool
}

// SetFinalizer gives an object a finalizer, or none if f has no function, and returns the one
// it had. It ignores addresses outside the heap. It reports the bytes that a new row costs, and whether there was memory.
func (w *References) SetFinalizer(object blocks.Addr, f Finalizer) (old Finalizer, cost uintptr, ok bool) {
	table := &w.finalizers.registered
	known := table.Get(uintptr(object))
	if ok = true; known != nil {
		old = *known
	}
	_, inHeap := w.space.Find(object)
	switch {
	case f.Fn == 0:
		table.Delete(uintptr(object))
	case known != nil:
		*known = f
	case inHeap:
		cost, ok = 2*sys.SizeOf[Finalizable](), table.Put(uintptr(object), f)
	}
	return old, cost, ok
}

// FinalizerOf returns an object's finalizer, which has no function if there is none.
func (w *References) FinalizerOf(object blocks.Addr) Finalizer {
	if known := w.finalizers.registered.Get(uintptr(object)); known != nil {
		return *known
	}
	return Finalizer{}
}

// FinalizersWaiting returns the length of the queue. It needs no lock.
func (w *References) FinalizersWaiting() int { return int(w.finalizers.waiting.Load()) }

// FinalizersRegistered views the finalizers that are not queued.
func (w *References) FinalizersRegistered() []sys.Row[Finalizer] {
	return w.finalizers.registered.Rows()
}

// FinalizersQueued views the queue.
func (w *References) FinalizersQueued() []Finalizable {
	return w.finalizers.queue.Items()[w.finalizers.head:]
}

// NextFinalizer moves the head of the queue to next, which must be a root, and reports whether there was one.
func (w *References) NextFinalizer(next *Finalizable) bool {
	t := &w.finalizers
	ok := t.head < t.queue.Len()
	if ok {
		*next = *t.queue.At(t.head)
		next.Object += blocks.Addr(next.Offset)
		if t.head++; t.head == t.queue.Len() {
			t.queue.SetLen(0)
			t.queue.Shrink(2 * t.head)
			t.head, t.announced = 0, 0
		}
		t.waiting.Add(-1)
	}
	return ok
}

// QueueAllFinalizers queues every registered finalizer, of live objects too.
func (w *References) QueueAllFinalizers() {
	t := &w.finalizers
	t.registered.Filter(func(row *sys.Row[Finalizer]) bool {
		return !t.queue.Push(Finalizable{blocks.Addr(row.Key), row.Value})
	})
	t.announced = t.queue.Len()
	t.waiting.Store(int64(t.queue.Len() - t.head))
}

func (w *References) markFinalizerRoots() {
	for _, row := range w.finalizers.registered.Rows() {
		w.markData(row.Value.Data)
	}
	for _, waiting := range w.FinalizersQueued() {
		w.markAddr(waiting.Object)
		w.markData(waiting.Data)
	}
}

// markData marks what a finalizer's data refers to, which the program may have tagged.
func (w *References) markData(data uintptr) {
	w.markAddr(blocks.Addr(data))
	if plain := w.tracer.Tags.Strip(data); plain != data {
		w.markAddr(blocks.Addr(plain))
	}
}

// queueFinalizers queues the finalizers that may run, and marks all that any finalizer can reach.
func (w *References) queueFinalizers() {
	t := &w.finalizers
	if t.registered.Len() == 0 {
		return
	}
	if t.head > t.queue.Len()/2 {
		t.queue.SetLen(copy(t.queue.Items(), w.FinalizersQueued()))
		t.head, t.announced = 0, t.queue.Len()
	}
	w.markFromOrdered()
	first := t.queue.Len()
	w.queueWhite(func(order Order) bool { return order != Unreachable })
	for _, queued := range t.queue.Items()[first:] {
		w.markAddr(queued.Object)
	}
	w.tracer.Drain()
	first = t.queue.Len()
	w.queueWhite(func(order Order) bool { return order == Unreachable })
	for _, queued := range t.queue.Items()[first:] {
		w.markAddr(queued.Object)
	}
	w.tracer.Drain()
}

// markFromOrdered marks what ordered finalizers need, which holds back the finalizers of those objects.
func (w *References) markFromOrdered() {
	for _, row := range w.finalizers.registered.Rows() {
		if row.Value.Order == Unordered || w.space.InMarkedObject(blocks.Addr(row.Key)) {
			continue
		}
		o, ok := w.space.Find(blocks.Addr(row.Key))
		if !ok || !o.IsWhite() {
			continue
		}
		if row.Value.Order == IgnoreSelf {
			w.tracer.Leader.ScanContentsButSelf(o)
		} else {
			w.tracer.Leader.PushContents(o)
		}
		if w.tracer.Drain(); !o.IsWhite() {
			w.finalizers.onCycle = o.Addr()
		}
	}
}

// queueWhite moves the finalizers of unmarked objects, of the orders chosen, to the queue.
func (w *References) queueWhite(chosen func(Order) bool) {
	t := &w.finalizers
	t.registered.Filter(func(row *sys.Row[Finalizer]) bool {
		if !chosen(row.Value.Order) || w.space.InMarkedObject(blocks.Addr(row.Key)) {
			return true
		}
		o, ok := w.space.Find(blocks.Addr(row.Key))
		switch {
		case !ok:
			return false // the program freed it, and its memory is gone
		case !t.queue.Push(Finalizable{blocks.Addr(row.Key), row.Value}):
			w.tracer.Leader.MarkObject(o) // until there is memory
			return true
		case !o.Allocated(): // freeing an object does not cancel its finalizer
			sys.Zero(uintptr(o.Addr()), o.SlotSize())
			o.Revive()
		}
		return false
	})
}

// FirstCycle returns, once only, an object whose finalizer never runs because it lies on a cycle. Otherwise it returns zero.
func (w *References) FirstCycle() blocks.Addr {
	t := &w.finalizers
	if t.onCycle == 0 || t.warned {
		return 0
	}
	t.warned = true
	return t.onCycle
}

// Announce shows tell each object that Settle has queued, for as long as it answers true, and lets the queue be run.
func (w *References) Announce(tell func(blocks.Addr) bool) {
	t := &w.finalizers
	for t.announced < t.queue.Len() && tell(t.queue.At(t.announced).Object) {
		t.announced++
	}
	t.announced = t.queue.Len()
	t.waiting.Store(int64(t.queue.Len() - t.head))
}
