package main

// #include "variables.h"
import "C"

import (
	gc "gleaner"
	"gleaner/cabi/internal/glue"
	"gleaner/internal/sys"
)

func stats() gc.Stats {
	s := heap.Stats(glue.CacheIfAny())
	s.FreedSinceCycle += freedDebugBytes().Load()
	return s
}

//export GC_get_heap_size
func GC_get_heap_size() uintptr { return heap.Space.Committed() }

//export GC_get_free_bytes
func GC_get_free_bytes() uintptr { return heap.Stats(nil).Free }

//export GC_get_unmapped_bytes
func GC_get_unmapped_bytes() uintptr { return heap.Stats(nil).Released }

//export GC_get_obtained_from_os_bytes
func GC_get_obtained_from_os_bytes() uintptr { return heap.Space.Mapping().Len() }

//export GC_get_bytes_since_gc
func GC_get_bytes_since_gc() uintptr { return stats().SinceCycle }

//export GC_get_total_bytes
func GC_get_total_bytes() uintptr { return stats().Allocated }

//export GC_get_expl_freed_bytes_since_gc
func GC_get_expl_freed_bytes_since_gc() uintptr { return stats().FreedSinceCycle }

//export GC_get_memory_use
func GC_get_memory_use() uintptr { return heap.Space.Used() }

// countedUncollectable is the part of GC_non_gc_bytes that is not the program's own doing.
var countedUncollectable uintptr

// The fast path counts nothing, so the variable catches up only here.
//
//export GC_get_non_gc_bytes
func GC_get_non_gc_bytes() uintptr {
	heap.Lock.Lock()
	now := heap.UncollectableBytes()
	C.GC_non_gc_bytes += C.uintptr_t(now - countedUncollectable)
	countedUncollectable = now
	total := uintptr(C.GC_non_gc_bytes)
	heap.Lock.Unlock()
	return total
}

//export GC_set_non_gc_bytes
func GC_set_non_gc_bytes(total uintptr) {
	heap.Lock.Lock()
	C.GC_non_gc_bytes, countedUncollectable = C.uintptr_t(total), heap.UncollectableBytes()
	heap.Lock.Unlock()
}

//export GC_get_heap_usage_safe
func GC_get_heap_usage_safe(size, free, released, sinceCycle, allocated uintptr) {
	heap.Lock.Lock()
	s := stats()
	heap.Lock.Unlock()
	storeIfAsked(size, s.Size)
	storeIfAsked(free, s.Free)
	storeIfAsked(released, s.Released)
	storeIfAsked(sinceCycle, s.SinceCycle)
	storeIfAsked(allocated, s.Allocated)
}

//export GC_get_prof_stats_unsafe
func GC_get_prof_stats_unsafe(out, size uintptr) uintptr {
	s := stats()
	fields := [...]uintptr{ // struct GC_prof_stats_s
		s.Size + s.Released, s.Free + s.Released, s.Released, s.SinceCycle, s.Allocated - s.SinceCycle,
		GC_get_non_gc_bytes(), uintptr(C.GC_gc_no), uintptr(C.GC_parallel),
		s.ReclaimedLately, s.Reclaimed - s.ReclaimedLately, s.FreedSinceCycle, GC_get_obtained_from_os_bytes(),
	}
	return fillStruct(out, size, fields[:])
}

// fillStruct serves a structure of any version: it writes all ones past the fields, and returns the size of those.
func fillStruct(out, size uintptr, fields []uintptr) uintptr {
	known := min(size, uintptr(len(fields))*sys.WordSize)
	for i := range known {
		*sys.At[byte](out + i) = byte(fields[i/sys.WordSize] >> (i % sys.WordSize * 8))
	}
	sys.Fill(out+known, size-known, 0xff)
	return known
}

//export GC_get_prof_stats
func GC_get_prof_stats(out, size uintptr) uintptr {
	if !heap.Lock.Held() { // libgc counts wholly dead blocks as free at once
		heap.FinishSweep()
	}
	heap.Lock.Lock()
	known := GC_get_prof_stats_unsafe(out, size)
	heap.Lock.Unlock()
	return known
}

// times are the figures that GC_start_performance_measurement is for.
type times struct {
	inFull, stopped sys.Duration
	stops           uintptr
}

var measurement struct {
	on     bool
	before times
}

// measured returns the times since the measurement began, or none.
func measured() times {
	if !measurement.on {
		return times{}
	}
	s, before := heap.Stats(nil), measurement.before
	return times{s.TimeInFull - before.inFull, s.TimeStopped - before.stopped, s.Stops - before.stops}
}

//export GC_start_performance_measurement
func GC_start_performance_measurement() {
	if !measurement.on {
		s := heap.Stats(nil)
		measurement.on, measurement.before = true, times{s.TimeInFull, s.TimeStopped, s.Stops}
	}
}

//export GC_get_full_gc_total_time
func GC_get_full_gc_total_time() uintptr { return uintptr(measured().inFull / sys.Millisecond) }

//export GC_get_full_gc_total_ns_frac
func GC_get_full_gc_total_ns_frac() uintptr { return uintptr(measured().inFull % sys.Millisecond) }

//export GC_get_stopped_mark_total_time
func GC_get_stopped_mark_total_time() uintptr { return uintptr(measured().stopped / sys.Millisecond) }

//export GC_get_avg_stopped_mark_time_ns
func GC_get_avg_stopped_mark_time_ns() uintptr {
	heap.Lock.Lock()
	t := measured()
	heap.Lock.Unlock()
	return uintptr(t.stopped) / max(t.stops, 1)
}

//export GC_set_log_fd
func GC_set_log_fd(descriptor C.int) { glue.SetLogDescriptor(sys.File(descriptor)) }
