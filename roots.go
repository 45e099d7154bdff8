package gc

import (
	"gleaner/blocks"
	"gleaner/internal/sys"
)

type rootTable struct {
	added    sys.Table[uintptr] // from the start of a range to its end
	excluded sys.Vec[sys.Range] // in order, and apart
}

func (t *rootTable) free() {
	t.added.Free()
	t.excluded.Free()
}

// AddRoots makes the whole words of r roots, and reports whether there was memory to note that.
func (h *Heap) AddRoots(r sys.Range) bool {
	if r = r.Words(); r.Empty() {
		return true
	}
	h.Lock.Lock()
	if end := h.roots.added.Get(r.Lo); end != nil {
		r.Hi = max(r.Hi, *end)
	}
	ok := h.roots.added.Put(r.Lo, r.Hi)
	h.Lock.Unlock()
	return ok
}

// RemoveRoots drops the added ranges that lie wholly inside r.
func (h *Heap) RemoveRoots(r sys.Range) {
	if r = r.Words(); r.Empty() {
		return
	}
	h.Lock.Lock()
	added := &h.roots.added
	const rowsPerProbe = 8
	if r.Len()/sys.WordSize < uintptr(added.Len()/rowsPerProbe) {
		for start := r.Lo; start < r.Hi; start += sys.WordSize {
			if end := added.Get(start); end != nil && *end <= r.Hi {
				added.Delete(start)
			}
		}
	} else {
		for i := added.Len() - 1; i >= 0; i-- {
			if row := added.Rows()[i]; row.Key >= r.Lo && row.Value <= r.Hi {
				added.Delete(row.Key)
			}
		}
	}
	h.Lock.Unlock()
}

// ClearRoots drops every added range.
func (h *Heap) ClearRoots() {
	h.Lock.Lock()
	h.roots.added.Free()
	h.Lock.Unlock()
}

// AddedRoots yields the added ranges. The caller holds the lock.
func (h *Heap) AddedRoots(yield func(sys.Range) bool) {
	for _, row := range h.roots.added.Rows() {
		if !yield(sys.Range{Lo: row.Key, Hi: row.Value}) {
			return
		}
	}
}

// ExcludeRoots keeps r out of static data and added roots, and reports whether there was memory to note that.
func (h *Heap) ExcludeRoots(r sys.Range) bool {
	if r.Empty() {
		return true
	}
	r = sys.Range{Lo: sys.AlignDown(r.Lo, sys.WordSize), Hi: sys.AlignUp(r.Hi, sys.WordSize)}
	h.Lock.Lock()
	list := &h.roots.excluded
	ok := list.Reserve(1)
	if ok {
		first, count := h.roots.firstExclusionAfter(r.Lo), list.Len()
		last := first
		for ; last < count && list.At(last).Lo <= r.Hi; last++ {
			r = sys.Range{Lo: min(r.Lo, list.At(last).Lo), Hi: max(r.Hi, list.At(last).Hi)}
		}
		list.SetLen(count + 1)
		moved := copy(list.Items()[first+1:], list.Items()[last:count])
		*list.At(first) = r
		list.SetLen(first + 1 + moved)
	}
	h.Lock.Unlock()
	return ok
}

// ClearExclusions undoes every ExcludeRoots.
func (h *Heap) ClearExclusions() {
	h.Lock.Lock()
	h.roots.excluded.Free()
	h.Lock.Unlock()
}

func (t *rootTable) firstExclusionAfter(addr uintptr) int {
	lo, hi := 0, t.excluded.Len()
	for lo < hi {
		if middle := (lo + hi) / 2; t.excluded.At(middle).Hi <= addr {
			lo = middle + 1
		} else {
			hi = middle
		}
	}
	return lo
}

// Included yields the parts of r that are not excluded. The caller holds the lock.
func (h *Heap) Included(r sys.Range) func(func(sys.Range) bool) {
	return func(yield func(sys.Range) bool) {
		for _, gap := range h.roots.excluded.Items()[h.roots.firstExclusionAfter(r.Lo):] {
			if gap.Lo >= r.Hi {
				break
			}
			if gap.Lo > r.Lo && !yield(sys.Range{Lo: r.Lo, Hi: gap.Lo}) {
				return
			}
			r.Lo = gap.Hi
		}
		if !r.Empty() {
			yield(r)
		}
	}
}

// MarkStack scans r at once, and accepts any address inside an object. It is for Host.MarkRoots.
func (h *Heap) MarkStack(r sys.Range) {
	if !h.cycle.stopped || r.Empty() {
		return
	}
	h.cycle.rootBytes += r.Len()
	if h.barrier.blackenOnly {
		h.blackenFresh(r)
	} else {
		h.Tracer.Leader.ScanStack(r)
	}
}

// MarkRange has r scanned as if it were an object. It is for Host.MarkRoots.
func (h *Heap) MarkRange(r sys.Range) {
	if !h.cycle.stopped || r.Empty() {
		return
	}
	h.cycle.rootBytes += r.Len()
	switch {
	case h.barrier.blackenOnly:
		h.blackenFresh(r)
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
		h.MarkStatic(r)
	}
	h.host.MarkRoots()
}

// markOwnRoots marks what the heap's own tables keep.
func (h *Heap) markOwnRoots() {
	h.markUncollectable()
	h.markFinalizerRoots()
	h.markStrongToggles()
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

// markAddr marks the object that holds addr, at any offset.
func (h *Heap) markAddr(addr blocks.Addr) {
	if o, ok := h.Space.Find(addr); ok {
		h.Tracer.Leader.MarkObject(o)
	}
}

// dead reports whether addr is in the heap and in no marked object. Marking is complete.
func (h *Heap) dead(addr blocks.Addr) bool {
	o, ok := h.Space.Find(addr)
	return h.Space.Contains(addr) && (!ok || !o.IsMarked())
}
