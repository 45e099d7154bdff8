package gc

import "gleaner/blocks"

// UncollectableBytes adds up the slots of uncollectable objects, with a walk over
// the heap's spans if there have been any. The caller holds the lock.
func (h *Heap) UncollectableBytes() uintptr {
	const kinds = 1<<Uncollectable | 1<<PointerFreeUncollectable
	if h.kinds.used&kinds == 0 {
		return 0
	}
	var allocated, held uintptr
	for span := range h.Space.Spans {
		if uint32(kinds)>>span.Info().Kind&1 != 0 {
			live := span.Live()
			allocated += uintptr(live.Count()) * span.SlotSize()
		}
	}
	for c := h.caches.first; c != nil; c = c.next {
		for _, kind := range [...]blocks.Kind{Uncollectable, PointerFreeUncollectable} {
			for class := range c.Lanes[kind] {
				if lane := &c.Lanes[kind][class]; c.open[kind]>>class&1 != 0 {
					held += lane.Unspent() + uintptr(lane.Freed)*uintptr(lane.Size)
				}
			}
		}
	}
	return allocated - min(allocated, held)
}
