package main

// #include "shared.h"
import "C"

import (
	"gleaner/blocks"
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/inspect"
	"gleaner/cabi/internal/leakcheck"
	"gleaner/cabi/internal/unwind"
	"gleaner/internal/sys"
)

// family is nil until this process, or one that it was forked from, first forks.
var family *leakcheck.Family

// forking is set while a fork holds the locks.
var forking struct {
	leavesThreads bool
	registers     [10]unwind.Preserved // of its innermost frames
}

// forkRegisters has those registers, of each fork that led to this process. Code that the child
// never returns from may overwrite them, and that loses nothing which the parent goes on to free.
var forkRegisters sys.Vec[unwind.Preserved]

func nextEpoch() leakcheck.Epoch {
	glue.Heap.Lock.Lock()
	epoch := leakcheck.Epoch(C.gleaner_malloc.epoch)
	if epoch < leakcheck.LastEpoch {
		if epoch++; family != nil {
			epoch = min(leakcheck.Epoch(family.Epoch.Add(1)), leakcheck.LastEpoch)
		}
	}
	C.gleaner_malloc.epoch = C.uint32_t(epoch)
	glue.Heap.Lock.Unlock()
	return epoch
}

//export gleanerLockForFork
func gleanerLockForFork(at *C.struct_gleaner_here) {
	logProcess("forking")
	lockObserverForFork()
	inspect.LockAll()
	forking.leavesThreads = glue.Call(C.gleaner_has_threads, 0) != 0
	if !hunting {
		return
	}
	foundFamily()
	cursor, memory := hereOf(at).cursor()
	for i := range forking.registers {
		cursor.Step(findTable, &memory)
		forking.registers[i] = cursor.Preserved()
	}
}

func foundFamily() {
	if family != nil {
		return
	}
	if family = sys.At[leakcheck.Family](sys.NoFile.MapShared(sys.SizeOf[leakcheck.Family]())); family != nil {
		family.Epoch.Store(uint32(C.gleaner_malloc.epoch))
		if !verdict.final {
			family.Founder.Store(int32(sys.ProcessID()))
		}
	}
}

//export gleanerUnlockInParent
func gleanerUnlockInParent() {
	rules.Forked = nextEpoch()
	inspect.UnlockAll()
	unlockObserver(false)
}

//export gleanerUnlockInChild
func gleanerUnlockInChild() {
	inspect.Depot.Lock.ForgetWaiters()
	inspect.Depot.Modules.Lock.ForgetWaiters()
	rules.Born = nextEpoch()
	// The registers of the threads that are gone went with them, so nothing older can be called lost.
	if rules.Forked = rules.Born; forking.leavesThreads {
		rules.Inherited = rules.Born
	}
	if hunting {
		for i := range forking.registers {
			forkRegisters.Push(forking.registers[i])
		}
	}
	verdict = verdictState{}
	inspect.UnlockAll()
	unlockObserver(true)
	loosenStderr()
	announce("fork")
}

func keepForkRegisters(marker *leakcheck.Marker, from *caller) {
	if from != nil && from.mainReturned {
		return
	}
	for _, registers := range forkRegisters.Items() {
		for _, word := range registers {
			if o, ok := glue.Heap.Space.Find(blocks.Addr(word)); ok && o.IsWhite() && tagCopies().Read(o).Epoch() < rules.Born {
				marker.Keep(o)
			}
		}
	}
}

// blameFounder is for a process that has reported blocks which it inherited. It reports whether the founder will fail in its place.
func blameFounder() bool {
	if family == nil {
		return false
	}
	family.Reporter.Store(int32(sys.ProcessID()))
	founder := int(family.Founder.Load())
	return founder != 0 && !sys.ThreadIsGone(founder, founder)
}

// leaveFamily follows the last check, and reports whether the process is to fail for its own leaks or for inherited ones.
func leaveFamily(leaked bool) bool {
	if family == nil || !family.Founder.CompareAndSwap(int32(sys.ProcessID()), 0) || family.Reporter.Load() == 0 {
		return leaked
	}
	if !underCommand() {
		var line sys.Line
		complain("blocks from before a fork were lost: ", line.Text("see the report of process ").Uint(uint64(family.Reporter.Load())).String())
	}
	return true
}
