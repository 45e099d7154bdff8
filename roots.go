package gc

import "gleaner/internal/sys"

// AddRoots makes the whole words of r roots, and reports whether there was memory to note that.
func (h *Heap) AddRoots(r sys.Range) bool {
	h.Lock.Lock()
	ok := h.roots.Add(r)
	h.barrier.AddRoot(r)
	h.Lock.Unlock()
	return ok
}

// RemoveRoots drops the added ranges that lie wholly inside r.
func (h *Heap) RemoveRoots(r sys.Range) {
	h.Lock.Lock()
	h.roots.Remove(r)
	h.Lock.Unlock()
}

// ClearRoots drops every added range.
func (h *Heap) ClearRoots() {
	h.Lock.Lock()
	h.roots.Clear()
	h.Lock.Unlock()
}

// AddedRoots yields the added ranges. The caller holds the lock.
func (h *Heap) AddedRoots(yield func(sys.Range) bool) { h.roots.Added(yield) }

// ExcludeRoots keeps r out of static data and added roots, and reports whether there was memory to note that.
func (h *Heap) ExcludeRoots(r sys.Range) bool {
	h.Lock.Lock()
	ok := h.roots.Exclude(r)
	h.Lock.Unlock()
	return ok
}

// ClearExclusions undoes every ExcludeRoots.
func (h *Heap) ClearExclusions() {
	h.Lock.Lock()
	h.roots.ClearExclusions()
	h.Lock.Unlock()
}

// Included yields the parts of r that are not excluded. The caller holds the lock.
func (h *Heap) Included(r sys.Range) func(func(sys.Range) bool) {
	return func(yield func(sys.Range) bool) { h.roots.Included(r)(yield) }
}

// MarkStack scans r at once, and accepts any address inside an object. It is for Host.MarkRoots.
func (h *Heap) MarkStack(r sys.Range) {
	if !h.cycle.stopped || r.Empty() {
		return
	}
	h.cycle.rootBytes += r.Len()
	if h.cycle.rescanning {
		h.barrier.RescanRoot(r)
	} else {
		h.Tracer.Leader.ScanStack(r)
	}
	h.mover.PinStack(r)
}

// MarkRange has r scanned as if it were an object. It is for Host.MarkRoots.
func (h *Heap) MarkRange(r sys.Range) {
	if !h.cycle.stopped || r.Empty() {
		return
	}
	h.cycle.rootBytes += r.Len()
	h.cycle.answered = true
	h.mover.PinRange(r)
	switch {
	case h.cycle.rescanning && h.Barrier().AllocatesBlack(): // a pointer on its way to Keep is on a stack
	case h.cycle.rescanning:
		h.barrier.RescanRoot(r)
	case h.cycle.concurrent: // the program may unmap it once it runs again
		h.Tracer.Leader.ScanRange(r)
	default:
		h.Tracer.Leader.PushRange(r)
	}
}

// MarkStatic is MarkRange for what is not excluded of r.
func (h *Heap) MarkStatic(r sys.Range) {
	for part := range h.Included(r) {
		h.MarkRange(part)
	}
}

func (h *Heap) markRoots() {
	h.cycle.rootBytes = 0
	for r := range h.AddedRoots {
		if h.MarkAdded == nil {
			h.MarkStatic(r)
			continue
		}
		for part := range h.Included(r) {
			h.MarkAdded(part)
		}
	}
	h.host.MarkRoots()
	h.Tracer.RunRequested()
}

// markOwnRoots marks what the heap's own tables keep.
func (h *Heap) markOwnRoots() {
	h.markUncollectable()
	h.weak.MarkRoots()
	h.counted.MarkRoots()
}

func (h *Heap) markUncollectable() {
	kinds := uint32(0)
	for kind := range h.kinds.next {
		if h.kinds.of[kind].Uncollectable {
			kinds |= h.kinds.used & (1 << kind)
		}
	}
	if kinds == 0 {
		return
	}
	for span := range h.Space.Spans {
		if kinds>>span.Info().Kind&1 != 0 {
			white := span.White()
			for o := range span.Objects(&white) {
				h.Tracer.Leader.MarkObject(o)
			}
		}
	}
}
