package gc

import (
	"math/bits"

	"gleaner/blocks"
	"gleaner/internal/barrier"
	"gleaner/internal/sys"
)

const (
	// Beyond so many threads, a lane's claims and its stack start small and double. Nothing can be
	// taken back from a thread that has gone idle, so they stop at the lane's share.
	fewThreads = 4
	firstClaim = 256
	doublings  = 8
	leastShare = 1 << 10

	// Released caches beyond these are unmapped.
	maxIdleCaches = 8
)

// Cache is one thread's supply of slots. Only the pages of the lanes that it uses are ever touched.
// Wherever a method takes a Cache, nil stands for a thread that has none.
type Cache struct {
	// Lanes comes first, for the C fast path.
	Lanes [blocks.MaxKinds][blocks.NumClasses]blocks.Lane

	open       [blocks.MaxKinds]uint64 // a bit for each lane in use
	next, prev *Cache
	publishing *blocks.Lane // whose slots are being linked into a batch
	carried    uintptr      // unspent bytes when the last cycle ended
	shelf      shelf
	doubled    [blocks.MaxKinds][blocks.NumClasses]uint8 // how often a lane's claim has
	stacks     freedStacks
	records    barrier.Records
}

type cacheList struct {
	first     *Cache
	count     uintptr
	idle      *Cache  // released, and chained by next
	lanes     uintptr // in use, of the caches that are not idle
	idleCount uintptr
	shelved   uintptr // the bytes of the open places on all shelves
	deepened  uintptr // the bytes that all stacks have room for beyond their first depth
	claimer   *Cache  // the last that was refilled
	streak    uint    // and how often running
	lone      blocks.Lane
}

func (l *cacheList) free() {
	for _, c := range [...]*Cache{l.first, l.idle} {
		for c != nil {
			next := c.next
			sys.Delete(c)
			c = next
		}
	}
}

// claimsAlone counts a refill, and reports whether no other thread has had one of late.
func (l *cacheList) claimsAlone(c *Cache) bool {
	const longStreak = 16
	if l.streak++; l.claimer != c {
		l.claimer, l.streak = c, 0
	}
	return l.count == 1 || l.streak >= longStreak
}

// lanes yields the lanes in use.
func (c *Cache) lanes(yield func(*blocks.Lane) bool) {
	for kind := range c.open {
		for open := c.open[kind]; open != 0; open &= open - 1 {
			if !yield(&c.Lanes[kind][bits.TrailingZeros64(open)]) {
				return
			}
		}
	}
}

func (c *Cache) laneCount() (count uintptr) {
	for kind := range c.open {
		count += uintptr(bits.OnesCount64(c.open[kind]))
	}
	return count
}

// NewCache returns a cache for the calling thread, or nil when there is no memory.
func (h *Heap) NewCache() *Cache {
	h.Lock.Lock()
	l := &h.caches
	c := l.idle
	if c != nil {
		l.idle = c.next
		l.idleCount--
	} else {
		c = sys.New[Cache]()
	}
	if c != nil {
		c.next, c.prev = l.first, nil
		if l.first != nil {
			l.first.prev = c
		}
		l.first = c
		l.count++
		l.lanes += c.laneCount()
	}
	h.Lock.Unlock()
	return c
}

// ReleaseCache takes back the cache of a thread that is ending.
func (h *Heap) ReleaseCache(c *Cache) {
	h.Lock.Lock()
	h.flush(c)
	h.takeRecords(c)
	h.countReusedBytes(c.shelf.reused)
	l := &h.caches
	if c.prev == nil {
		l.first = c.next
	} else {
		c.prev.next = c.next
	}
	if c.next != nil {
		c.next.prev = c.prev
	}
	l.count--
	l.lanes -= c.laneCount()
	if l.idleCount < maxIdleCaches {
		c.next, l.idle, c.shelf, c.carried = l.idle, c, shelf{}, 0
		clear(c.doubled[:])
		l.idleCount++
	} else {
		l.deepened -= c.stacks.deepened
		sys.Delete(c)
	}
	h.trimSurplus()
	h.Lock.Unlock()
}

