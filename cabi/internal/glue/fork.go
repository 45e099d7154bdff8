package glue

// #include "glue.h"
import "C"

import "gleaner/internal/sys"

//export gleanerBeforeFork
func gleanerBeforeFork() { Heap.Lock.LockFairly() }

//export gleanerTryBeforeFork
func gleanerTryBeforeFork() bool { return Heap.Lock.TryLock() }

//export gleanerAfterForkInParent
func gleanerAfterForkInParent() { Heap.Lock.Unlock() }

//export gleanerAfterForkInChild
func gleanerAfterForkInChild() {
	Heap.Lock.ForgetWaiters()
	if forgetParent(); Started() {
		Heap.AfterFork(CacheIfAny())
	}
	Heap.Lock.Unlock()
}

// gleanerNoticeFork is called by the gate in the child of any fork, also one that runs no handlers.
// The caller may be a thread that the child has started since.
//
//export gleanerNoticeFork
func gleanerNoticeFork() {
	Heap.Lock.Lock()
	if *C.gleaner_same_process == 0 {
		*C.gleaner_same_process = 1
		forgetParent()
		Heap.AfterUnseenFork()
	}
	Heap.Lock.Unlock()
}

func forgetParent() {
	forgetLinksOfOtherThreads()
	Process.AfterFork()
	crew = helperCrew{}
	if Started() {
		Watch.Close()
		forgetOwners()
	}
}

// watchForForks moves the gate's byte to a page that a fork clears.
func watchForForks() {
	if page := sys.MapClearedByFork(); page != 0 {
		*sys.At[byte](page) = 1
		C.gleaner_same_process = sys.At[C.uint8_t](page)
	}
}
