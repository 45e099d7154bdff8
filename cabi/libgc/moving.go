package main

// #include "variables.h"
import "C"

import (
	"sync/atomic"

	"gleaner/bitmap"
	"gleaner/cabi/internal/glue"
	"gleaner/internal/sys"
)

//export gleanerUseMoving
func gleanerUseMoving() {
	ready()
	kinds, ok := heap.UseMoving()
	if !ok {
		fail("movable objects need three kinds, and GC_new_kind has left fewer\x00")
	}
	published := &C.gleaner_moving_kinds
	atomic.StoreUint32((*uint32)(&published.exact), uint32(kinds.Exact))
	atomic.StoreUint32((*uint32)(&published.movable), uint32(kinds.Movable))
	atomic.StoreUint32((*uint32)(&published.movable_data), uint32(kinds.MovableData))
}

//export gleaner_make_mixed_descriptor
func gleaner_make_mixed_descriptor(pointers, ambiguous, headWords, elementWords uintptr) uintptr {
	ready()
	length := int(bitmap.WordsFor(uint(headWords + elementWords)))
	heap.Lock.Lock()
	descriptor := heap.Tracer.DescribeMixed(sys.Slice[uint64](pointers, length), sys.Slice[uint64](ambiguous, length), uint(headWords), uint(elementWords))
	heap.Lock.Unlock()
	return uintptr(descriptor)
}

//export gleanerCompact
func gleanerCompact() uintptr {
	ready()
	moved := heap.Compact(glue.CacheIfAny())
	afterSlowPath()
	return moved
}
