package main

// #include "variables.h"
import "C"

import (
	gc "gleaner"
	"gleaner/bitmap"
	"gleaner/blocks"
	"gleaner/cabi/internal/glue"
	"gleaner/internal/sys"
	"gleaner/scan"
)

func newKind(layout scan.Layout, zeroed bool) blocks.Kind {
	ready()
	kind, ok := heap.NewKind(layout, gc.KindTraits{Zeroed: zeroed || layout.Interprets()})
	if !ok {
		fail("GC_new_kind: too many kinds\x00")
	}
	return kind
}

//export GC_new_kind
func GC_new_kind(_, descriptor uintptr, addSize, zeroed C.int) C.uint {
	return C.uint(newKind(scan.Layout{Descriptor: scan.Descriptor(descriptor), AddSize: addSize != 0}, zeroed != 0))
}

//export GC_new_kind_inner
func GC_new_kind_inner(list, descriptor uintptr, addSize, zeroed C.int) C.uint {
	return GC_new_kind(list, descriptor, addSize, zeroed)
}

// The heap has no free lists, so these stay empty.
//
//export GC_new_free_list
func GC_new_free_list() uintptr {
	list := sys.Map(sys.PageSize)
	if list == 0 {
		fail("GC_new_free_list: out of memory\x00")
	}
	return list
}

//export GC_new_free_list_inner
func GC_new_free_list_inner() uintptr { return GC_new_free_list() }

//export GC_new_proc
func GC_new_proc(procedure uintptr) C.uint {
	ready()
	index, ok := heap.NewProc(gc.Callback(procedure))
	if !ok {
		fail("GC_new_proc: too many mark procedures\x00")
	}
	return C.uint(index)
}

//export GC_new_proc_inner
func GC_new_proc_inner(procedure uintptr) C.uint { return GC_new_proc(procedure) }

//export GC_mark_and_push
func GC_mark_and_push(word, top, limit, source uintptr) uintptr {
	heap.MarkWord(word)
	return top
}

//export GC_push_obj_descr
func GC_push_obj_descr(object, descriptor uintptr) {
	heap.MarkDescribed(object, scan.Descriptor(descriptor))
}

//export GC_ms_push_obj_descr
func GC_ms_push_obj_descr(object, descriptor, top, limit uintptr) uintptr {
	GC_push_obj_descr(object, descriptor)
	return top
}

//export GC_ms_push_all
func GC_ms_push_all(lo, hi, top, limit uintptr) uintptr {
	if r := (sys.Range{Lo: lo, Hi: hi}).Words(); !r.Empty() {
		GC_push_obj_descr(r.Lo, r.Len())
	}
	return top
}

//export gleaner_make_descriptor
func gleaner_make_descriptor(pointers, headWords, elementWords uintptr) uintptr {
	ready()
	set := sys.Slice[uint64](pointers, int(bitmap.WordsFor(uint(headWords+elementWords))))
	heap.Lock.Lock()
	descriptor := heap.Tracer.Describe(set, uint(headWords), uint(elementWords))
	heap.Lock.Unlock()
	return uintptr(descriptor)
}

//export GC_make_descriptor
func GC_make_descriptor(pointers, words uintptr) uintptr {
	return gleaner_make_descriptor(pointers, words, 0)
}

//export gleanerDescribeArray
func gleanerDescribeArray(element, size uintptr) uintptr {
	ready()
	heap.Lock.Lock()
	descriptor := heap.Tracer.DescribeArray(scan.Descriptor(element), size)
	heap.Lock.Unlock()
	return uintptr(descriptor)
}

//export GC_init_gcj_malloc
func GC_init_gcj_malloc(index C.int, procedure uintptr) {
	if ready(); uint(index) >= scan.MaxProcs {
		fail("GC_init_gcj_malloc: the index of the mark procedure is out of range\x00")
	}
	heap.Lock.Lock()
	if C.GC_gcj_kind == 0 {
		heap.SetProc(uint(index), gc.Callback(procedure))
		C.GC_gcj_kind = C.int(newKind(scan.Layout{Descriptor: scan.IndirectDescriptor(sys.WordSize)}, true))
		C.GC_gcj_debug_kind = C.int(newKind(scan.Layout{Descriptor: scan.ProcDescriptor(uint(index), 1)}, true))
	}
	heap.Lock.Unlock()
}

//export GC_init_gcj_malloc_mp
func GC_init_gcj_malloc_mp(index C.uint, procedure, descriptorOffset uintptr) {
	if descriptorOffset != sys.WordSize {
		fail("GC_init_gcj_malloc_mp: the descriptor's offset must be GC_GCJ_MARK_DESCR_OFFSET\x00")
	}
	GC_init_gcj_malloc(C.int(index), procedure)
}

//export GC_register_disclaim_proc
func GC_register_disclaim_proc(kind C.int, procedure uintptr, markFromDead C.int) {
	ready()
	heap.SetDisclaimProc(checkedKind(kind), gc.Callback(procedure), markFromDead != 0)
}

var finalizedKind blocks.Kind

//export gleanerFinalizedKind
func gleanerFinalizedKind() C.int {
	heap.Lock.Lock()
	if finalizedKind == 0 {
		finalizedKind = newKind(scan.Conservative(), true)
		heap.SetDisclaimProc(finalizedKind, gc.Callback(uintptr(C.gleaner_disclaim_finalized)), true)
		heap.AddDisplacement(1)                          // the tagged closure
		heap.AddDisplacement(C.GLEANER_DEBUG_HEADER + 1) // which may be a debug object
		heap.AddDisplacement(sys.WordSize)               // what the program is given
	}
	heap.Lock.Unlock()
	return C.int(finalizedKind)
}

//export GC_init_finalized_malloc
func GC_init_finalized_malloc() { gleanerFinalizedKind() }

//export GC_is_marked
func GC_is_marked(object uintptr) C.int {
	o, ok := find(object)
	return truth(ok && o.IsMarked())
}

//export GC_set_mark_bit
func GC_set_mark_bit(object uintptr) {
	if o, ok := find(object); ok {
		heap.Mark(o)
	}
}

//export GC_clear_mark_bit
func GC_clear_mark_bit(object uintptr) {
	heap.Lock.Lock()
	if o, ok := find(object); ok {
		heap.Unmark(o)
	}
	heap.Lock.Unlock()
}

//export GC_enumerate_reachable_objects_inner
func GC_enumerate_reachable_objects_inner(visit, data uintptr) {
	ready()
	heap.Lock.Lock()
	heap.FinishCycle(glue.CacheIfAny())
	for o := range heap.MarkedObjects {
		glue.CallProgram(visit, uintptr(o.Addr()), o.SlotSize(), data)
	}
	heap.Lock.Unlock()
}
