// Package debugging is the debugging half of libgc's interface: guarded objects,
// find-leak mode, pointer checks and dumps.
//
// A debug object is an ordinary slot with guards on both sides and its size and call
// site in the header, so it is allocated on the fast path. Each collection walks the
// spans of the classes that have held one, and touches no other object.
//
// Nothing here needs the Go runtime.
package debugging

import (
	"sync/atomic"

	gc "gleaner"
	"gleaner/blocks"
	"gleaner/internal/sys"
)

// Debugger watches the debug objects of one heap. Its methods take the heap's lock.
type Debugger struct {
	Heap   *gc.Heap
	Output sys.File
	// FindLeaks reports the objects that a collection reclaims.
	FindLeaks bool
	// DelayFree keeps freed objects until they are unreachable even so, and reports writes to them.
	DelayFree bool
	// Describers name the objects of each kind, when run by CallDescriber.
	Describers    [blocks.MaxKinds]gc.Callback
	CallDescriber func(describer gc.Callback, object, name uintptr)
	// Classes has a bit for each small class that is watched. The C glue may make and free debug objects of those by itself.
	Classes *[blocks.MaxKinds]uint64
	// FreedBytes counts the slots that the program has freed and that are left for a collection. The C glue adds to it too.
	FreedBytes *atomic.Uintptr

	inUse    bool
	large    slotSet // that are watched
	reported slotSet // as smashed
	faulted  bool
	typeName [typeNameSize]byte
	probe    [1]byte
}

type slotSet = sys.Table[struct{}]

// InUse reports whether there has been a debug object. It needs no lock.
func (d *Debugger) InUse() bool { return d.inUse }

// Watch is told of a new slot that is to hold a debug object. Without memory it frees the slot and returns false.
func (d *Debugger) Watch(addr blocks.Addr) bool {
	h := d.Heap
	h.Lock.Lock()
	h.AddDisplacement(HeaderSize)
	ok := true
	if o, _ := h.Space.Find(addr); o.Info().Class != blocks.Large {
		d.Classes[o.Kind()] |= 1 << o.Info().Class
	} else if ok = d.large.Put(uintptr(addr), struct{}{}); !ok {
		h.Free(nil, addr)
	}
	d.inUse = true
	h.Lock.Unlock()
	return ok
}

// Status says what an address that the program frees or resizes is.
type Status int

// The values of Status. The C glue mirrors them.
const (
	Guarded  Status = iota // a debug object in use
	Plain                  // in an object, but not a debug object's address
	Released               // by Free, which leaves the slot for its caller to free
	Freed
	Foreign // outside the heap
)

// inspect reads an allocated slot only if it is watched: the program may have protected any other.
func (d *Debugger) inspect(o blocks.Object) (s slot, status Status, watched bool) {
	s, watched = slotOf(o)
	if class := o.Info().Class; class == blocks.Large {
		watched = watched && d.large.Get(s.start) != nil
	} else {
		watched = watched && d.Classes[s.kind]>>class&1 != 0
	}
	if !watched {
		return s, Plain, false
	}
	return s, s.status(), true
}

// find returns the slot only if it is allocated. An object that has lost both its tags is still Guarded.
func (d *Debugger) find(c *gc.Cache, object uintptr) (slot, Status) {
	h := d.Heap
	if !h.Space.Contains(blocks.Addr(object)) {
		return slot{}, Foreign
	}
	o, ok := h.Space.Find(blocks.Addr(object))
	if !ok || !h.InProgramsHands(c, o) {
		return slot{}, Freed
	}
	switch s, status, watched := d.inspect(o); {
	case !watched || object != s.object():
		return s, Plain
	case status == Freed:
		return s, Freed
	default:
		return s, Guarded
	}
}

// IsObject reports whether an address is the one that the program was given for a debug object.
func (d *Debugger) IsObject(object uintptr) bool {
	d.Heap.Lock.Lock()
	s, status := d.find(nil, object)
	is := status != Plain && s.start != 0 && s.status() != Plain
	d.Heap.Lock.Unlock()
	return is
}

// Examine returns the size of a debug object. If there is none at an address
// in the heap, it says so in the name of call, unless that is empty.
func (d *Debugger) Examine(c *gc.Cache, call string, object uintptr) (size uintptr, status Status) {
	d.Heap.Lock.Lock()
	s, status := d.find(c, object)
	if status == Guarded {
		size, _ = s.requested()
	} else if call != "" {
		d.reportMisuse(call, object, s, status)
	}
	d.Heap.Lock.Unlock()
	return size, status
}

// Free checks an object's guards and ends its life. Unless leaks are being looked for, a
// collectable object is only overwritten, so that a pointer left to it does no harm.
func (d *Debugger) Free(c *gc.Cache, object uintptr) Status {
	h := d.Heap
	h.Lock.Lock()
	s, status := d.find(c, object)
	if status == Guarded {
		status = d.retire(s)
	} else {
		d.reportMisuse("GC_debug_free", object, s, status)
		if status == Plain && object == s.start && (d.FindLeaks || h.Traits(s.kind).Uncollectable) {
			h.Free(c, blocks.Addr(object))
		}
	}
	h.Lock.Unlock()
	return status
}

func (d *Debugger) retire(s slot) Status {
	h := d.Heap
	if at := s.smashedAt(Guarded); at != 0 {
		d.reportSmashed("GC_debug_free: found smashed location at ", at, s)
		if s.status() == Plain { // it may be another's object
			return Guarded
		}
	}
	if h.Traits(s.kind).Uncollectable || d.FindLeaks && !d.DelayFree {
		s.setTags(0)
		d.reported.Delete(s.start)
		d.large.Delete(s.start)
		return Released
	}
	contents, fill := s.contents(), d.freedFill(s)
	if h.Barrier() != gc.NoBarrier {
		h.Clear(contents)
	}
	for at := contents.Lo; at < contents.Hi; at += sys.WordSize {
		sys.Store(at, fill)
	}
	s.setTags(s.tag() ^ FreedFlip)
	d.FreedBytes.Add(s.size)
	return Guarded
}

// freedFill is zero where a mark procedure or descriptor would act on the contents.
func (d *Debugger) freedFill(s slot) uintptr {
	if d.Heap.Tracer.Layouts[s.kind].Interprets() {
		return 0
	}
	return FreedWord
}
