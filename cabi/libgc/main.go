// Command libgc is libgleaner.so: libgc's interface, on one gc.Heap.
//
// A function is exported from Go unless it is a fast path, only stores a
// setting, or calls the program in a way that may not return. Those are in C.
// Go takes every pointer as a word, which spares it cgo's checks.
package main

/*
#cgo CFLAGS: -O2 -g -Wall -Wextra -Werror -Wno-unused-parameter -I${SRCDIR}/../../include
#include "variables.h"
*/
import "C"

import (
	"sync/atomic"
	"unsafe"

	gc "gleaner"
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/options"
	"gleaner/internal/sys"
)

func main() {}

var (
	heap    = &glue.Heap
	process = &glue.Process
)

// ready starts the collector if nothing has yet.
func ready() {
	if !glue.Started() {
		start()
	}
}

func start() {
	heap.Lock.Lock()
	if !glue.Started() {
		settings := readEnvironment()
		heap.Space.OnMap = tellOfMemory
		glue.Start(program{}, settings)
		heap.SetInteriorPointers(C.GC_all_interior_pointers != 0)
		const firstSize = 64 << 10
		heap.Space.Commit(firstSize - min(heap.Space.Committed(), firstSize))
		publishVariables()
		startDebugger()
		if record := glue.OwnRecord(); record != nil {
			record.Registered = true
		}
		glue.Publish()
		if glue.Options.On(options.EnableIncremental) {
			GC_enable_incremental()
		}
	}
	heap.Lock.Unlock()
}

// readEnvironment lets the environment override what the program has set so far, as under libgc.
func readEnvironment() gc.Settings {
	glue.ReadOptions()
	settings, given, c := gc.DefaultSettings(), &glue.Options, &C.gleaner_settings
	readSettings(&settings)
	settings.Freed = gc.Callback(c.free_profiler_hook)
	glue.ApplyOptions(&settings)
	c.max_heap_size, c.markers = C.uintptr_t(settings.MaxSize), C.uint(settings.Markers)
	C.GC_free_space_divisor = C.uintptr_t(settings.Divisor)
	if given.On(options.DontGC) {
		C.GC_dont_gc++
	}
	if given.On(options.AllInteriorPointers) {
		C.GC_all_interior_pointers = 1
	}
	if given.On(options.FindLeak) {
		C.GC_find_leak = 1
	}
	if given.Given(options.ForceUnmap) {
		c.force_unmap_on_gcollect = C.int(given.Number(options.ForceUnmap))
	}
	if given.Given(options.PauseTimeTarget) {
		C.GC_time_limit, c.time_limit_was_set = C.uintptr_t(given.Number(options.PauseTimeTarget)), 1
	}
	return settings
}

func readSettings(s *gc.Settings) {
	const unlimited = 999999 // GC_TIME_UNLIMITED
	c := &C.gleaner_settings
	s.Disabled, s.OnlyOnDemand, s.DontExpand = C.GC_dont_gc != 0, c.disable_automatic_collection != 0, C.GC_dont_expand != 0
	s.Divisor, s.MinBudget = uintptr(C.GC_free_space_divisor), uintptr(c.min_bytes_allocd)
	s.MaxSize, s.Retries = uintptr(c.max_heap_size), min(uintptr(C.GC_max_retries), 100)
	s.AlwaysShrink, s.Executable, s.Markers = c.force_unmap_on_gcollect != 0, c.pages_executable != 0, int(c.markers)
	s.ShouldStop, s.AwaitFinalize, s.Toggle = gc.Callback(c.stop_func), gc.Callback(c.await_finalize_proc), gc.Callback(c.toggleref_func)
	s.FinalizerWeight = uintptr(c.allocd_bytes_per_finalizer)
	s.StrictPauses = c.time_limit_was_set != 0 || C.GC_time_limit != C.GLEANER_DEFAULT_TIME_LIMIT
	if s.PauseGoal = sys.Forever; C.GC_time_limit < unlimited {
		s.PauseGoal = sys.Duration(C.GC_time_limit)*sys.Millisecond + sys.Duration(c.time_limit_nanoseconds)
	}
}

func publishVariables() {
	// Bounds that never change cannot be out of date.
	C.GC_least_plausible_heap_addr = C.uintptr_t(heap.Space.Base) - sys.WordSize
	C.GC_greatest_plausible_heap_addr = C.uintptr_t(heap.Space.Base) + sys.MaxHeap
	if C.GC_stackbottom == 0 {
		C.GC_stackbottom = C.uintptr_t(process.Libc.MainStackTop)
	}
	// libgc collects its empty heap once, and programs count on the number.
	if C.GC_dont_precollect == 0 {
		glue.CycleOffset = 1
	}
	C.GC_gc_no = C.uintptr_t(glue.CycleOffset)
}

// afterSlowPath does what had to wait until the lock was free.
func afterSlowPath() {
	if heap.NeedsHelper() {
		glue.StartHelpers()
		C.GC_parallel = C.int(heap.Tracer.Helpers())
	}
}

// fail aborts by way of the program's abort function. The message ends in a NUL.
func fail(message string) {
	glue.Call(C.gleaner_fail, uintptr(unsafe.Pointer(unsafe.StringData(message))))
}

func truth(b bool) C.int {
	if b {
		return 1
	}
	return 0
}

// dismissed is all that GC_deinit changes: other threads and later destructors may still use the heap.
var dismissed atomic.Bool

//export GC_init
func GC_init() {
	if ready(); dismissed.Load() {
		dismissed.Store(false)
	}
}

//export GC_deinit
func GC_deinit() { dismissed.Store(true) }

//export GC_is_init_called
func GC_is_init_called() C.int { return truth(glue.Started() && !dismissed.Load()) }

//export gleanerLock
func gleanerLock() { heap.Lock.Lock() }

//export gleanerUnlock
func gleanerUnlock() { heap.Lock.Unlock() }
