// Package debugging is the debugging half of libgc's interface: guarded objects,
// find-leak mode, pointer checks and dumps.
//
// A debug object has guard bytes on both sides. Its size and call site are in a
// table and not in its header, so no overwrite can spoil a report, and no plain
// object is taken for a debug one.
//
// Nothing here needs the Go runtime.
package debugging

import (
	gc "gleaner"
	"gleaner/blocks"
	"gleaner/internal/sys"
)

// HeaderSize is the distance from a debug object's slot to the address that the program sees.
const HeaderSize = 32

// Words made of these are neither pointers nor small numbers.
const (
	guardByte = 0xfd
	freedByte = 0xdf
	guardWord = guardByte * 0x0101010101010101
)

// Site is where an object was allocated. File is a C string, or zero.
type Site struct {
	File uintptr
	Line int32
}

type record struct {
	Site
	size     uintptr
	freed    bool // by the program, and left for a collection to reclaim
	reported bool // as smashed
}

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

	records  sys.Table[record] // by slot
	faulted  bool
	typeName [typeNameSize]byte
	probe    [1]byte
}

// SlotSizeFor returns how much to allocate for a debug object. It saturates.
func SlotSizeFor(size uintptr) uintptr {
	if size > sys.MaxHeap {
		return size
	}
	return HeaderSize + sys.AlignUp(size, sys.WordSize) + sys.WordSize
}

// guards returns the guard bytes before and after an object.
func (d *Debugger) guards(o blocks.Object, size uintptr) [2]sys.Range {
	start := uintptr(o.Addr())
	header := sys.Range{Lo: start, Hi: start + HeaderSize}
	if d.Heap.Tracer.Layouts[o.Kind()].Interprets() {
		header.Lo += sys.WordSize // zero, so that the marker follows no type through it
	}
	return [...]sys.Range{header, {Lo: header.Hi + size, Hi: start + SlotSizeFor(size)}}
}

// Guard makes a debug object of a new slot of SlotSizeFor(size) bytes, and returns the
// address for the program. Without memory for its record it frees the slot and returns zero.
func (d *Debugger) Guard(slot blocks.Addr, size uintptr, site Site) (object uintptr) {
	h := d.Heap
	h.Lock.Lock()
	if o, _ := h.Space.Find(slot); d.records.Put(uintptr(slot), record{Site: site, size: size}) {
		h.AddDisplacement(HeaderSize)
		for _, guard := range d.guards(o, size) {
			sys.Fill(guard.Lo, guard.Len(), guardByte)
		}
		object = uintptr(slot) + HeaderSize
	} else {
		h.Free(nil, slot)
	}
	h.Lock.Unlock()
	return object
}

// recordOf returns the record of an allocated slot, or nil if it holds a plain object.
func (d *Debugger) recordOf(o blocks.Object) *record {
	r := d.records.Get(uintptr(o.Addr()))
	if r == nil || !d.stillDescribes(r, o) {
		return nil
	}
	return r
}

// stillDescribes is false once the program has freed a debug object with the plain
// call, and the slot has gone to another.
func (d *Debugger) stillDescribes(r *record, o blocks.Object) bool {
	if o.SlotSize() < SlotSizeFor(r.size) {
		return false
	}
	for _, guard := range d.guards(o, r.size) {
		words := guard.Words()
		for at := words.Lo; at < words.Hi; at += sys.WordSize {
			if sys.Load(at) == guardWord {
				return true
			}
		}
	}
	return false
}

// Status says what an address that the program frees or resizes is.
type Status int

// The values of Status. The C glue mirrors them.
const (
	Guarded Status = iota // a debug object in use
	Plain                 // in an object, but not a debug object's address
	Freed
	Foreign // outside the heap
)

func (d *Debugger) find(c *gc.Cache, object uintptr) (blocks.Object, *record, Status) {
	h := d.Heap
	if !h.Space.Contains(blocks.Addr(object)) {
		return blocks.Object{}, nil, Foreign
	}
	o, ok := h.Space.Find(blocks.Addr(object))
	if !ok {
		return o, nil, Freed
	}
	if _, misuse := h.Lookup(c, o.Addr()); misuse != gc.NoMisuse {
		return o, nil, Freed
	}
	switch r := d.recordOf(o); {
	case r == nil || object != uintptr(o.Addr())+HeaderSize:
		return o, nil, Plain
	case r.freed:
		return o, r, Freed
	default:
		return o, r, Guarded
	}
}

// Examine returns the size of a debug object. If there is none at an address
// in the heap, it says so in the name of call.
func (d *Debugger) Examine(c *gc.Cache, call string, object uintptr) (size uintptr, status Status) {
	d.Heap.Lock.Lock()
	_, r, status := d.find(c, object)
	if status == Guarded {
		size = r.size
	}
	d.reportMisuse(call, object, r, status)
	d.Heap.Lock.Unlock()
	return size, status
}

// Free checks an object's guards and frees it. Unless leaks are being looked for, a
// collectable object is only overwritten, so that a pointer left to it does no harm.
func (d *Debugger) Free(c *gc.Cache, object uintptr) Status {
	h := d.Heap
	h.Lock.Lock()
	o, r, status := d.find(c, object)
	d.reportMisuse("GC_debug_free", object, r, status)
	switch {
	case status == Guarded:
		d.checkGuards("GC_debug_free: found smashed location at ", o, r)
		d.retire(c, o, r)
	case status == Plain && (d.FindLeaks || h.Traits(o.Kind()).Uncollectable) && object == uintptr(o.Addr()):
		h.Free(c, o.Addr())
	}
	h.Lock.Unlock()
	return status
}

func (d *Debugger) retire(c *gc.Cache, o blocks.Object, r *record) {
	h := d.Heap
	if h.Traits(o.Kind()).Uncollectable || d.FindLeaks && !d.DelayFree {
		d.records.Delete(uintptr(o.Addr()))
		h.Free(c, o.Addr())
		return
	}
	r.freed = true
	h.Clear(sys.Range{Lo: uintptr(o.Addr()) + HeaderSize, Hi: uintptr(o.Addr()) + HeaderSize + r.size}) // for a store barrier
	sys.Fill(uintptr(o.Addr())+HeaderSize, r.size, d.freedFill(o))
}

// freedFill is zero where a mark procedure or descriptor would act on the contents.
func (d *Debugger) freedFill(o blocks.Object) byte {
	if d.Heap.Tracer.Layouts[o.Kind()].Interprets() {
		return 0
	}
	return freedByte
}
