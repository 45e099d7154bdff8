package gc

import (
	"gleaner/blocks"
	"gleaner/internal/sys"
)

// What a heap needs to stand in for malloc, whose callers free most of what they allocate.

// DeferZeroing stops the heap from clearing a kind's slots when they are claimed and freed. The
// caller clears each as it hands it out, which for slots that come and go is half the work.
// It is called before the first allocation.
func (h *Heap) DeferZeroing(kind blocks.Kind) { h.kinds.of[kind].Zeroed = false }

// Programs ask for more than they will touch, so from this size on the kernel does the clearing.
const worthDiscarding = 8 << 20

// ClearLazily makes r read as zeros.
func ClearLazily(r sys.Range) {
	pages := sys.Range{Lo: sys.AlignUp(r.Lo, sys.PageSize), Hi: sys.AlignDown(r.Hi, sys.PageSize)}
	if r.Len() < worthDiscarding || !sys.Discard(pages) {
		sys.Zero(r.Lo, r.Len())
		return
	}
	sys.Zero(r.Lo, pages.Lo-r.Lo)
	sys.Zero(pages.Hi, r.Hi-pages.Hi)
}

// AllocCleared is AllocAligned with the whole slot cleared, for a kind with DeferZeroing.
func (h *Heap) AllocCleared(c *Cache, kind blocks.Kind, size, align uintptr) blocks.Addr {
	addr := h.alloc(c, kind, size, align, true)
	if o, ok := h.Space.Find(addr); ok && o.Info().Class != blocks.Large {
		sys.Zero(uintptr(addr), o.SlotSize())
	}
	return addr
}

// Unstack makes room on a lane's full stack. It is for a kind with DeferZeroing, and the caller holds the lock.
func (h *Heap) Unstack(c *Cache, kind blocks.Kind, class blocks.Class) {
	if !h.refitStack(c, kind, class) {
		h.Spill(&c.Lanes[kind][class])
	}
}

// Spill is Unstack that always frees most of the stack's slots.
func (h *Heap) Spill(lane *blocks.Lane) {
	h.countReused(lane)
	h.countFreed(h.Space.Spill(lane, uint32(lane.Room/4)))
	h.trimSurplus()
}

// Turnover returns about how many bytes have ever been handed out. The caller holds the lock.
func (h *Heap) Turnover() uintptr { return h.totals.allocated + h.totals.reused }
