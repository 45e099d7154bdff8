package main

// #include "variables.h"
import "C"

import (
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/host"
	"gleaner/internal/sys"
	"gleaner/scan"
)

var threadsMarked bool

// MarkRoots lets the program's hook go first, since it may say where its threads' stacks end.
func (program) MarkRoots() {
	for r := range staticRoots {
		heap.MarkStatic(r)
	}
	threadsMarked = false
	if hook := C.GC_push_other_roots; uintptr(hook) != uintptr(C.gleaner_push_threads) {
		callIfSet(hook, 0)
	}
	gleanerMarkThreads()
	glue.KeepAllIfMissed()
}

// staticRoots yields the static data that the program wants searched. The world is stopped.
func staticRoots(yield func(sys.Range) bool) {
	if C.GC_no_dls != 0 {
		return
	}
	for segment := range process.Segments {
		if !isRefused(segment.Range) && !yield(segment.Range) {
			return
		}
	}
}

//export gleanerMarkThreads
func gleanerMarkThreads() {
	if threadsMarked || !heap.Lock.Held() {
		return
	}
	threadsMarked = true
	threads := process.Threads()
	for i := range threads {
		t := &threads[i]
		if sp, bottom := correctedSP(t), declaredBottom(t.Pointer); sp == t.SP {
			process.ThreadRoots(t, bottom)(markThreadRoot)
		} else {
			process.CorrectedRoots(t, sp, bottom, markThreadRoot)
		}
	}
	process.EndedRoots(markThreadRoot)
}

func markThreadRoot(root host.Root) bool {
	heap.MarkStack(root.Range)
	return true
}

// shownSP is the word that the program's corrector may change.
var shownSP uintptr

func correctedSP(t *host.Thread) uintptr {
	corrector := uintptr(C.gleaner_settings.sp_corrector)
	if corrector == 0 {
		return t.SP
	}
	shownSP = t.SP
	glue.CallProgram(corrector, sys.AddressOf(&shownSP), t.Pointer, 0)
	return shownSP
}

// surveyed holds the segments that the program's callback was last asked about.
var surveyed sys.Vec[surveyedSegment]

type surveyedSegment struct {
	sys.Range
	file    sys.Line
	refused bool
}

// visitSegments stops the world just to list the static data. The caller holds the lock.
func visitSegments(visit func(host.Segment)) {
	if (glue.Host{}).StopWorld() {
		for segment := range process.Segments {
			visit(segment)
		}
		glue.Host{}.StartWorld()
	}
}

// askAboutSegments calls the program while its threads run, so that the callback may use libc.
func askAboutSegments() {
	surveyed.SetLen(0)
	callback := uintptr(C.gleaner_settings.has_static_roots)
	if callback == 0 || C.GC_no_dls != 0 {
		return
	}
	visitSegments(func(segment host.Segment) {
		if surveyed.Push(surveyedSegment{Range: segment.Range}) {
			surveyed.At(surveyed.Len() - 1).file.Text(sys.CString(segment.File))
		}
	})
	for i := range surveyed.Len() {
		segment := surveyed.At(i)
		segment.refused = int32(glue.CallProgram(callback, segment.file.CString(), segment.Lo, segment.Len())) == 0
	}
}

func isRefused(r sys.Range) bool {
	for i := range surveyed.Len() {
		if segment := surveyed.At(i); segment.Range == r {
			return segment.refused
		}
	}
	return false
}

//export GC_is_tmp_root
func GC_is_tmp_root(address uintptr) C.int {
	ready()
	heap.Lock.Lock()
	found := false
	visitSegments(func(segment host.Segment) { found = found || segment.Contains(address) && !isRefused(segment.Range) })
	heap.Lock.Unlock()
	return truth(found && C.GC_no_dls == 0)
}

//export GC_add_roots
func GC_add_roots(lo, hi uintptr) {
	if ready(); !heap.AddRoots(sys.Range{Lo: lo, Hi: hi}) {
		fail("GC_add_roots: out of memory\x00")
	}
}

//export GC_remove_roots
func GC_remove_roots(lo, hi uintptr) { heap.RemoveRoots(sys.Range{Lo: lo, Hi: hi}) }

//export GC_clear_roots
func GC_clear_roots() {
	ready()
	heap.ClearRoots()
}

// Without memory the range is searched, which is safe.
//
//export GC_exclude_static_roots
func GC_exclude_static_roots(lo, hi uintptr) { heap.ExcludeRoots(sys.Range{Lo: lo, Hi: hi}) }

//export GC_clear_exclusion_table
func GC_clear_exclusion_table() { heap.ClearExclusions() }

//export GC_push_all
func GC_push_all(lo, hi uintptr) { heap.MarkRange(sys.Range{Lo: lo, Hi: hi}) }

//export GC_push_conditional
func GC_push_conditional(lo, hi uintptr, _ C.int) { heap.MarkRange(sys.Range{Lo: lo, Hi: hi}) }

//export GC_push_all_eager
func GC_push_all_eager(lo, hi uintptr) {
	if lo != 0 {
		heap.MarkStack(sys.Range{Lo: lo, Hi: hi})
	}
}

//export GC_set_all_interior_pointers
func GC_set_all_interior_pointers(recognised C.int) {
	heap.Lock.Lock()
	if C.GC_all_interior_pointers = truth(recognised != 0); glue.Started() {
		heap.SetInteriorPointers(recognised != 0)
		if debugger.InUse() {
			heap.AddDisplacement(C.GLEANER_DEBUG_HEADER)
		}
		glue.Publish()
	}
	heap.Lock.Unlock()
}

//export GC_register_displacement
func GC_register_displacement(offset uintptr) {
	ready()
	if !heap.AddDisplacement(offset) {
		fail("GC_register_displacement: the offset must be below 4096\x00")
	}
}

//export GC_set_pointer_mask
func GC_set_pointer_mask(mask uintptr) {
	heap.SetTags(scan.Tags{Bits: ^mask, Shift: heap.Tracer.Tags.Shift})
}

//export GC_get_pointer_mask
func GC_get_pointer_mask() uintptr { return ^heap.Tracer.Tags.Bits }

//export GC_set_pointer_shift
func GC_set_pointer_shift(shift C.uint) {
	if shift >= 8*sys.WordSize {
		fail("GC_set_pointer_shift: the shift must be below 64\x00")
	}
	heap.SetTags(scan.Tags{Bits: heap.Tracer.Tags.Bits, Shift: uint8(shift)})
}

//export GC_get_pointer_shift
func GC_get_pointer_shift() C.uint { return C.uint(heap.Tracer.Tags.Shift) }
