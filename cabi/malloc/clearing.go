package main

// #include "shared.h"
import "C"

import (
	"gleaner/cabi/internal/clearing"
	"gleaner/cabi/internal/glue"
)

// clearingPolicy is collect mode's. The heap's lock guards it.
var clearingPolicy clearing.Policy

func clears(slotSize uintptr) bool { return slotSize <= uintptr(C.gleaner_malloc.clear_up_to) }

func clearUpTo(slotSize uintptr) {
	if limit := &C.gleaner_malloc.clear_up_to; *limit != C.size_t(slotSize) { // every malloc reads this cache line
		*limit = C.size_t(slotSize)
	}
}

func reviewClearing() {
	if heap := &glue.Heap; collecting {
		clearUpTo(clearingPolicy.Review(heap.Turnover(), heap.Space.Used(), heap.LastCycle().Reclaimed))
	}
}
