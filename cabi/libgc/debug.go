package main

// #include "variables.h"
import "C"

import (
	"sync/atomic"
	"unsafe"

	gc "gleaner"
	"gleaner/blocks"
	"gleaner/cabi/internal/debugging"
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/options"
	"gleaner/internal/sys"
)

// This compiles only while the C constants agree with their Go twins.
var _ = [1]struct{}{}[0|(C.GLEANER_DEBUG_HEADER^debugging.HeaderSize)|(C.GLEANER_DEBUG_OVERHEAD^debugging.Overhead)|
	(C.GLEANER_DEBUG_SEAL^debugging.Seal)|(C.GLEANER_DEBUG_GUARD^debugging.GuardWord)|(C.GLEANER_DEBUG_FREED_WORD^debugging.FreedWord)|
	(C.GLEANER_DEBUG_CHANGING_FLIP^debugging.ChangingFlip)|(C.GLEANER_DEBUG_FREED_FLIP^debugging.FreedFlip)|
	(C.GLEANER_GUARDED^debugging.Guarded)|(C.GLEANER_PLAIN^debugging.Plain)|(C.GLEANER_RELEASED^debugging.Released)]

var debugger debugging.Debugger

func startDebugger() {
	debugger.Heap, debugger.Output, debugger.CallDescriber = heap, sys.Stderr, callDescriber
	debugger.Classes = (*[blocks.MaxKinds]uint64)(unsafe.Pointer(&C.gleaner_debug_classes))
	debugger.FreedBytes = freedDebugBytes()
	debugger.DelayFree = glue.Options.On(options.DelayFree)
	C.gleaner_debug_delays_free = truth(debugger.DelayFree)
}

func freedDebugBytes() *atomic.Uintptr {
	return (*atomic.Uintptr)(unsafe.Pointer(&C.gleaner_debug_freed_bytes))
}

func callDescriber(describer gc.Callback, object, name uintptr) {
	glue.CallProgram(uintptr(describer), object, name, 0)
}

// audit is for each cycle's ReclaimStart.
func audit() {
	debugger.FindLeaks = C.GC_find_leak != 0
	debugger.Audit()
	abortIfFaulted()
}

func abortIfFaulted() {
	if debugger.Faulted() && glue.Options.On(options.AbortOnLeak) {
		fail("a leak or an overwrite was found, and GC_ABORT_ON_LEAK is set\x00")
	}
}

// gleanerDebugAlloc returns a slot that the debugger watches, or zero.
//
//export gleanerDebugAlloc
func gleanerDebugAlloc(size uintptr, kind, nearStart C.int) uintptr {
	ready()
	var slot blocks.Addr
	if nearStart != 0 {
		slot = heap.AllocNearStart(glue.Cache(), checkedKind(kind), size)
	} else {
		slot = heap.Alloc(glue.Cache(), checkedKind(kind), size)
	}
	if slot != 0 && !debugger.Watch(slot) {
		slot = 0
	}
	afterSlowPath()
	return uintptr(slot)
}

//export gleanerDebugFailed
func gleanerDebugFailed(size, file uintptr, line C.int) {
	debugger.ReportFailure(size, file, int32(line))
}

//export gleaner_usable_size
func gleaner_usable_size(object uintptr) uintptr {
	ready()
	size, status := debugger.Examine(glue.CacheIfAny(), "", object)
	if o, ok := find(object); ok && status == debugging.Plain {
		return o.Range().Hi - object
	}
	return size
}

//export gleanerDebugExamine
func gleanerDebugExamine(object, sizeOut uintptr) C.int {
	ready()
	size, status := debugger.Examine(glue.CacheIfAny(), "GC_debug_realloc", object)
	if status == debugging.Foreign {
		fail("Invalid pointer passed to GC_debug_realloc\x00")
	}
	abortIfFaulted()
	sys.Store(sizeOut, size)
	return C.int(status)
}

//export gleanerDebugFree
func gleanerDebugFree(object uintptr) C.int {
	ready()
	debugger.FindLeaks = C.GC_find_leak != 0
	status := debugger.Free(glue.CacheIfAny(), object)
	if status == debugging.Foreign {
		fail("Invalid pointer passed to GC_debug_free\x00")
	}
	abortIfFaulted()
	return C.int(status)
}

// freeIfDebugObject serves code that was compiled without GC_DEBUG, such as the delete of libgccpp.
func freeIfDebugObject(object uintptr) bool {
	if !debugger.InUse() || !debugger.IsObject(object) {
		return false
	}
	if gleanerDebugFree(object) == C.GLEANER_RELEASED {
		heap.Free(glue.CacheIfAny(), blocks.Addr(object-debugging.HeaderSize))
	}
	return true
}

//export GC_register_describe_type_fn
func GC_register_describe_type_fn(kind C.int, describer uintptr) {
	ready()
	debugger.Describers[checkedKind(kind)] = gc.Callback(describer)
}

//export gleanerSameObject
func gleanerSameObject(a, b uintptr) C.int {
	return truth(debugging.SameObject(heap, blocks.Addr(a), blocks.Addr(b)))
}

//export gleanerValidDisplacement
func gleanerValidDisplacement(pointer uintptr) C.int {
	return truth(debugging.ValidDisplacement(heap, blocks.Addr(pointer)))
}

//export gleanerVisible
func gleanerVisible(place uintptr) C.int { return truth(debugging.Visible(heap, blocks.Addr(place))) }
