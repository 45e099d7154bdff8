package gc

import (
	"gleaner/blocks"
	"gleaner/internal/sys"
)

// stagger gives large objects different places in their first pages, and so in the processor's caches.
type stagger struct{ count uintptr }

const cacheLine = 64

func (s *stagger) next(size uintptr) uintptr {
	// An odd stride visits every line, and keeps arrays that are allocated together well apart.
	const stride, worthABlock = 11 * cacheLine, 16 * blocks.BlockSize
	s.count++
	offset, slack := s.count*stride%blocks.MaxOffset, sys.AlignUp(size, blocks.BlockSize)-size
	if offset > slack && size < worthABlock {
		offset = sys.AlignDown(offset%(slack+1), cacheLine)
	}
	return offset
}

// largeRequest is a call for a large object.
type largeRequest struct {
	kind          blocks.Kind
	size, align   uintptr
	nearStartOnly bool
	like          *blocks.Object // whose offset it is to have
}

// AllocNearStart is Alloc for an object that the program always points at near its start.
// If it is longer than a block, words that point further in do not keep it.
func (h *Heap) AllocNearStart(c *Cache, kind blocks.Kind, size uintptr) blocks.Addr {
	// Without interior pointers only stacks could, and libgc lets them.
	if size <= blocks.BlockSize || h.padding == 0 {
		return h.Alloc(c, kind, size)
	}
	return h.allocLarge(c, largeRequest{kind: kind, size: size, align: blocks.Granule, nearStartOnly: true}, h.kinds.of[kind].Zeroed)
}

func (h *Heap) allocLarge(c *Cache, r largeRequest, zero bool) (addr blocks.Addr) {
	zeroed := false
	if r.size <= sys.MaxHeap {
		r.size = sys.AlignUp(max(r.size, 1), blocks.Granule)
	}
	if c != nil && r.size <= maxShelved && !r.nearStartOnly && !h.collectingHere() {
		addr = c.shelf.take(&h.Space, r.kind, r.size, r.align)
	}
	// Asking which pages were touched takes as long as clearing this much, and an object from the shelf would ask each time.
	const quicklyCleared = 256 << 10
	if addr == 0 {
		addr, zeroed = h.takeLarge(c, r)
	} else if zeroed = zero && r.size <= quicklyCleared; zeroed {
		sys.Zero(uintptr(addr), r.size)
	}
	if addr != 0 && zero && !zeroed {
		h.ClearPart(sys.Range{Lo: uintptr(addr), Hi: uintptr(addr) + r.size})
	}
	return addr
}

func (h *Heap) takeLarge(c *Cache, r largeRequest) (addr blocks.Addr, zeroed bool) {
	h.Lock.Lock()
	if r.size > sys.MaxHeap || r.align > sys.MaxHeap {
		h.host.Warn(OutOfMemory, r.size)
		h.Lock.Unlock()
		return 0, false
	}
	h.keepPace(c)
	shape := h.Tracer.Shape(r.kind, blocks.Large)
	switch shape.NearStartOnly = r.nearStartOnly; {
	case r.like != nil:
		shape.Offset = uint16(r.like.Offset())
	case r.kind < plainKinds && r.align <= cacheLine && h.padding != 0 && !r.nearStartOnly:
		shape.Offset = uint16(h.stagger.next(r.size))
	}
	if c != nil && r.like == nil && !r.nearStartOnly {
		h.considerShelving(c, r.kind, r.size)
	}
	need := shortage{size: r.size, blocks: h.Space.BlocksFor(blocks.Large, uintptr(shape.Offset)+r.size), align: r.align}
	addr, zeroed = h.Space.AllocLarge(shape, r.size, r.align)
	for addr == 0 && h.makeRoom(c, &need) {
		addr, zeroed = h.Space.AllocLarge(shape, r.size, r.align)
	}
	if addr != 0 {
		h.noteAllocation(r.kind, sys.Range{Lo: uintptr(addr), Hi: uintptr(addr) + r.size}, r.size)
	}
	h.Lock.Unlock()
	return addr, zeroed
}

// ClearPart zeroes a part of an object that is new to the program, and touches no page that it need not.
func (h *Heap) ClearPart(r sys.Range) {
	if h.Settings.Manual && r.Len() >= worthDiscarding {
		ClearLazily(r)
		h.Space.NoteUntouched(r)
	} else {
		h.Space.Clear(r)
	}
}

