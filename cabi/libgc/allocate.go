package main

// #include "variables.h"
import "C"

import (
	"math/bits"

	gc "gleaner"
	"gleaner/blocks"
	"gleaner/cabi/internal/glue"
	"gleaner/internal/sys"
)

func checkedKind(number C.int) blocks.Kind {
	if !heap.HasKind(int(number)) {
		fail("allocation with a kind that GC_new_kind did not return\x00")
	}
	return blocks.Kind(number)
}

//export gleanerAlloc
func gleanerAlloc(size uintptr, number C.int, alignment uintptr) uintptr {
	ready()
	kind := checkedKind(number)
	alignment = 1 << min(bits.Len64(uint64(alignment-1)), 63)
	object := heap.AllocAligned(glue.Cache(), kind, heap.Padded(size, kind), alignment)
	afterSlowPath()
	return uintptr(object)
}

//export gleanerAllocNearStart
func gleanerAllocNearStart(size uintptr, number C.int) uintptr {
	ready()
	kind := checkedKind(number)
	object := heap.AllocNearStart(glue.Cache(), kind, heap.Padded(size, kind))
	afterSlowPath()
	return uintptr(object)
}

//export gleanerAllocBatch
func gleanerAllocBatch(size uintptr, number C.int, head uintptr, padded C.int) {
	ready()
	kind := checkedKind(number)
	if padded != 0 {
		size = heap.Padded(size, kind)
	}
	heap.AllocBatch(glue.Cache(), kind, size, sys.At[blocks.Addr](head))
	afterSlowPath()
}

//export gleanerResize
func gleanerResize(object, size uintptr) uintptr {
	ready()
	if refusesCounted("GC_realloc", object) {
		return C.GLEANER_NOT_AN_OBJECT
	}
	resized, misuse := heap.Resize(glue.Cache(), blocks.Addr(object), size)
	if misuse != gc.NoMisuse {
		reportMisuse("GC_realloc", object, misuse)
		return C.GLEANER_NOT_AN_OBJECT
	}
	afterSlowPath()
	return uintptr(resized)
}

//export gleanerFree
func gleanerFree(object uintptr) {
	if ready(); refusesCounted("GC_free", object) {
		return
	}
	if misuse := heap.Free(glue.CacheIfAny(), blocks.Addr(object)); misuse != gc.NoMisuse && !freeIfDebugObject(object) {
		reportMisuse("GC_free", object, misuse)
	}
}

// gleanerWipe leaves alone what GC_free would refuse.
//
//export gleanerWipe
func gleanerWipe(object, size uintptr) {
	if o, misuse := heap.Lookup(glue.CacheIfAny(), blocks.Addr(object)); misuse == gc.NoMisuse && !heap.IsCounted(o) {
		heap.Clear(sys.Range{Lo: object, Hi: object + min(size, o.SlotSize())})
	}
}

func reportMisuse(function string, object uintptr, misuse gc.Misuse) {
	cause := "it was not allocated by the collector, or is not the start of an object"
	if misuse == gc.AlreadyFree {
		cause = "it would be freed twice, or after it was collected"
	}
	var line sys.Line
	line.Text("gleaner: ignoring ").Text(function).Text("(").Hex(object).Text("): ").Text(cause).Send(sys.Stderr)
}

// find needs no lock, and no heap.
func find(address uintptr) (blocks.Object, bool) { return heap.Space.Find(blocks.Addr(address)) }

//export GC_base
func GC_base(address uintptr) uintptr {
	if o, ok := find(address); ok {
		return uintptr(o.Addr()) + headerBefore(address, o)
	}
	return 0
}

// headerBefore returns the size of a counted object's header, for an address past that, and otherwise zero.
func headerBefore(address uintptr, o blocks.Object) uintptr {
	if heap.IsCounted(o) && address >= uintptr(o.Addr())+gc.CountedHeaderSize {
		return gc.CountedHeaderSize
	}
	return 0
}

// findByBlock is find that also takes a large object's first block for the object, which may start further in.
func findByBlock(address uintptr) (blocks.Object, bool) {
	o, ok := find(address)
	if !ok && address%blocks.BlockSize == 0 {
		if span, inSpan := heap.Space.SpanAt(blocks.Addr(address)); inSpan && uintptr(span.Addr()) == address {
			return find(span.Slots().Lo)
		}
	}
	return o, ok
}

//export GC_size
func GC_size(object uintptr) uintptr {
	if o, ok := findByBlock(object); ok {
		return o.SlotSize() - headerBefore(object, o)
	}
	return 0
}

//export GC_get_kind_and_size
func GC_get_kind_and_size(object, size uintptr) C.int {
	storeIfAsked(size, GC_size(object))
	if o, ok := findByBlock(object); ok {
		return C.int(o.Kind())
	}
	return C.int(gc.PointerFree)
}

func storeIfAsked(place, value uintptr) {
	if place != 0 {
		sys.Store(place, value)
	}
}

//export GC_get_size_map_at
func GC_get_size_map_at(request C.int) uintptr {
	ready()
	switch largest := blocks.MaxSmall - heap.Padding(); {
	case request < 0:
		return largest
	case uintptr(request) > largest:
		return ^uintptr(0)
	}
	return heap.Space.ClassFor(heap.Padded(uintptr(request), gc.Normal), blocks.Granule).Size()
}
