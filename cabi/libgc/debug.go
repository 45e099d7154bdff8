package main

// #include "variables.h"
import "C"

import (
	gc "gleaner"
	"gleaner/blocks"
	"gleaner/cabi/internal/debugging"
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/options"
	"gleaner/internal/sys"
)

// This compiles only while the C constants agree with their Go twins.
var _ = [1]struct{}{}[0|(C.GLEANER_DEBUG_HEADER^debugging.HeaderSize)|
	(C.GLEANER_GUARDED^debugging.Guarded)|(C.GLEANER_PLAIN^debugging.Plain)]

var debugger debugging.Debugger

func startDebugger() {
	debugger.Heap, debugger.Output, debugger.CallDescriber = heap, sys.Stderr, callDescriber
	debugger.DelayFree = glue.Options.On(options.DelayFree)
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

//export gleanerDebugAlloc
func gleanerDebugAlloc(size uintptr, kind, nearStart C.int, file uintptr, line C.int) (object uintptr) {
	ready()
	var slot blocks.Addr
	if nearStart != 0 {
		slot = heap.AllocNearStart(glue.Cache(), checkedKind(kind), debugging.SlotSizeFor(size))
	} else {
		slot = heap.Alloc(glue.Cache(), checkedKind(kind), debugging.SlotSizeFor(size))
	}
	if slot != 0 {
		object = debugger.Guard(slot, size, debugging.Site{File: file, Line: int32(line)})
	}
	afterSlowPath()
	return object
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

//export GC_debug_free
func GC_debug_free(object uintptr) {
	if object == 0 {
		return
	}
	ready()
	debugger.FindLeaks = C.GC_find_leak != 0
	if debugger.Free(glue.CacheIfAny(), object) == debugging.Foreign {
		fail("Invalid pointer passed to GC_debug_free\x00")
	}
	abortIfFaulted()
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
