package main

// #include "../internal/glue/libc.h"
// #include "counted.h"
// #include "variables.h"
import "C"

import (
	"sync/atomic"
	"unsafe"

	gc "gleaner"
	"gleaner/blocks"
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/options"
	"gleaner/cabi/internal/origins"
	"gleaner/internal/sys"
)

// This compiles only while the C agrees with its twins.
var _ = [1]struct{}{}[0|(C.GLEANER_COUNTED_HEADER^gc.CountedHeaderSize)|(C.GLEANER_COUNTED_RUNNING^gc.CountedRunning)|
	(C.GLEANER_COUNTED_DESTROYED^gc.CountedDestroyed)|(C.GLEANER_COUNTED_KEPT^gc.CountedKept)|(C.GLEANER_COUNTED_TRUSTED^gc.CountedTrusted)|
	(C.GLEANER_COUNTED_FUNCTION^gc.CountedFunction)|(C.GLEANER_COUNTED_LANE_SHIFT^gc.CountedLaneShift)|
	uintptr(C.GLEANER_TRUSTED^gc.Trusted)|uintptr(C.GLEANER_UNCLEARED^gc.Uncleared)|(C.sizeof_struct_gleaner_caller^unsafe.Sizeof(origins.Caller{}))]

var counting struct {
	started atomic.Bool
	reports bool // of the objects that tracing destroys, and so stacks are recorded
	origins origins.Origins

	cycleWanted bool // descriptors are running out
}

func startCounting() {
	ready()
	heap.Lock.Lock()
	if !counting.started.Load() {
		kind, ok := heap.CountedKind()
		if !ok {
			fail("gleaner_new_counted: the program has taken every kind of object\x00")
		}
		counting.reports = glue.Options.On(options.ReportCounted) || C.GC_find_leak != 0
		heap.Settings.KeepDestroyed = counting.reports
		C.gleaner_counting.bias = -C.size_t(heap.Space.Base + gc.CountedHeaderSize)
		if threads := glue.Call(C.gleaner_thread_count, 0); threads != 0 {
			C.gleaner_counting.threads = sys.At[C.uint](threads)
		}
		if !counting.reports {
			publish(&C.gleaner_counted_first_lane, uintptr(kind)*blocks.NumClasses)
		}
		counting.started.Store(true)
	}
	heap.Lock.Unlock()
}

// publish raises a word that threads read without the lock.
func publish(word *C.size_t, value uintptr) {
	shared := (*atomic.Uintptr)(unsafe.Pointer(word))
	for old := shared.Load(); old < value && !shared.CompareAndSwap(old, value); {
		old = shared.Load()
	}
}

//export gleanerNewCounted
func gleanerNewCounted(size, destroy uintptr, traits C.int, caller uintptr) uintptr {
	if !counting.started.Load() {
		startCounting()
	}
	object := heap.NewCounted(glue.Cache(), size, gc.Callback(destroy), gc.CountedTraits(traits))
	if object != 0 {
		publish(&C.gleaner_counting.reach, heap.Space.KeptMapped()-gc.CountedHeaderSize)
	}
	if object != 0 && counting.reports {
		heap.Lock.Lock()
		counting.origins.Note(uintptr(object), size, sys.At[origins.Caller](caller))
		heap.Lock.Unlock()
	}
	afterSlowPath()
	return uintptr(object)
}

// gleanerWatchDescriptors collects if forgotten objects may be using them up, and returns how many more may come before the next look.
//
//export gleanerWatchDescriptors
func gleanerWatchDescriptors(mayCollect C.int, seen uintptr) C.int {
	ready()
	paced := mayCollect != 0 && !heap.Lock.Held() // the program takes the lock to keep collections out
	heap.Lock.Lock()
	runningOut, objects := descriptors.lookForThread(sys.At[uint](seen))
	// While they stay high, a cycle is worth it for as long as the last one found something.
	counting.cycleWanted = counting.cycleWanted || runningOut || descriptors.high() && len(heap.Condemned()) != 0
	if paced && counting.cycleWanted {
		counting.cycleWanted = false
		heap.CollectForFinalizers(glue.CacheIfAny())
	}
	heap.Lock.Unlock()
	return C.int(objects)
}

//export gleanerRetain
func gleanerRetain(object, caller uintptr) {
	reportCountMisuse("gleaner_retain", object, heap.Retain(blocks.Addr(object)), caller)
}

//export gleanerRelease
func gleanerRelease(object, caller uintptr) C.int {
	last, misuse := heap.Release(blocks.Addr(object))
	reportCountMisuse(releasing, object, misuse, caller)
	return truth(last)
}

//export gleaner_retain_link
func gleaner_retain_link(link uintptr) uintptr {
	object, misuse := heap.RetainLink(glue.CacheIfAny(), link)
	reportCountMisuse("gleaner_retain_link", link, misuse, 0)
	return uintptr(object)
}

//export gleaner_references
func gleaner_references(object uintptr) uintptr { return heap.References(blocks.Addr(object)) }

//export gleaner_cancel_destroy
func gleaner_cancel_destroy(object uintptr) {
	if object != 0 {
		reportCountMisuse("gleaner_cancel_destroy", object, heap.CancelDestroy(blocks.Addr(object)), 0)
	}
}

//export gleanerBeginDestroy
func gleanerBeginDestroy(object uintptr, released C.int) uintptr {
	return uintptr(heap.BeginDestroy(blocks.Addr(object), released != 0))
}

// gleanerEndDestroy gives a cache to a thread that only releases, so that it too has the fast path.
//
//export gleanerEndDestroy
func gleanerEndDestroy(object uintptr) { heap.EndDestroy(glue.Cache(), blocks.Addr(object)) }

//export gleanerPostponeDestroy
func gleanerPostponeDestroy(object uintptr) {
	heap.Lock.Lock()
	heap.PostponeDestroy(blocks.Addr(object))
	C.gleaner_finalizers_due = 1
	heap.Lock.Unlock()
}

//export gleanerCondemnedWaiting
func gleanerCondemnedWaiting() C.int { return truth(heap.CondemnedWaiting() != 0) }

//export gleanerNextCondemned
func gleanerNextCondemned(next uintptr) C.int {
	return truth(heap.NextCondemned(sys.At[blocks.Addr](next)))
}

// countedObjectAt returns the program's address of the counted object that holds an address, or zero.
func countedObjectAt(address uintptr) uintptr {
	if !counting.started.Load() {
		return 0
	}
	if o, ok := find(address); ok && heap.IsCounted(o) {
		return uintptr(o.Addr()) + gc.CountedHeaderSize
	}
	return 0
}
