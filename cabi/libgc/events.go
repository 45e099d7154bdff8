package main

// #include "variables.h"
import "C"

import (
	gc "gleaner"
	"gleaner/cabi/internal/glue"
	"gleaner/internal/sys"
)

// libgc restarts the program and tells of RECLAIM_START before it clears links and chooses finalizers. The heap
// does both within the stop, where no thread can read a link too late. So the events in between are told
// ahead of the heap's own, as far as they are true: the program runs again already if it has no other thread.

// toldAhead has a bit for each event that the heap has yet to come to.
var toldAhead uint

// markingEnded holds from MarkEnd until the restart.
var markingEnded bool

// tellOfPhase passes an event of a cycle on to the program, in libgc's order.
func tellOfPhase(event gc.Event) {
	const threadSuspended, threadResumed = 10, 11
	switch event {
	case gc.AfterStop:
		tellOfThreads(threadSuspended)
	case gc.MarkEnd:
		C.GC_gc_no++
	}
	if toldAhead>>event&1 == 0 {
		callIfSet(C.gleaner_settings.on_collection_event, uintptr(event))
	}
	toldAhead &^= 1 << event
	switch event {
	case gc.MarkEnd:
		markingEnded = true
		if tellAhead(gc.BeforeRestart); len(process.Threads()) == 1 {
			tellAhead(gc.AfterRestart)
			tellAhead(gc.ReclaimStart)
		}
	case gc.BeforeRestart:
		tellOfThreads(threadResumed)
	case gc.AfterRestart:
		if markingEnded {
			tellAhead(gc.ReclaimStart) // before the program hears of finalizers and dead objects
		}
		markingEnded = false
	}
}

func tellAhead(event gc.Event) {
	if toldAhead>>event&1 == 0 {
		toldAhead |= 1 << event
		callIfSet(C.gleaner_settings.on_collection_event, uintptr(event))
	}
}

func tellOfThreads(event uintptr) {
	callback, threads := uintptr(C.gleaner_settings.on_thread_event), process.Threads()
	for i := range threads {
		if callback != 0 && threads[i].Signalled() {
			glue.CallProgram(callback, event, threads[i].Pointer, 0)
		}
	}
}

// askForMoreToMark runs the program's hook for an empty mark stack. The stack that it is given only has to be other than null.
func askForMoreToMark() {
	if hook := uintptr(C.gleaner_settings.on_mark_stack_empty); hook != 0 {
		stack := sys.AddressOf(&heap.Tracer)
		glue.CallProgram(hook, stack, stack+sys.SizeOf[gc.Heap](), 0)
	}
}

var largestTold uintptr

// Under libgc, memory that was given back still counts, so taking it again is no growth.
func tellOfGrowth() {
	if size := heap.Space.Committed(); size > largestTold {
		largestTold = size
		callIfSet(C.GC_on_heap_resize, size)
	}
}

// tellingOfMemory holds while the program is called from the midst of a change to the blocks.
var tellingOfMemory bool

func tellOfMemory(addr, size uintptr) {
	if callback := uintptr(C.gleaner_settings.on_os_get_mem); callback != 0 {
		tellingOfMemory = true
		glue.CallProgram(callback, addr, size, 0)
		tellingOfMemory = false
	}
}

// tellIfBeyondAnyHeap reports a request as refused, where the system was not even asked.
func tellIfBeyondAnyHeap(size uintptr) {
	if heap.Settings.MaxSize == 0 && size > sys.MaxHeap-heap.Space.Used() {
		tellOfMemory(0, size)
	}
}
