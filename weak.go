package gc

import (
	"gleaner/blocks"
	"gleaner/internal/sys"
	"gleaner/internal/weak"
)

type (
	// Order says when an unreachable object's finalizer may run.
	Order = weak.Order
	// Finalizer is a function Fn to call with an object and some Data, in an Order.
	Finalizer = weak.Finalizer
	// Finalizable is an Object, by the address that it was registered under, and its Finalizer.
	Finalizable = weak.Finalizable
	// LinkLength says how long a link outlasts the last strong reference to its target.
	LinkLength = weak.LinkLength
	// LinkResult is the outcome of a change to a link, with libgc's numbers.
	LinkResult = weak.LinkResult
)

// The orders of finalization.
const (
	Ordered     = weak.Ordered     // after those of the objects that reach it; on a cycle, never
	IgnoreSelf  = weak.IgnoreSelf  // the same, but it may point into itself
	Unordered   = weak.Unordered   // at once
	Unreachable = weak.Unreachable // once no object that awaits finalization reaches it
)

// A link is a word that is cleared, and forgotten, when its target dies.
const (
	Short = weak.Short // before finalizers are queued
	Long  = weak.Long  // only when no finalizer can reach the target either
)

// The values of LinkResult.
const (
	LinkDone      = weak.LinkDone
	LinkDuplicate = weak.LinkDuplicate
	LinkNoMemory  = weak.LinkNoMemory
	LinkNotFound  = weak.LinkNotFound
)

// SetFinalizer gives an object a finalizer, or none if f has no function, and returns the one
// it had. It ignores addresses outside the heap, and reports whether there was memory.
func (h *Heap) SetFinalizer(object blocks.Addr, f Finalizer) (old Finalizer, ok bool) {
	h.Lock.Lock()
	old, cost, ok := h.weak.SetFinalizer(object, f)
	h.counted.Keep(object)
	h.counted.Keep(blocks.Addr(f.Data))
	h.pacer.Spend(cost) // only a cycle gives it back
	h.Lock.Unlock()
	return old, ok
}

// FinalizerOf returns an object's finalizer, which has no function if there is none.
func (h *Heap) FinalizerOf(object blocks.Addr) Finalizer {
	h.Lock.Lock()
	f := h.weak.FinalizerOf(object)
	h.Lock.Unlock()
	return f
}

// PaceFinalizers follows a SetFinalizer that added or removed one. It may collect, so that finalizers which come thick and
// fast keep up. The caller holds the lock, and is no finalizer: one that arms itself again would never let the queue run dry.
func (h *Heap) PaceFinalizers(c *Cache, added bool) {
	switch {
	case !added:
		h.pacer.FinalizerRemoved()
	case !h.pacer.FinalizerAdded() || !h.finalizersDue():
	case h.collectsWhenFull():
		h.CollectForFinalizers(c)
	default:
		h.step(c, true)
	}
}

// CollectForFinalizers is for the same callers, when what finalizers give back is running out.
// Unless some wait already, it does a whole cycle if automatic ones are allowed.
func (h *Heap) CollectForFinalizers(c *Cache) {
	if h.mayCollectForFinalizers() {
		h.collectNow(c, h.Settings.ShouldStop)
	}
	if h.FinalizersWaiting() != 0 && !h.cycle.busy {
		h.flush(c) // they are run when a lane is empty
	}
}

func (h *Heap) mayCollectForFinalizers() bool {
	h.host.ReadSettings()
	return h.mayCollect() && h.Settings.FinalizerWeight != 0 && h.FinalizersWaiting() == 0
}

func (h *Heap) finalizersDue() bool {
	if h.InCycle() || !h.mayCollectForFinalizers() {
		return false
	}
	wait := h.pacer.FinalizersWait(h.figures())
	return wait == 0 || wait != sys.Forever && sys.Now()-h.cycle.stoppedAt >= wait
}

// FinalizersWaiting returns the length of the queue, and of that of condemned objects. It needs no lock.
func (h *Heap) FinalizersWaiting() int { return h.weak.FinalizersWaiting() + h.counted.Waiting() }

// FinalizersRegistered views the finalizers that are not queued. The caller holds the lock.
func (h *Heap) FinalizersRegistered() []sys.Row[Finalizer] { return h.weak.FinalizersRegistered() }

// FinalizersQueued views the queue. The caller holds the lock.
func (h *Heap) FinalizersQueued() []Finalizable { return h.weak.FinalizersQueued() }

// NextFinalizer moves the head of the queue to next, which must be a root, and reports whether there was one.
func (h *Heap) NextFinalizer(next *Finalizable) bool {
	h.Lock.Lock()
	ok := !h.cycle.busy && h.weak.NextFinalizer(next)
	if ok && h.barrier.Active() { // QueueAllFinalizers may have queued it since the first stop
		h.Keep(nil, uintptr(next.Object))
	}
	h.Lock.Unlock()
	return ok
}

// QueueAllFinalizers queues every registered finalizer, of live objects too.
func (h *Heap) QueueAllFinalizers() {
	h.Lock.Lock()
	h.weak.QueueAllFinalizers()
	h.Lock.Unlock()
}

// announceFinalizers tells the program, now running again, what the cycle has queued.
func (h *Heap) announceFinalizers() {
	if object := h.weak.FirstCycle(); object != 0 {
		h.host.Warn(FinalizationCycle, uintptr(object))
	}
	h.weak.Announce(func(object blocks.Addr) bool {
		await := h.Settings.AwaitFinalize
		if await != 0 {
			h.host.Call(await, uintptr(object))
		}
		return await != 0
	})
}

// SetLink registers the word at link, or changes its target.
func (h *Heap) SetLink(length LinkLength, link uintptr, target blocks.Addr) LinkResult {
	h.Lock.Lock()
	result, cost := h.weak.SetLink(length, link, target)
	h.counted.NoteLink(link, target)
	h.pacer.Spend(cost)
	h.Lock.Unlock()
	return result
}

// RemoveLink forgets a link, and reports whether it was registered.
func (h *Heap) RemoveLink(length LinkLength, link uintptr) bool {
	h.Lock.Lock()
	found := h.weak.RemoveLink(length, link)
	h.Lock.Unlock()
	return found
}

// MoveLink moves a registration, and not the word.
func (h *Heap) MoveLink(length LinkLength, from, to uintptr) LinkResult {
	h.Lock.Lock()
	result := h.weak.MoveLink(length, from, to)
	if result == LinkDone {
		h.counted.NoteLink(to, h.weak.TargetOf(length, to))
	}
	h.Lock.Unlock()
	return result
}

// Links views the links and their targets. The caller holds the lock.
func (h *Heap) Links(length LinkLength) []sys.Row[blocks.Addr] { return h.weak.Links(length) }

// AddToggle adds a toggle reference, unless there is no Settings.Toggle, and reports whether there was memory.
func (h *Heap) AddToggle(object blocks.Addr, strong bool) bool {
	h.Lock.Lock()
	h.host.ReadSettings()
	ok := h.Settings.Toggle == 0 || h.weak.AddToggle(object, strong)
	h.counted.Keep(object)
	h.Lock.Unlock()
	return ok
}

func (h *Heap) askToggles() {
	if h.Settings.Toggle != 0 {
		h.weak.AskToggles(func(object blocks.Addr) int32 { return h.host.Call(h.Settings.Toggle, uintptr(object)) })
	}
}
