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

//export gleaner_use_barrier
func gleaner_use_barrier(asked C.int) C.int {
	ready()
	policy := gc.Policy(min(uint(asked), 255))
	if policy == gc.NoBarrier {
		policy = gc.Policy(glue.Options.Number(options.Barrier))
	}
	if policy == gc.NoBarrier {
		policy = gc.Hybrid
	}
	if !heap.UseBarrier(policy, (*atomic.Uint32)(unsafe.Pointer(&C.gleaner_marking))) {
		return 0
	}
	glue.Watch.Close()
	return C.int(policy)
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
