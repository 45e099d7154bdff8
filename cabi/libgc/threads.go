package main

// #include "variables.h"
import "C"

import (
	"gleaner/cabi/internal/glue"
	"gleaner/internal/sys"
)

// Results of libgc's.
const (
	success   = 0
	duplicate = 1
)

// Every thread is found and scanned, so registering only sets what the program can read back.
//
//export GC_register_my_thread
func GC_register_my_thread(base uintptr) C.int {
	ready()
	heap.Lock.Lock()
	result := C.int(success)
	if record := glue.OwnRecord(); record != nil && record.Registered {
		result = duplicate
	} else if record != nil {
		record.Registered, record.Bottom = true, sys.Load(base)
	}
	heap.Lock.Unlock()
	return result
}

//export gleanerRegisterStarted
func gleanerRegisterStarted() {
	heap.Lock.Lock()
	suspendedAfterEnd.Delete(sys.ThreadPointer()) // an earlier thread had this handle
	if record := glue.OwnRecord(); record != nil {
		record.Registered = true
	}
	heap.Lock.Unlock()
}

//export GC_unregister_my_thread
func GC_unregister_my_thread() C.int {
	heap.Lock.Lock()
	if record := process.Record(sys.ThreadPointer()); record != nil {
		record.Registered, record.Bottom = false, 0
	}
	heap.Flush(glue.CacheIfAny())
	heap.Lock.Unlock()
	return success
}

//export GC_thread_is_registered
func GC_thread_is_registered() C.int {
	heap.Lock.Lock()
	record := process.Record(sys.ThreadPointer())
	registered := record != nil && record.Registered
	heap.Lock.Unlock()
	return truth(registered)
}

//export GC_allow_register_threads
func GC_allow_register_threads() { ready() }

// gleanerSetBlocked says where the calling thread's roots end while it keeps away from the heap, or
// with zero that it is back. It returns what was said before.
//
//export gleanerSetBlocked
func gleanerSetBlocked(sp uintptr) (before uintptr) {
	heap.Lock.Lock()
	if record := glue.OwnRecord(); record != nil {
		before = process.SetBlocked(record, sp)
	}
	heap.Lock.Unlock()
	return before
}

//export GC_get_stack_base
func GC_get_stack_base(base uintptr) C.int {
	heap.Lock.Lock()
	glue.DescribeProcess()
	sys.Store(base, process.StackBottom(sys.ThreadPointer()))
	heap.Lock.Unlock()
	return success
}

// declaredBottom returns where the program says that a thread's present stack ends, or zero.
func declaredBottom(thread uintptr) uintptr {
	if process.IsMain(thread) {
		return uintptr(C.GC_stackbottom)
	}
	if record := process.Record(thread); record != nil {
		return record.Bottom
	}
	return 0
}

//export GC_get_my_stackbottom
func GC_get_my_stackbottom(base uintptr) uintptr {
	ready()
	heap.Lock.Lock()
	self := sys.ThreadPointer()
	glue.OwnRecord()
	if sys.Store(base, declaredBottom(self)); sys.Load(base) == 0 {
		sys.Store(base, process.StackBottom(self))
	}
	heap.Lock.Unlock()
	return self
}

//export GC_set_stackbottom
func GC_set_stackbottom(thread, base uintptr) {
	heap.Lock.Lock()
	if thread == 0 {
		thread = sys.ThreadPointer()
		glue.OwnRecord()
	}
	if record := process.Record(thread); record != nil && process.IsMain(thread) {
		C.GC_stackbottom = C.uintptr_t(sys.Load(base))
	} else if record != nil {
		record.Bottom = sys.Load(base)
	}
	heap.Lock.Unlock()
}

//export GC_stop_world_external
func GC_stop_world_external() {
	ready()
	heap.Lock.Lock()
	if !process.Stop(glue.EntrySP()) {
		fail("GC_stop_world_external: a thread cannot be stopped\x00")
	}
	process.Unpin()
}

//export GC_start_world_external
func GC_start_world_external() {
	process.Resume()
	heap.Lock.Unlock()
}
