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

// AllocCleared is AllocAligned with the whole slot cleared, whatever its kind.
func (h *Heap) AllocCleared(c *Cache, kind blocks.Kind, size, align uintptr) blocks.Addr {
	// Programs ask for more than they will touch, so the kernel clears the largest objects on demand.
	const worthDiscarding = 8 << 20
	addr := h.alloc(c, kind, size, align, size < worthDiscarding)
	o, ok := h.Space.Find(addr)
	if ok && (o.Info().Class != blocks.Large || size >= worthDiscarding && !sys.Discard(o.Range().Pages())) {
		sys.Zero(uintptr(addr), o.SlotSize())
	}
	return addr
}

// GrowCleared lengthens a large object in place to size bytes, and reports whether it could. The added bytes hold zeros.
func (h *Heap) GrowCleared(c *Cache, o blocks.Object, size uintptr) bool {
	before := o.Range()
	if !h.growInPlace(c, o, size) {
		return false
	}
	sys.Zero(before.Hi, o.SlotSize()-before.Len())
	return true
}

// Spill frees most of the slots on a full lane's stack. It is for a kind with DeferZeroing, and the caller holds the lock.
func (h *Heap) Spill(lane *blocks.Lane) { h.countFreed(h.Space.Spill(lane, lane.Room/4)) }
