package gc

import (
	"gleaner/blocks"
	"gleaner/internal/counted"
	"gleaner/internal/sys"
	"gleaner/scan"
)

// Whoever makes a counted object's last Release calls BeginDestroy, the function that this returns, and EndDestroy.
// Whoever takes one from NextCondemned does the same, but ends with a Release. The methods here need no lock unless they say so.

// CountMisuse is what can be wrong with an address that the program retains or releases.
type CountMisuse = counted.Misuse

// The kinds of CountMisuse.
const (
	CountedWell = counted.NoMisuse
	NotCounted  = counted.NotCounted // it is in no counted object
	Interior    = counted.Interior   // it is in one, and not its address
	NoCount     = counted.NoCount    // its last reference has gone
	Vacant      = counted.Vacant     // it is in free memory of the heap
)

// What the C fast path knows of a counted object's slot.
const (
	CountedHeaderSize = counted.HeaderSize
	CountedSealBits   = counted.SealBits
	CountedRunning    = counted.Running
	CountedDestroyed  = counted.Destroyed
	CountedKept       = uintptr(counted.Kept)
	CountedTrusted    = uintptr(counted.Trusted)
	CountedFunction   = counted.Function
	CountedLaneShift  = counted.LaneShift
)

// CountedTraits says how a counted object is made, and when tracing destroys it.
type CountedTraits int

// The CountedTraits.
const (
	Traced    CountedTraits = iota // once it is unreachable
	Trusted                        // once it is unreachable, and a handle for each of its references lies in garbage
	Uncleared                      // as Trusted, for one that has no destroy function and need not be cleared
)

// CountedKind returns the kind of counted objects, which the first call adds, and reports whether there was a number left for it.
func (h *Heap) CountedKind() (kind blocks.Kind, ok bool) {
	if !h.counted.InUse() {
		h.Lock.Lock()
		if !h.counted.InUse() {
			if kind, ok := h.NewKind(scan.Conservative(), KindTraits{Zeroed: true}); ok {
				h.Tracer.AddDisplacement(CountedHeaderSize)
				h.counted.Init(&h.Space, &h.Tracer, kind)
			}
		}
		h.Lock.Unlock()
	}
	return h.counted.Kind(), h.counted.InUse()
}

// IsCounted reports whether a slot is one for a counted object, which lies CountedHeaderSize bytes into it.
func (h *Heap) IsCounted(o blocks.Object) bool { return h.counted.Is(o.Kind()) }

// NewCounted returns an object with a count of one, or zero.
func (h *Heap) NewCounted(c *Cache, size uintptr, destroy Callback, traits CountedTraits) blocks.Addr {
	kind, ok := h.CountedKind()
	if !ok {
		return 0
	}
	slot := h.allocUnused(c, kind, max(size, CountedHeaderSize+size+1), traits != Uncleared)
	if slot == 0 {
		return 0
	}
	// A release looks at the header before it knows that the object still exists.
	span, _ := h.Space.SpanAt(slot)
	if last := blocks.Addr(span.Slots().Hi - span.SlotSize()); uintptr(last-h.Space.Base) >= h.Space.KeptMapped() {
		h.Lock.Lock()
		h.Space.KeepMapped(last)
		h.Lock.Unlock()
	}
	counted.HeaderOf(slot+CountedHeaderSize).Init(destroy, span.Info(), traits != Traced)
	return slot + CountedHeaderSize
}

// allocUnused is Alloc that leaves the lane's stack to the fast path, which lets a destroyed object's slot rest a while.
func (h *Heap) allocUnused(c *Cache, kind blocks.Kind, size uintptr, zero bool) blocks.Addr {
	class := h.Space.ClassFor(size, blocks.Granule)
	if class == blocks.Large || c == nil || h.Settings.CollectEvery != 0 || h.collectingHere() {
		return h.alloc(c, kind, size, blocks.Granule, zero)
	}
	return h.takeOrRefill(c, kind, class)
}

// Retain adds a reference to a counted object.
func (h *Heap) Retain(object blocks.Addr) CountMisuse {
	header, misuse := h.counted.Find(object)
	if misuse != CountedWell {
		return misuse
	}
	return header.Retain()
}

