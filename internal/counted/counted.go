// Package counted keeps reference-counted objects in a traced heap.
//
// Such an object is a slot of a kind of its own, behind a Header. The release that takes its count to zero destroys
// it, and its slot is used again at once. Tracing is the safety net: a cycle condemns the unreachable objects that
// still have a count, and queues them. Their slots are Kept: only a sweep frees those, so whatever can still reach
// one may read it. The same goes for an object that the collector's tables refer to.
//
// A cycle calls MarkRoots with its other roots, Survey once marking from them is complete, and Condemn when it has
// also marked what finalizers need. Nothing here calls the program or takes a lock. The caller holds the heap's,
// unless a method says otherwise.
package counted

import (
	"sync/atomic"

	"gleaner/blocks"
	"gleaner/internal/sys"
	"gleaner/scan"
)

// Objects are the counted objects of one heap.
type Objects struct {
	space  *blocks.Space
	tracer *scan.Tracer
	kind   atomic.Uint32 // zero until the first object

	queue    sys.Vec[blocks.Addr] // a stack of objects whose destroy is due
	waiting  atomic.Int64
	suspects sys.Vec[blocks.Addr] // unreachable, and with a count; once Condemn is done, those that it queued
	audit    audit
	links    linkIndex
}

// Init prepares zero Objects, whose slots will be of a kind that is searched conservatively.
func (s *Objects) Init(space *blocks.Space, tracer *scan.Tracer, kind blocks.Kind) {
	s.space, s.tracer = space, tracer
	s.kind.Store(uint32(kind))
}

// Free unmaps the tables.
func (s *Objects) Free() {
	s.queue.Free()
	s.suspects.Free()
	s.links.free()
}

// InUse reports whether Init has been called. It needs no lock.
func (s *Objects) InUse() bool { return s.Kind() != 0 }

// Kind returns what Init was given. It needs no lock.
func (s *Objects) Kind() blocks.Kind { return blocks.Kind(s.kind.Load()) }

// Is reports whether a kind is that of counted objects. It needs no lock.
func (s *Objects) Is(kind blocks.Kind) bool { return kind != 0 && kind == s.Kind() }

// Misuse is what can be wrong with an address that the program retains or releases.
type Misuse int

// The kinds of Misuse.
const (
	NoMisuse   Misuse = iota
	NotCounted        // it is in no counted object
	Interior          // it is in one, and not its address
	NoCount           // its last reference has gone
	Vacant            // it is in free memory of the heap, where an object may have been
)

// Find returns the header of the object at addr, in any state. It needs no lock if there is one.
func (s *Objects) Find(addr blocks.Addr) (*Header, Misuse) {
	if !s.InUse() || !s.space.Contains(addr) {
		return nil, NotCounted
	}
	o, ok := s.space.Find(addr)
	switch {
	case !ok:
		return nil, Vacant
	case o.Kind() != s.Kind() && !o.Allocated():
		return nil, Vacant
	case o.Kind() != s.Kind():
		return nil, NotCounted
	case addr != ObjectIn(o):
		return nil, Interior
	case !o.Allocated():
		return nil, NoCount
	}
	return HeaderOf(addr), NoMisuse
}

// ObjectIn returns the address by which the program knows the object in a slot.
func ObjectIn(o blocks.Object) blocks.Addr { return o.Addr() + HeaderSize }

// Keep leaves the slot of the object that holds addr to a sweep, and returns that object. For any other address it returns zero.
func (s *Objects) Keep(addr blocks.Addr) blocks.Addr {
	if !s.InUse() {
		return 0
	}
	o, ok := s.space.Find(addr)
	if !ok || o.Kind() != s.Kind() || !o.Allocated() || HeaderOf(ObjectIn(o)).isSpent() {
		return 0
	}
	HeaderOf(ObjectIn(o)).set(Kept)
	return ObjectIn(o)
}

func (s *Objects) slotOf(object blocks.Addr) blocks.Object {
	o, _ := s.space.Find(object)
	return o
}
