package glue

// #include "glue.h"
import "C"

import (
	"sync/atomic"

	"gleaner/internal/sys"
	"gleaner/scan"
)

// helperCrew is the threads that mark.
type helperCrew struct {
	changing atomic.Bool // its setter owns the rest
	count    int
	members  [scan.MaxHelpers]helper
}

type helper struct {
	marker *scan.Marker
	thread uintptr
	id     int
	stage  atomic.Uint32
}

const (
	starting uint32 = iota
	serving
	finished
)

var crew helperCrew

func (h *helper) enter(stage uint32) {
	h.stage.Store(stage)
	sys.Wake(&h.stage, sys.Everyone)
}

func (h *helper) outlast(stage uint32) {
	for h.stage.Load() == stage {
		sys.Wait(&h.stage, stage, 100*sys.Millisecond)
	}
}

// StartHelpers starts the marking threads that the heap has come to want. A slow path calls it last.
func StartHelpers() {
	if !Heap.NeedsHelper() || Heap.Lock.Held() || crew.changing.Swap(true) {
		return
	}
	for m := Heap.NewHelper(); m != nil; m = Heap.NewHelper() {
		h := &crew.members[crew.count]
		*h = helper{marker: m}
		if int32(CallProgram(uintptr(C.gleaner_start_helper), sys.AddressOf(h), sys.AddressOf(&h.thread), 0)) != 0 {
			Heap.HelperRefused()
			break
		}
		crew.count++
		// Until it has a record the thread is stopped like any other, so it must not take work before.
		Heap.Lock.Lock()
		if record := Process.MakeRecord(h.thread); record != nil {
			record.Helper = true
		} else {
			h.marker = nil
		}
		Heap.Lock.Unlock()
		h.enter(serving)
	}
	crew.changing.Store(false)
}

//export gleanerServe
func gleanerServe(member uintptr) {
	h := sys.At[helper](member)
	h.id = sys.ThreadID()
	if h.outlast(starting); h.marker != nil {
		sys.OpenKeys()
		h.marker.Serve()
	}
	h.enter(finished)
}

// gleanerDismissHelpers ends the helpers' threads until the heap wants them again, and reports whether there were any.
//
//export gleanerDismissHelpers
func gleanerDismissHelpers() bool {
	if Heap.Lock.Held() || crew.changing.Swap(true) {
		return false
	}
	members := crew.members[:crew.count]
	// The child of a vfork sees its parent's.
	if process := sys.ProcessID(); len(members) == 0 || members[0].id != 0 && sys.ThreadIsGone(process, members[0].id) {
		crew.changing.Store(false)
		return false
	}
	Heap.Lock.Lock()
	Heap.DismissHelpers()
	for i := range members {
		members[i].outlast(serving)
		Process.Forget(members[i].thread)
	}
	Heap.Tracer.FreeHelpers()
	Heap.Lock.Unlock()
	for i := range members {
		Call(C.gleaner_join_helper, members[i].thread)
		// The kernel counts a thread for a moment longer, or until its debugger has seen it end.
		for turns := 0; !sys.ThreadIsGone(sys.ProcessID(), members[i].id) && turns < 10000; turns++ {
			sys.Sleep(50 * sys.Microsecond)
		}
	}
	crew.count = 0
	crew.changing.Store(false)
	return true
}