// RetainLink is Retain for the target of a link. It returns that object, or zero if it is destroyed or about to be.
func (h *Heap) RetainLink(c *Cache, link uintptr) (object blocks.Addr, misuse CountMisuse) {
	h.Lock.Lock()
	target := h.weak.TargetOf(Short, link)
	if target == 0 {
		target = h.weak.TargetOf(Long, link)
	}
	switch o, ok := h.Space.Find(target); {
	case target == 0:
	case !ok || !h.IsCounted(o):
		misuse = NotCounted
	case counted.HeaderOf(counted.ObjectIn(o)).TryRetain():
		object = counted.ObjectIn(o)
		h.Keep(c, uintptr(object))
	}
	h.Lock.Unlock()
	return object, misuse
}

// Release takes a reference away, and reports whether it was the last.
func (h *Heap) Release(object blocks.Addr) (last bool, misuse CountMisuse) {
	header, misuse := h.counted.Find(object)
	if misuse != CountedWell {
		return false, misuse
	}
	return header.Release()
}

// References returns the count of an object, and zero for any other address.
func (h *Heap) References(object blocks.Addr) uintptr {
	if header, misuse := h.counted.Find(object); misuse == CountedWell {
		return header.Count()
	}
	return 0
}

// CancelDestroy leaves an object without a destroy function.
func (h *Heap) CancelDestroy(object blocks.Addr) CountMisuse {
	header, misuse := h.counted.Find(object)
	switch {
	case misuse != CountedWell:
		return misuse
	case header.Count() == 0:
		return NoCount
	}
	header.TakeDestroy()
	return CountedWell
}

// BeginDestroy clears the links to an object, and returns its destroy function unless that has been called.
// released says that the caller has made its last Release.
func (h *Heap) BeginDestroy(object blocks.Addr, released bool) Callback {
	header := counted.HeaderOf(object)
	if released {
		header.BeginDestroy()
	}
	if header.IsLinked() {
		h.Lock.Lock()
		o, _ := h.Space.Find(object)
		h.counted.TakeLinks(object, func(link uintptr) { h.weak.ClearLinkInto(link, o.Range()) })
		h.Lock.Unlock()
	}
	return header.TakeDestroy()
}

// EndDestroy frees the object, unless something may still look at it.
func (h *Heap) EndDestroy(c *Cache, object blocks.Addr) {
	if !counted.HeaderOf(object).EndDestroy() {
		return
	}
	switch o, _ := h.Space.Find(object); {
	case h.Settings.Poison:
		contents := sys.Range{Lo: uintptr(object), Hi: o.Range().Hi}
		h.Clear(contents)
		sys.Fill(contents.Lo, contents.Len(), poisonByte)
	case h.recycles(o.Kind()): // or else a sweep frees it
		h.Free(c, o.Addr())
	}
}

// PostponeDestroy queues for NextCondemned an object whose last Release the caller has made.
func (h *Heap) PostponeDestroy(object blocks.Addr) {
	h.Lock.Lock()
	h.counted.Postpone(object)
	h.Lock.Unlock()
}

// CondemnedWaiting returns the part of FinalizersWaiting that is for NextCondemned.
func (h *Heap) CondemnedWaiting() int { return h.counted.Waiting() }

// NextCondemned moves an object that tracing has to destroy to next, which must be a root, and reports whether there was one.
func (h *Heap) NextCondemned(next *blocks.Addr) bool {
	h.Lock.Lock()
	if *next = 0; !h.cycle.busy {
		*next = h.counted.Next()
	}
	h.Lock.Unlock()
	return *next != 0
}

// Condemned views the objects that the latest cycle has queued, which may be freed after its ReclaimStart. The caller holds the lock.
func (h *Heap) Condemned() []blocks.Addr { return h.counted.Condemned() }

// announceCondemned follows the last stop.
func (h *Heap) announceCondemned() {
	h.counted.Announce()
	short, long := h.Links(Short), h.Links(Long)
	if h.counted.DropStaleLinks(len(short)+len(long), h.cycle.report.Moved != 0) {
		for _, rows := range [...][]sys.Row[blocks.Addr]{short, long} {
			for _, row := range rows {
				h.counted.NoteLink(row.Key, row.Value)
			}
		}
	}
}
