package main

// #include "variables.h"
import "C"

import (
	gc "gleaner"
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/options"
)

//export gleanerCollect
func gleanerCollect(stop uintptr, unmap C.int) C.int {
	ready()
	done := heap.Collect(glue.CacheIfAny(), gc.Callback(stop))
	if done && unmap != 0 {
		heap.ReleaseFreeMemory()
	}
	afterSlowPath()
	return truth(done)
}

//export gleanerStep
func gleanerStep(begin C.int) C.int {
	ready()
	left := heap.Step(glue.CacheIfAny(), begin != 0)
	afterSlowPath()
	return truth(left)
}

// Taking the lock waits out a collection that is under way.
//
//export GC_disable
func GC_disable() {
	heap.Lock.Lock()
	C.GC_dont_gc++
	heap.Lock.Unlock()
}

//export GC_finish_and_disable
func GC_finish_and_disable() {
	heap.Lock.Lock()
	heap.FinishCycle(glue.CacheIfAny())
	C.GC_dont_gc++
	heap.Lock.Unlock()
}

//export GC_enable
func GC_enable() {
	heap.Lock.Lock()
	C.GC_dont_gc = max(C.GC_dont_gc-1, 0)
	heap.Lock.Unlock()
}

//export GC_expand_hp
func GC_expand_hp(bytes uintptr) C.int {
	ready()
	heap.Lock.Lock()
	ok := heap.Expand(bytes)
	if !ok {
		tellIfBeyondAnyHeap(bytes)
	}
	heap.Lock.Unlock()
	return truth(ok)
}

//export GC_enable_incremental
func GC_enable_incremental() {
	ready()
	if !glue.Options.On(options.DisableIncremental) && C.GC_find_leak == 0 {
		heap.EnableIncremental(&glue.Watch)
	}
}

//export GC_is_incremental_mode
func GC_is_incremental_mode() C.int { return truth(heap.Incremental()) }

// libgc's names for the ways of finding what the program has written.
const (
	vdbNone   = 0
	vdbManual = 0x2
	vdbUffdWP = 0x80
)

// GC_VDB_MANUAL would promise that GC_set_manual_vdb_allowed has an effect.
//
//export GC_get_supported_vdbs
func GC_get_supported_vdbs() C.uint { return vdbUffdWP }

//export GC_get_actual_vdb
func GC_get_actual_vdb() C.uint {
	switch {
	case heap.Barrier() != gc.NoBarrier:
		return vdbManual
	case heap.Incremental():
		return vdbUffdWP
	}
	return vdbNone
}

//export GC_start_mark_threads
func GC_start_mark_threads() {
	ready()
	heap.WantAllHelpers()
	afterSlowPath()
}

//export gleaner_verify
func gleaner_verify() C.int {
	ready()
	return truth(glue.ReportFault(heap.Verify()))
}
