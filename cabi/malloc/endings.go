package main

// #include "shared.h"
import "C"

import (
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/inspect"
	"gleaner/internal/sys"
)

// birth lies in a page that any fork clears. It is nil but under gleaner leaks.
var birth *birthState

type birthState struct {
	logged  bool // the event log knows of this process
	handled bool // the library's state is known to be whole
}

func announce(event string) {
	if birth != nil {
		birth.logged, birth.handled = true, true
	}
	logProcess(event)
}

// isUnseenFork reports whether the process is the child of a fork that ran no handlers.
func isUnseenFork() bool { return birth != nil && !birth.handled }

//export gleanerLogUnseenFork
func gleanerLogUnseenFork() {
	if birth != nil && !birth.logged {
		birth.logged = true
		logProcess("forking")
		logProcess("fork")
	}
}

// gleanerReadiness says whether a process that is about to end can make its last check. The child
// of a vfork has its parent's memory and thread, and must leave them as they are. An unseen fork
// may have caught other threads anywhere.
//
//export gleanerReadiness
func gleanerReadiness(inLibrary, ownThread bool) C.enum_gleaner_readiness {
	switch {
	case !hunting || !ownThread || isUnseenFork() && glue.Call(C.gleaner_has_threads, 0) != 0:
		return C.GLEANER_NO_CHECK
	case inLibrary || glue.Heap.Lock.Held():
		return C.GLEANER_BUSY
	case verdict.final:
		return C.GLEANER_NO_CHECK
	}
	return C.GLEANER_READY
}

// gleanerCheckAbruptly leaves the other threads stopped. They would have ended by now, and must do nothing more.
//
//export gleanerCheckAbruptly
func gleanerCheckAbruptly(ending *C.struct_gleaner_ending) {
	gleanerLogUnseenFork()
	from := caller{sp: uintptr(ending.sp), context: uintptr(ending.context)}
	if makeRoomToCheck(); ending.here != nil {
		from = hereOf(ending.here).caller()
	}
	// This calls the program, which may need its other threads.
	sanitizerSettings()
	endObserver(&from)
	inspect.LockAll()
	if verdict.final {
		return
	}
	verdict.abrupt = true
	glue.Process.Stop(glue.EntrySP())
	checkAtEnd(&from)
}

// makeRoomToCheck is for a program that has leaked until it ran out of descriptors or of addresses.
func makeRoomToCheck() {
	sys.RaiseDescriptorLimit()
	glue.Heap.Lock.Lock()
	reserve.Free()
	glue.Heap.Lock.Unlock()
}

//export gleanerLogUnchecked
func gleanerLogUnchecked(bySignal bool) {
	reason := "quick-exit"
	if bySignal {
		reason = "died"
	}
	gleanerLogUnseenFork()
	logVerdict("unchecked", reason)
}
