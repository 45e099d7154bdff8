package gc

import (
	"sync/atomic"

	"gleaner/blocks"
	"gleaner/internal/sys"
)

// A thread that frees a large object and asks for its size again gets a place on its shelf for that
// size. From then on such objects come and go without the lock. On a shelf they count as allocated.

// maxShelved bounds the places of all threads together, in bytes.
const maxShelved = 16 << 20

type shelf struct {
	places [4]place
	freed  [4]uintptr // the sizes of the thread's latest frees under the lock
	turn   uint
	reused uintptr // bytes handed out from here, and not yet counted
}

// The lock's holder may take the object from any thread's place, and close it.
type place struct {
	object atomic.Uintptr
	size   uintptr // in whole blocks; zero if closed
	kind   blocks.Kind
}

func shelfSize(size uintptr) uintptr { return sys.AlignUp(size, blocks.BlockSize) }

// put keeps the object at addr if there is a place for it, and reports whether there was. It needs no lock.
func (s *shelf) put(o blocks.Object, addr blocks.Addr) bool {
	size := shelfSize(o.SlotSize())
	for i := range s.places {
		if p := &s.places[i]; p.size == size && p.kind == o.Kind() && p.object.Load() == 0 && !o.NearStartOnly() {
			*o.Shelved() = true
			p.object.Store(uintptr(addr))
			return true
		}
	}
	return false
}

// take hands out an object with its stale contents, or returns zero. It needs no lock.
func (s *shelf) take(space *blocks.Space, kind blocks.Kind, size, align uintptr) blocks.Addr {
	for i := range s.places {
		p := &s.places[i]
		if p.size != shelfSize(size) || p.kind != kind {
			continue
		}
		addr := blocks.Addr(p.object.Swap(0))
		if o, ok := space.Find(addr); ok && o.Kind() == kind && o.Fits(size) && uintptr(addr)&(align-1) == 0 {
			o.Refit(size)
			*o.Shelved() = false
			s.reused += size
			return addr
		}
		p.object.Store(uintptr(addr))
	}
	return 0
}

func (s *shelf) noteFreed(size uintptr) {
	s.turn++
	s.freed[s.turn%uint(len(s.freed))] = shelfSize(size)
}

// objects yields what is on the shelf.
func (s *shelf) objects(space *blocks.Space) func(func(blocks.Object) bool) {
	return func(yield func(blocks.Object) bool) {
		for i := range s.places {
			if o, ok := space.Find(blocks.Addr(s.places[i].object.Load())); ok && !yield(o) {
				return
			}
		}
	}
}

// considerShelving opens a place if the thread has just freed what it now asks for. The caller holds the lock.
func (h *Heap) considerShelving(c *Cache, kind blocks.Kind, size uintptr) {
	s := &c.shelf
	h.countReusedBytes(s.reused)
	s.reused, size = 0, shelfSize(size)
	if kind != Normal && kind != PointerFree && !h.counted.Is(kind) || h.freesNeedCare() || h.cycle.busy {
		return
	}
	for i, freed := range s.freed {
		if freed == size {
			s.freed[i] = 0
			p := s.placeToOpen()
			if h.closePlace(p); h.caches.shelved+size <= maxShelved {
				p.kind, p.size = kind, size
				h.caches.shelved += size
			}
			return
		}
	}
}

func (s *shelf) placeToOpen() *place {
	for i := range s.places {
		if s.places[i].size == 0 {
			return &s.places[i]
		}
	}
	return &s.places[s.turn%uint(len(s.places))]
}

func (h *Heap) closePlace(p *place) {
	h.caches.shelved -= p.size
	p.size = 0
	if o, ok := h.Space.Find(blocks.Addr(p.object.Swap(0))); ok {
		h.freeNow(o)
	}
}

func (h *Heap) clearShelf(c *Cache) {
	for i := range c.shelf.places {
		if p := &c.shelf.places[i]; p.size != 0 || p.object.Load() != 0 {
			h.closePlace(p)
		}
	}
}

// clearShelves frees what every thread has shelved. The caller holds the lock.
func (h *Heap) clearShelves() {
	for c := h.caches.first; c != nil; c = c.next {
		h.clearShelf(c)
	}
}
