package main

// #include "variables.h"
import "C"

import (
	"sync/atomic"
	"unsafe"

	gc "gleaner"
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/options"
	"gleaner/internal/sys"
)

// The values of enum gleaner_policy that are not a gc.Policy.
const (
	anyPolicy          = 0
	anyPolicyWithLoads = 64
)

//export gleaner_use_barrier
func gleaner_use_barrier(asked C.int) C.int {
	ready()
	policy := choosePolicy(int(asked))
	if policy == gc.Baker && heap.Barrier() == gc.GuardedBaker { // another part of the program has promised less
		policy = gc.GuardedBaker
	}
	if policy == gc.NoBarrier || !heap.UseBarrier(policy, (*atomic.Uint32)(unsafe.Pointer(&C.gleaner_marking))) {
		return 0
	}
	glue.Watch.Close()
	if policy == gc.GuardedBaker {
		policy = gc.Baker
	}
	return C.int(policy)
}

// choosePolicy returns NoBarrier for a number that gleaner_barrier.h does not name.
func choosePolicy(asked int) gc.Policy {
	switch option := gc.Policy(glue.Options.Number(options.Barrier)); {
	case asked > anyPolicy && asked <= int(gc.AbstractDeletion):
		return gc.Policy(asked)
	case asked != anyPolicy && asked != anyPolicyWithLoads:
		return gc.NoBarrier
	case option == gc.NoBarrier:
		return gc.Hybrid
	case option == gc.Baker && asked == anyPolicy: // the program may know nothing of GLEANER_LOAD
		return gc.GuardedBaker
	default:
		return option
	}
}

//export gleaner_store_while_marking
func gleaner_store_while_marking(field, value uintptr) { heap.Store(glue.Cache(), field, value) }

//export gleaner_keep_while_marking
func gleaner_keep_while_marking(pointer uintptr) { heap.Keep(glue.Cache(), pointer) }

//export gleaner_memmove
func gleaner_memmove(to, from, size uintptr) uintptr {
	heap.Copy(to, from, size)
	return to
}

//export gleaner_memclear
func gleaner_memclear(memory, size uintptr) { heap.Clear(sys.Range{Lo: memory, Hi: memory + size}) }

//export gleaner_get_cycle_stats
func gleaner_get_cycle_stats(out, size uintptr) uintptr {
	heap.Lock.Lock()
	s := heap.Stats(nil)
	heap.Lock.Unlock()
	fields := [...]uintptr{s.Cycles, s.MinorCycles, s.Records, s.Rescanned, uintptr(s.LongestStop)} // struct gleaner_cycle_stats
	return fillStruct(out, size, fields[:])
}
