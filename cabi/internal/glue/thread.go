package glue

// #include "glue.h"
import "C"

import (
	"gleaner/cabi/internal/gate"
	"gleaner/cabi/internal/host"
	"gleaner/cabi/internal/resume"
	"gleaner/internal/sys"
)

func self() *C.struct_gleaner_thread {
	return sys.At[C.struct_gleaner_thread](sys.ThreadPointer() + uintptr(C.gleaner_thread_offset))
}

//export gleanerAttach
func gleanerAttach(thread, pageSize uintptr) {
	gate.KeepG()
	sys.Attach(thread)
	sys.SetPageSize(pageSize)
}

// EntrySP returns the address above which the calling thread's own frames and registers lie.
func EntrySP() uintptr { return uintptr(self().entry_sp) }

// hookThread may allocate, so the cache is in place first.
func hookThread() {
	if t := self(); t.hooked == 0 {
		t.hooked = 1
		Call(C.gleaner_hook_thread, 0)
	}
}

// OwnRecord returns the calling thread's record, or nil if it is ending or memory is short. The caller holds the lock.
func OwnRecord() *host.Record {
	if self().retired != 0 {
		return nil
	}
	DescribeProcess()
	hookThread()
	return Process.MakeRecord(sys.ThreadPointer())
}

//export gleanerEndThread
func gleanerEndThread() {
	t, cache := self(), CacheIfAny()
	Heap.Lock.Lock()
	t.cache, t.retired = nil, 1
	if cache != nil {
		releaseCache(cache)
	}
	Process.Forget(sys.ThreadPointer())
	Heap.Lock.Unlock()
}

//export gleanerNextIssue
func gleanerNextIssue(call uintptr) bool { return sys.At[resume.Call](call).Next() }

// Finalizing reports whether the caller is a finalizer.
func Finalizing() bool { return self().finalizing != 0 }
