package gc

import (
	"gleaner/blocks"
	"gleaner/internal/sys"
)

// Alloc returns an object of at least size bytes, or zero when memory has run out.
func (h *Heap) Alloc(c *Cache, kind blocks.Kind, size uintptr) blocks.Addr {
	return h.AllocAligned(c, kind, size, blocks.Granule)
}

// AllocAligned is Alloc at a multiple of align, a power of two.
func (h *Heap) AllocAligned(c *Cache, kind blocks.Kind, size, align uintptr) blocks.Addr {
	return h.alloc(c, kind, size, align, h.kinds.of[kind].Zeroed)
}

func (h *Heap) alloc(c *Cache, kind blocks.Kind, size, align uintptr, zero bool) blocks.Addr {
	class := h.Space.ClassFor(size, align)
	switch {
	case class == blocks.Large:
		return h.allocLarge(c, largeRequest{kind: kind, size: size, align: align}, zero)
	case c == nil || h.Settings.CollectEvery != 0 || h.collectingHere():
		return h.allocAlone(c, kind, class)
	}
	if addr := c.Lanes[kind][class].Pop(); addr != 0 {
		return addr
	}
	return h.takeOrRefill(c, kind, class)
}

func (h *Heap) takeOrRefill(c *Cache, kind blocks.Kind, class blocks.Class) blocks.Addr {
	lane := &c.Lanes[kind][class]
	if addr := lane.Take(); addr != 0 || !h.refill(c, kind, class) {
		return addr
	}
	return lane.Take()
}

// collectingHere reports whether the caller is a callback of the collector's.
func (h *Heap) collectingHere() bool { return h.cycle.busy && h.Lock.Held() }

// refill gives an exhausted lane more slots, and clears them outside the lock.
func (h *Heap) refill(c *Cache, kind blocks.Kind, class blocks.Class) bool {
	lane := &c.Lanes[kind][class]
	h.Lock.Lock()
	h.openLane(c, kind, class)
	h.countReused(lane)
	shape := h.Tracer.Shape(kind, class)
	zeroed, ok := h.claim(c, lane, shape, h.claimLimit(c, kind, class))
	// The misses of the next span then overlap the program's work. Among busy threads, another might claim it first.
	if lane.Ahead = 0; ok && h.caches.claimsAlone(c) {
		lane.Ahead = h.Space.NextClaim(lane, shape)
	}
	h.Lock.Unlock()
	if ok && !zeroed && h.kinds.of[kind].Zeroed {
		lane.ZeroSpare()
	}
	return ok
}

// allocAlone takes one small object without a cache.
func (h *Heap) allocAlone(c *Cache, kind blocks.Kind, class blocks.Class) (addr blocks.Addr) {
	h.Lock.Lock()
	lane := &h.caches.lone
	if zeroed, ok := h.claim(c, lane, h.Tracer.Shape(kind, class), 1); ok {
		if !zeroed && h.kinds.of[kind].Zeroed {
			lane.ZeroSpare()
		}
		addr = lane.Take()
	}
	h.Lock.Unlock()
	return addr
}

func (h *Heap) claim(c *Cache, lane *blocks.Lane, shape blocks.Shape, most uint) (zeroed, ok bool) {
	h.keepPace(c)
	need := shortage{size: shape.Class.Size(), blocks: h.Space.BlocksFor(shape.Class, 0), align: blocks.Granule}
	for {
		if bytes, zeroed := h.Space.ClaimUpTo(lane, shape, most); bytes != 0 {
			h.noteAllocation(shape.Kind, sys.Range{Lo: uintptr(lane.Span), Hi: uintptr(lane.Span) + 1}, bytes)
			if zeroed && !shape.Prezero {
				h.populateAhead(lane.Span + 1)
			}
			return zeroed, true
		}
		if !h.makeRoom(c, &need) {
			return false, false
		}
	}
}

// AllocZeroed is Alloc with the object cleared, whatever its kind.
func (h *Heap) AllocZeroed(c *Cache, kind blocks.Kind, size uintptr) blocks.Addr {
	addr := h.alloc(c, kind, size, blocks.Granule, true)
	if addr != 0 && size <= blocks.MaxSmall && !h.kinds.of[kind].Zeroed {
		sys.Zero(uintptr(addr), size)
	}
	return addr
}

func (h *Heap) noteAllocation(kind blocks.Kind, where sys.Range, bytes uintptr) {
	if h.kinds.used>>kind&1 == 0 { // other threads read this cache line
		h.kinds.used |= 1 << kind
	}
	h.countAllocated(bytes)
	h.decay.NoteFree(h.freeBytes())
	h.dirty.ExpectWrites(where)
}

// AllocBatch stores at head a list of one or more objects, linked through their
// first words, or zero. The links of a pointer-free list keep nothing alive, so
// the list is in place before any collection can miss it.
func (h *Heap) AllocBatch(c *Cache, kind blocks.Kind, size uintptr, head *blocks.Addr) {
	class := h.Space.ClassFor(size, blocks.Granule)
	// Under a store barrier, the program would have to use it to unlink each object.
	if c == nil || class == blocks.Large || h.Settings.CollectEvery != 0 || h.Barrier() != NoBarrier || h.collectingHere() {
		addr := h.Alloc(c, kind, size)
		if addr != 0 {
			sys.Store(uintptr(addr), 0)
		}
		*head = addr
		return
	}
	lane := &c.Lanes[kind][class]
	if lane.Unspent() == 0 && !h.refill(c, kind, class) {
		*head = 0
		return
	}
	c.publishing = lane
	*head = lane.Thread()
	lane.Abandon()
	c.publishing = nil
}