func (h *Heap) releaseCachesBut(survivor *Cache) {
	for c := h.caches.first; c != nil; {
		next := c.next
		if c != survivor {
			if c.publishing != nil { // the program may have these already
				c.publishing.Abandon()
				c.publishing = nil
			}
			h.ReleaseCache(c)
		}
		c = next
	}
}

// openLane prepares a lane for its first use. The caller holds the lock.
func (h *Heap) openLane(c *Cache, kind blocks.Kind, class blocks.Class) {
	lane := &c.Lanes[kind][class]
	if c.open[kind]>>class&1 != 0 {
		return
	}
	c.open[kind] |= 1 << class
	h.caches.lanes++
	lane.Size, lane.Cookie = uint32(class.Size()), h.cookie
	if h.recycles(kind) {
		lane.Stack, lane.Room = c.stacks.take(fullRoom(lane)), fullRoom(lane)
		if h.caches.count > fewThreads {
			lane.Room = uint16(firstClaim / lane.Size)
		}
	}
}

// laneShare is generous to some dozen threads, and beyond them divides what all lanes may hold. A large
// heap can spare more, and so does a program that keeps coming to the lock, where more saves time.
func (h *Heap) laneShare() uint32 {
	const (
		leastForAll, mostEarned = 6 << 20, 64 << 20
		burst                   = 256 << 20
		mostShare, someThreads  = 2 * stackBytes, 16
	)
	threads := h.caches.count
	if threads <= someThreads {
		return mostShare
	}
	forAll := leastForAll + h.Space.Used()/16 + min((max(h.totals.allocated, burst)-burst)/8, mostEarned)
	return uint32(min(max(forAll/h.caches.lanes, mostShare*someThreads*someThreads/(threads*threads), leastShare), mostShare))
}

// claimLimit returns the most slots for a lane's next claim.
func (h *Heap) claimLimit(c *Cache, kind blocks.Kind, class blocks.Class) uint {
	if h.caches.count <= fewThreads {
		return blocks.MaxSlots
	}
	doubled := &c.doubled[kind][class]
	bytes := min(firstClaim<<*doubled, h.laneShare())
	*doubled = min(*doubled+1, doublings)
	if bytes >= blocks.BlockSize && class.Size() <= blocks.BlockSize/4 { // about a span, and no remnant is left
		return blocks.MaxSlots
	}
	return uint(max(bytes/uint32(class.Size()), 1))
}

// Flush gives back all that the calling thread's cache holds.
func (h *Heap) Flush(c *Cache) {
	h.Lock.Lock()
	h.flush(c)
	h.Lock.Unlock()
}

func (h *Heap) flush(c *Cache) {
	if c == nil {
		return
	}
	for lane := range c.lanes {
		h.returnFreed(lane, 0)
		h.countReturned(c, h.Space.ReturnClaim(lane))
	}
	h.clearShelf(c)
}

// flushFreed gives back the slots that the calling thread has freed, so that links to them are cleared.
func (h *Heap) flushFreed(c *Cache) {
	if c == nil {
		return
	}
	for lane := range c.lanes {
		h.returnFreed(lane, 0)
	}
	h.clearShelf(c)
}

func (h *Heap) returnFreed(lane *blocks.Lane, keep uint32) {
	h.countReused(lane)
	if lane.Freed > keep {
		h.countFreed(h.Space.ReturnFreed(lane, keep))
	}
}

// markHeld marks the slots that threads have yet to hand out. The world is stopped.
func (h *Heap) markHeld() {
	h.cycle.held = 0
	for c := h.caches.first; c != nil; c = c.next {
		c.carried = 0
		for lane := range c.lanes {
			held := h.Space.MarkHeld(lane)
			h.cycle.held += held
			c.carried += held - uintptr(lane.Freed)*uintptr(lane.Size)
		}
		for o := range c.shelf.objects(&h.Space) {
			o.Mark()
			h.cycle.held += o.SlotSize()
		}
	}
}
