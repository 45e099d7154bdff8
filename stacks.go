package gc

import (
	"gleaner/blocks"
	"gleaner/internal/sys"
)

// How many freed slots a lane keeps.
//
// The number of a program's blocks of one size wanders, by about its square root. A stack that is shallower
// than that swing gives its slots to their spans and then claims colder ones, beside other threads' blocks. So a
// full stack doubles if it has been handing out slots too. If not, the program is freeing in bulk, and it halves.

const (
	stackDepth = 64       // the most freed slots that a lane keeps at first
	stackBytes = 32 << 10 // and the most bytes of them

	deepDepth = 1024 // the same for a stack that has deepened
	deepBytes = 512 << 10
	deepLanes = 24 // about how many of a thread's stacks can

	stackedLanes = int(plainKinds+1) * int(blocks.Large) // with those of counted objects
)

// freedStacks is the memory of one thread's stacks.
type freedStacks struct {
	taken, takenDeep int
	deepened         uintptr                 // this thread's part of cacheList.deepened
	moved            [blocks.MaxKinds]uint64 // a bit for each lane that has a deep array
	entries          [stackedLanes*stackDepth + deepLanes*deepDepth]blocks.Addr
}

func (s *freedStacks) take(length uint16) uintptr {
	s.taken += int(length)
	return sys.AddressOf(&s.entries[s.taken-int(length)])
}

// moveToDeep gives a lane an array for its deepest stack, and reports whether it has one.
func (s *freedStacks) moveToDeep(lane *blocks.Lane, kind blocks.Kind, class blocks.Class) bool {
	if length := deepRoom(lane); s.moved[kind]>>class&1 == 0 && s.takenDeep+int(length) <= deepLanes*deepDepth {
		s.moved[kind] |= 1 << class
		s.takenDeep += int(length)
		deep := s.take(length)
		sys.Move(deep, lane.Stack, uintptr(lane.Freed)*sys.WordSize)
		lane.Stack = deep
	}
	return s.moved[kind]>>class&1 != 0
}

func fullRoom(lane *blocks.Lane) uint16 { return uint16(min(stackDepth, max(2, stackBytes/lane.Size))) }

func deepRoom(lane *blocks.Lane) uint16 { return uint16(min(deepDepth, deepBytes/lane.Size)) }

// refitStack follows a free that found no room on a lane's stack, and reports whether it may keep all its slots.
func (h *Heap) refitStack(c *Cache, kind blocks.Kind, class blocks.Class) bool {
	lane := &c.Lanes[kind][class]
	swung := lane.Reused >= uintptr(lane.Room) || h.counted.Is(kind) // some of its slots rest, so it never hands out all
	switch full := fullRoom(lane); {
	case swung && lane.Room >= full && h.deepen(c, kind, class):
	case lane.Room <= full:
		lane.Room = h.sharedRoom(lane)
	case !swung:
		h.setDeepRoom(c, lane, max(lane.Room/2, full))
	}
	return swung && lane.Freed < uint32(lane.Room)
}

// sharedRoom doubles a stack up to its first depth, or to its part of the lane's share.
func (h *Heap) sharedRoom(lane *blocks.Lane) uint16 {
	room := min(2*lane.Room+1, fullRoom(lane))
	if share := h.laneShare() / 2; share < stackBytes {
		room = min(room, uint16(max(1, share/lane.Size)))
	}
	return room
}

// deepAllowance is what all stacks may add to their first depth. A small program with one thread gains little by more.
func (h *Heap) deepAllowance() uintptr {
	const forOne, perThread, counted = 256 << 10, 1 << 20, 4
	return max(min(h.caches.count-1, counted)*perThread, forOne) + h.Space.Used()/8
}

func (h *Heap) deepen(c *Cache, kind blocks.Kind, class blocks.Class) bool {
	lane := &c.Lanes[kind][class]
	room := min(2*lane.Room, deepRoom(lane))
	more := uintptr(room-lane.Room) * uintptr(lane.Size)
	if more == 0 || h.caches.deepened+more > h.deepAllowance() || h.laneShare() < 2*stackBytes || !c.stacks.moveToDeep(lane, kind, class) {
		return false
	}
	h.setDeepRoom(c, lane, room)
	return true
}

func (h *Heap) setDeepRoom(c *Cache, lane *blocks.Lane, room uint16) {
	change := (uintptr(room) - uintptr(lane.Room)) * uintptr(lane.Size) // wraps for less
	c.stacks.deepened += change
	h.caches.deepened += change
	lane.Room = room
}
