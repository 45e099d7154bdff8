package gc

import (
	"gleaner/blocks"
	"gleaner/scan"
)

// The caller of each of these holds the lock.

// WhiteObjects yields the objects that are not marked.
func (h *Heap) WhiteObjects(yield func(blocks.Object) bool) {
	for span := range h.Space.Spans {
		white := span.White()
		for o := range span.Objects(&white) {
			if !yield(o) {
				return
			}
		}
	}
}

// MarkedObjects yields the objects that are marked, without the slots that threads hold.
func (h *Heap) MarkedObjects(yield func(blocks.Object) bool) {
	for span := range h.Space.Spans {
		marked := span.Marked()
		for o := range span.Objects(&marked) {
			if !h.Held(o) && !yield(o) {
				return
			}
		}
	}
}

// Held reports whether a slot waits in some thread's cache. Unless the world is stopped, another thread may take it at once.
func (h *Heap) Held(o blocks.Object) bool {
	kind, class := o.Kind(), o.Info().Class
	if class == blocks.Large {
		return *o.Shelved()
	}
	for c := h.caches.first; c != nil; c = c.next {
		if lane := &c.Lanes[kind][class]; c.open[kind]>>class&1 != 0 && (lane.Claimed(o) || lane.Stacked(o.Addr())) {
			return true
		}
	}
	return false
}

// Mark keeps an object through this cycle without scanning it.
func (h *Heap) Mark(o blocks.Object) {
	if h.mover.Pin(uintptr(o.Addr())); o.Mark() {
		h.cycle.answered = true
		h.cycle.marksEdited = h.cycle.marksEdited || o.Info().Scan != 0
	}
}

// Unmark makes an object white. Outside a collection's callbacks, the next cycle does not rely on any mark.
func (h *Heap) Unmark(o blocks.Object) {
	if !h.cycle.busy {
		h.abandonCycle()
		h.cycle.needFull = true
	}
	h.cycle.marksEdited = true
	o.Unmark()
}

// MarkWord marks what a word refers to. It is for mark procedures, Host.MarkRoots, OutOfWork and MarkEnd.
func (h *Heap) MarkWord(word uintptr) {
	h.mover.Pin(word)
	switch {
	case h.cycle.asking: // an object without pointers leaves no work behind, and may yet be the key to more
		wasWhite := h.refersToWhite(word) || h.refersToWhite(h.Tracer.Tags.Strip(word))
		h.Tracer.Leader.MarkWord(word)
		h.cycle.answered = h.cycle.answered || wasWhite
	case h.cycle.busy:
		h.Tracer.Leader.MarkWord(word)
	}
}

// MarkDescribed has the memory at addr scanned as the descriptor says, without marking it. It is for the same callers.
func (h *Heap) MarkDescribed(addr uintptr, d scan.Descriptor) {
	if h.cycle.busy && h.InCycle() || h.cycle.stopped {
		h.cycle.answered = true
		h.mover.PinDescribed(scan.Entry{Addr: addr, Descriptor: d})
		h.Tracer.PushDescribed(scan.Entry{Addr: addr, Descriptor: d}, !h.cycle.concurrent)
	}
}

// BeginInspection stops the program with every object white but the slots that threads hold, and
// reports whether it could. The caller marks what it likes, looks, and calls EndInspection.
func (h *Heap) BeginInspection(c *Cache) bool {
	if h.cycle.busy {
		return false
	}
	h.abandonCycle()
	h.finishSweep()
	h.flush(c)
	if !h.host.StopWorld() {
		return false
	}
	h.cycle.busy, h.cycle.stopped, h.cycle.needFull = true, true, true
	h.Space.Whiten()
	h.host.Notify(InspectionStart)
	h.markHeld()
	return true
}

// MarkEverything marks all that a collection would find from its roots. It is for an inspection.
func (h *Heap) MarkEverything() {
	h.markOwnRoots()
	h.markRoots()
	h.Tracer.Drain()
}

// EndInspection restarts the program, and frees nothing.
func (h *Heap) EndInspection() {
	h.Tracer.Reset()
	h.cycle.busy, h.cycle.stopped = false, false
	h.host.StartWorld()
}