// GrowInPlace lengthens a large object to size bytes over the free blocks that follow it, and reports whether it could.
func (h *Heap) GrowInPlace(c *Cache, o blocks.Object, size uintptr) bool {
	return h.growInPlace(c, o, size, h.kinds.of[o.Kind()].Zeroed)
}

func (h *Heap) growInPlace(c *Cache, o blocks.Object, size uintptr, zero bool) bool {
	if o.Info().Class != blocks.Large || size > sys.MaxHeap {
		return false
	}
	size = sys.AlignUp(size, blocks.Granule)
	h.Lock.Lock()
	h.keepPace(c)
	h.host.ReadSettings()
	before := o.SlotSize()
	stale, ok := o.GrowLarge(size, 0)
	if !ok {
		if h.cycleDue() && h.mayCollect() && !h.Incremental() {
			h.collectNow(c, h.Settings.ShouldStop)
		}
		committed := h.Space.Committed()
		if stale, ok = o.GrowLarge(size, h.sizeLimit()-min(committed, h.sizeLimit())); h.Space.Committed() != committed {
			h.noteGrowth()
		}
	}
	if ok {
		h.noteAllocation(o.Kind(), sys.Range{Lo: stale.Lo, Hi: o.Range().Hi}, size-before)
	}
	h.Lock.Unlock()
	if ok && zero {
		h.ClearPart(stale)
	}
	return ok
}

func (h *Heap) shrinkInPlace(o blocks.Object, size uintptr) bool {
	h.Lock.Lock()
	before := o.Range()
	ok := o.ShrinkLarge(sys.AlignUp(size, blocks.Granule))
	if ok {
		h.countFreed(before.Hi - o.Range().Hi)
		h.releaseIfHuge(sys.Range{Lo: o.Range().Hi, Hi: before.Hi})
		h.trimSurplus()
	}
	h.Lock.Unlock()
	return ok
}

// ResizeLarge gives the large object at addr a size above blocks.MaxSmall, and copies at most a few of its pages. It
// keeps the first keep bytes, and clears the rest if zero is set. It returns where the object is now, or zero for
// want of memory. If that is elsewhere, the old one has lost its contents and the caller frees it.
// It is not for a heap with a store barrier.
func (h *Heap) ResizeLarge(c *Cache, addr blocks.Addr, size, keep uintptr, zero bool) blocks.Addr {
	o, _ := h.Space.Find(addr)
	before := o.SlotSize()
	if size > before && !h.growInPlace(c, o, size, zero) {
		return h.moveLarge(c, addr, size, keep, zero)
	}
	switch {
	case size < before && !h.shrinkInPlace(o, size): // a cycle is under way, so only its pages can go
		tail := sys.Range{Lo: uintptr(addr) + keep, Hi: uintptr(addr) + before}
		ClearLazily(tail)
		h.Space.NoteUntouched(tail)
	case zero:
		h.ClearPart(sys.Range{Lo: uintptr(addr) + keep, Hi: uintptr(addr) + min(before, o.SlotSize())})
	}
	return addr
}

func (h *Heap) moveLarge(c *Cache, addr blocks.Addr, size, keep uintptr, zero bool) blocks.Addr {
	if size <= sys.MaxHeap {
		size = sys.AlignUp(size, blocks.Granule)
	}
	o, _ := h.Space.Find(addr)
	r := largeRequest{kind: o.Kind(), size: size, align: blocks.Granule, like: &o}
	// Pages move by the huge page. Near a limit, the room for that may be all that is missing.
	if keep >= sys.HugePageSize && h.Settings.MaxSize == 0 {
		r.align = sys.HugePageSize
	}
	moved, zeroed := h.takeLarge(c, r)
	if moved == 0 {
		return 0
	}
	// A watcher would not see that pages which come by remapping are new.
	h.Space.Transplant(uintptr(moved), uintptr(addr), keep, zeroed, &h.Lock, func() bool { return !h.Incremental() })
	if zero && !zeroed {
		h.ClearPart(sys.Range{Lo: uintptr(moved) + keep, Hi: uintptr(moved) + size})
	}
	return moved
}
