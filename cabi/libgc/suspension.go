package main

import "C"

import (
	"gleaner/cabi/internal/glue"
	"gleaner/internal/sys"
)

// suspendedAfterEnd holds the threads that had ended when they were to be suspended.
// A program cannot avoid that race, so they count as suspended until they are resumed.
var suspendedAfterEnd sys.Table[struct{}]

//export GC_suspend_thread
func GC_suspend_thread(thread uintptr) {
	ready()
	heap.Lock.Lock()
	if thread == sys.ThreadPointer() {
		suspendSelf()
	} else if !process.Suspend(thread) && process.HasEnded(thread) {
		suspendedAfterEnd.Put(thread, struct{}{})
	}
	heap.Lock.Unlock()
}

// suspendSelf waits as if blocked, since a thread must not stop with the lock.
func suspendSelf() {
	if record := glue.OwnRecord(); record != nil {
		record.SelfSuspended = true
	}
	outer := gleanerSetBlocked(glue.EntrySP())
	for GC_is_thread_suspended(sys.ThreadPointer()) != 0 {
		heap.Lock.Unlock()
		sys.Sleep(sys.Millisecond)
		heap.Lock.Lock()
	}
	gleanerSetBlocked(outer)
}

//export GC_resume_thread
func GC_resume_thread(thread uintptr) {
	heap.Lock.Lock()
	if record := process.Record(thread); record != nil {
		record.SelfSuspended = false
	}
	process.Unsuspend(thread)
	suspendedAfterEnd.Delete(thread)
	heap.Lock.Unlock()
}

//export GC_is_thread_suspended
func GC_is_thread_suspended(thread uintptr) C.int {
	heap.Lock.Lock()
	record := process.Record(thread)
	suspended := record != nil && record.SelfSuspended || process.Suspended(thread) ||
		suspendedAfterEnd.Get(thread) != nil && process.HasEnded(thread)
	heap.Lock.Unlock()
	return truth(suspended)
}
