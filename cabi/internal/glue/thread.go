package glue

// #include "glue.h"
import "C"

import (
	"gleaner/cabi/internal/gate"
	"gleaner/cabi/internal/host"
	"gleaner/internal/sys"
	"gleaner/scan"
)

func self() *C.struct_gleaner_thread {
	return sys.At[C.struct_gleaner_thread](sys.ThreadPointer() + uintptr(C.gleaner_thread_offset))
}

//export gleanerAttach
func gleanerAttach() { gate.KeepG() }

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

// A thread that was cancelled inside GC_do_blocking has to be stopped again, for its destructors' sake.
//
//export gleanerUnblockThread
func gleanerUnblockThread() {
	Heap.Lock.Lock()
	if record := Process.Record(sys.ThreadPointer()); record != nil {
		record.BlockedAt = 0
	}
	Heap.Lock.Unlock()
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

// StartHelpers starts the marking threads that the heap has come to want. A slow path calls it last.
func StartHelpers() {
	if Heap.NeedsHelper() && !Heap.Lock.Held() {
		for m := Heap.NewHelper(); m != nil; m = Heap.NewHelper() {
			if int32(Call(C.gleaner_start_helper, sys.AddressOf(m))) != 0 {
				Heap.HelperRefused()
			}
		}
	}
}

//export gleanerServe
func gleanerServe(marker uintptr) {
	// Until it has a record this thread is stopped like any other, so it must not take work before.
	Heap.Lock.Lock()
	record := Process.MakeRecord(sys.ThreadPointer())
	if record != nil {
		record.Helper = true
	}
	Heap.Lock.Unlock()
	if record != nil {
		sys.OpenKeys()
		sys.At[scan.Marker](marker).Serve()
	}
	for { // glibc no longer counts this thread, so it must not end
		sys.Sleep(1000 * sys.Second)
	}
}

//export gleanerBeforeFork
func gleanerBeforeFork() { Heap.Lock.LockFairly() }

//export gleanerTryBeforeFork
func gleanerTryBeforeFork() bool { return Heap.Lock.TryLock() }

//export gleanerAfterForkInParent
func gleanerAfterForkInParent() { Heap.Lock.Unlock() }

//export gleanerAfterForkInChild
func gleanerAfterForkInChild() {
	Heap.Lock.ForgetWaiters()
	Process.AfterFork()
	if Started() {
		Watch.Close()
		forgetOwners()
		Heap.AfterFork(CacheIfAny())
	}
	Heap.Lock.Unlock()
}
