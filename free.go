package gc

import (
	"gleaner/blocks"
	"gleaner/internal/sys"
)

// Misuse is what can be wrong with an address that the program frees or resizes.
type Misuse int

// The kinds of Misuse.
const (
	NoMisuse    Misuse = iota
	NotAnObject        // not the start of a slot
	AlreadyFree
)

// poisonByte makes words that are neither pointers nor small numbers.
const poisonByte = 0xdb

// freesNeedCare reports whether every free has to come through the lock.
func (h *Heap) freesNeedCare() bool {
	return h.watchesFrees() || h.Settings.CollectEvery != 0 || h.Barrier() != NoBarrier
}

// recycles reports whether a slot of a kind that is freed may wait in its thread's cache.
func (h *Heap) recycles(kind blocks.Kind) bool {
	return !h.freesNeedCare() && (kind < plainKinds || h.counted.Is(kind) && !h.Settings.KeepDestroyed)
}

func (h *Heap) watchesFrees() bool { return h.Settings.Poison || h.Settings.Freed != 0 }

// Lookup returns the object that starts at addr and is in the program's hands. It needs no lock if there is one.
func (h *Heap) Lookup(c *Cache, addr blocks.Addr) (blocks.Object, Misuse) {
	o, ok := h.Space.Find(addr)
	switch {
	case !ok && h.Space.Contains(addr) && addr%blocks.Granule == 0 && h.Space.InfoOf(h.Space.Block(addr)).Class == 0:
		return o, AlreadyFree
	case !ok || o.Addr() != addr:
		return o, NotAnObject
	case !h.InProgramsHands(c, o):
		return o, AlreadyFree
	}
	return o, NoMisuse
}

// InProgramsHands reports whether a slot is allocated, and neither freed nor waiting in the calling thread's cache.
func (h *Heap) InProgramsHands(c *Cache, o blocks.Object) bool {
	if !o.Allocated() {
		return false
	}
	class, addr := o.Info().Class, uintptr(o.Addr())
	if class == blocks.Large {
		return !*o.Shelved()
	}
	return sys.Load(addr) != h.cookie^addr && (c == nil || !c.Lanes[o.Kind()][class].Claimed(o))
}

// Free makes an object's memory available again.
func (h *Heap) Free(c *Cache, addr blocks.Addr) Misuse {
	if c != nil && h.shelve(c, addr) {
		return NoMisuse
	}
	h.Lock.Lock()
	o, misuse := h.Lookup(c, addr)
	switch {
	case misuse != NoMisuse:
	case h.barrier.Active():
		if !h.barrier.Defer(addr) {
			misuse = AlreadyFree
		}
	case o.Info().Class == blocks.Large:
		freed := o.Range()
		if c != nil {
			c.shelf.noteFreed(freed.Len())
		}
		h.freeNow(o)
		h.releaseIfHuge(freed)
	case c == nil || !h.stackFreed(c, o):
		h.freeNow(o)
	}
	h.trimSurplus()
	h.Lock.Unlock()
	return misuse
}

// shelve keeps a large object in the thread's cache without the lock, and reports whether it did.
func (h *Heap) shelve(c *Cache, addr blocks.Addr) bool {
	if !h.Space.Tables.Contains(addr) || h.Space.InfoOf(h.Space.Block(addr)).Class != blocks.Large || h.collectingHere() {
		return false
	}
	o, misuse := h.Lookup(c, addr)
	return misuse == NoMisuse && c.shelf.put(o, addr)
}

// stackFreed keeps a small object in the thread's cache, making room there for the fast path, and reports whether it did.
func (h *Heap) stackFreed(c *Cache, o blocks.Object) bool {
	kind, class := o.Kind(), o.Info().Class
	if class == blocks.Large || !h.recycles(kind) || h.cycle.busy {
		return false
	}
	h.openLane(c, kind, class)
	lane := &c.Lanes[kind][class]
	switch {
	case lane.Stack == 0:
		return false
	case lane.Room == 0: // a thread that frees this size just once keeps none
		lane.Room = h.sharedRoom(lane)
		return false
	case lane.Freed >= uint32(lane.Room) && !h.refitStack(c, kind, class):
		h.returnFreed(lane, uint32(lane.Room/4))
	}
	if h.kinds.of[kind].Zeroed {
		sys.Zero(uintptr(o.Addr()), o.SlotSize())
	}
	lane.Push(o.Addr())
	return true
}

func (h *Heap) freeNow(o blocks.Object) {
	if h.watchesFrees() {
		h.noteFree(o)
	}
	h.countFreed(o.SlotSize())
	o.Free()
}

func (h *Heap) noteFree(o blocks.Object) {
	if h.Settings.Freed != 0 {
		h.host.Call(h.Settings.Freed, uintptr(o.Addr()))
	}
	if h.Settings.Poison {
		h.poison(o)
	}
}

func (h *Heap) poison(o blocks.Object) {
	value := byte(poisonByte)
	if h.cycle.concurrent && h.Tracer.Layouts[o.Kind()].Interprets() {
		value = 0 // a helper may be about to read its descriptor
	}
	sys.Fill(uintptr(o.Addr()), o.SlotSize(), value)
}

// Resize returns an object of the same kind and contents with room for size bytes, to which it adds
// Padding. Unless that is the same object or zero, the old one is freed.
func (h *Heap) Resize(c *Cache, addr blocks.Addr, size uintptr) (blocks.Addr, Misuse) {
	o, misuse := h.Lookup(c, addr)
	if misuse != NoMisuse {
		return 0, misuse
	}
	kind, room := o.Kind(), o.SlotSize()
	padded, described := h.Padded(size, kind), h.describesItself(kind)
	switch {
	case described:
		padded = max(padded, size+sys.WordSize)
	case h.mover.IsMovable(kind):
		padded = max(padded, size+1) // or a pointer to its end would be taken for one to its neighbour
	}
	switch {
	case o.Info().Class == blocks.Large && padded > blocks.MaxSmall && (padded > room || padded < room-room/8) &&
		!described && h.Barrier() == NoBarrier:
		moved := h.ResizeLarge(c, addr, padded, min(size, room), h.kinds.of[kind].Zeroed)
		if moved != 0 && moved != addr {
			h.Free(c, addr)
		}
		return moved, NoMisuse
	case padded <= room && (padded >= room/2 || room == blocks.Granule):
		if tail := (sys.Range{Lo: uintptr(addr) + size, Hi: uintptr(addr) + room}); h.kinds.of[kind].Zeroed && !described {
			if h.Barrier() == NoBarrier {
				h.Space.Clear(tail)
			} else {
				h.Clear(tail)
			}
		}
		return addr, NoMisuse
	case padded > room && !described && h.GrowInPlace(c, o, padded):
		return addr, NoMisuse
	case described:
		kind = Normal // its descriptor would not fit the new size
	}
	moved := h.Alloc(c, kind, padded)
	if moved != 0 {
		h.Copy(uintptr(moved), uintptr(addr), min(size, room))
		h.freeMoved(c, o)
	}
	return moved, NoMisuse
}

// freeMoved is Free for an object that is known to be in use, without the lock if it can.
func (h *Heap) freeMoved(c *Cache, o blocks.Object) {
	if class := o.Info().Class; c != nil && class != blocks.Large {
		if lane := &c.Lanes[o.Kind()][class]; lane.Freed < uint32(lane.Room) {
			if h.kinds.of[o.Kind()].Zeroed {
				sys.Zero(uintptr(o.Addr()), o.SlotSize())
			}
			lane.Push(o.Addr())
			return
		}
	}
	h.Free(c, o.Addr())
}
