package main

// #include "variables.h"
import "C"

import (
	gc "gleaner"
	"gleaner/cabi/internal/glue"
	"gleaner/internal/sys"
)

//export GC_incr_bytes_allocd
func GC_incr_bytes_allocd(bytes uintptr) { heap.Count(bytes, 0) }

//export GC_incr_bytes_freed
func GC_incr_bytes_freed(bytes uintptr) { heap.Count(0, bytes) }

//export gleanerWriteLog
func gleanerWriteLog(text, length uintptr) { glue.WriteLog(sys.Slice[byte](text, int(length))) }

// dropInlineLists empties the exported free lists of collectable objects, as libgc's collections do. They are no roots.
func dropInlineLists() {
	for _, kind := range [...]int{int(gc.PointerFree), int(gc.Normal)} {
		lists := &C.gleaner_inline_lists[kind]
		for size := range lists {
			if lists[size] != 0 { // most programs never touch the page
				lists[size] = 0
			}
		}
	}
}
