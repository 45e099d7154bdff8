package main

import "C"

import (
	"gleaner/blocks"
	"gleaner/cabi/internal/debugging"
	"gleaner/cabi/internal/glue"
	"gleaner/internal/sys"
)

//export GC_dump
func GC_dump() { GC_dump_named(0) }

//export GC_dump_named
func GC_dump_named(title uintptr) {
	ready()
	heap.Lock.Lock()
	debugging.Dump(heap, sys.CString(title), sys.Stdout)
	heap.Lock.Unlock()
}

//export GC_dump_regions
func GC_dump_regions() {
	ready()
	heap.Lock.Lock()
	debugging.DumpRegions(heap, sys.Stdout)
	heap.Lock.Unlock()
}

//export GC_dump_finalization
func GC_dump_finalization() {
	heap.Lock.Lock()
	debugging.DumpFinalization(heap, sys.Stdout)
	heap.Lock.Unlock()
}

//export GC_print_free_list
func GC_print_free_list(kind C.int, granules uintptr) {
	ready()
	heap.Lock.Lock()
	debugging.DumpFreeSlots(heap, glue.CacheIfAny(), checkedKind(kind), granules*blocks.Granule, sys.Stdout)
	heap.Lock.Unlock()
}
