package main

import "C"

import (
	"gleaner/blocks"
	"gleaner/cabi/internal/glue"
	"gleaner/internal/sys"
)

// libgc's calls that walk the heap's blocks. Their callers may or may not hold the lock.

//export GC_get_hblk_size
func GC_get_hblk_size() uintptr { return blocks.BlockSize }

// beginWalk takes the lock, and lets no dead span pass for one in use.
func beginWalk() {
	ready()
	heap.Lock.Lock()
	if !tellingOfMemory {
		heap.FinishSweep()
	}
}

// As under libgc, a block that only continues an object is left out.
//
//export GC_apply_to_all_blocks
func GC_apply_to_all_blocks(visit, data uintptr) {
	beginWalk()
	for span := range heap.Space.Spans {
		slots, last := span.Slots(), uintptr(0)
		for slot := slots.Lo; slot < slots.Hi; slot += span.SlotSize() {
			if block := sys.AlignDown(slot, blocks.BlockSize); block != last {
				glue.CallProgram(visit, block, data, 0)
				last = block
			}
		}
	}
	heap.Lock.Unlock()
}

//export GC_count_set_marks_in_hblk
func GC_count_set_marks_in_hblk(address uintptr) (count C.uint) {
	heap.Lock.Lock()
	if span, ok := heap.Space.SpanAt(blocks.Addr(address)); ok {
		marked, block := span.Marked(), heap.Space.Block(blocks.Addr(address))
		for o := range span.Objects(&marked) {
			if (span.Info().Class == blocks.Large || heap.Space.Block(o.Addr()) == block) && !heap.Held(o) {
				count++
			}
		}
	}
	heap.Lock.Unlock()
	return count
}

// freeListIndex returns the list on which libgc would keep a free run of so many blocks.
func freeListIndex(length uintptr) uintptr {
	const exact, lengthsInAList, last = 32, 8, 60
	if length <= exact {
		return length
	}
	return min(exact+(length-exact)/lengthsInAList, last)
}

//export GC_iterate_free_hblks
func GC_iterate_free_hblks(visit, data uintptr) {
	beginWalk()
	for section := range heap.Space.Sections {
		heap.Space.Survey(section, func(r sys.Range, use blocks.Use) {
			if use == blocks.Free {
				glue.CallProgram(visit, r.Lo, freeListIndex(r.Len()/blocks.BlockSize), data)
			}
		})
	}
	heap.Lock.Unlock()
}

//export GC_foreach_heap_section_inner
func GC_foreach_heap_section_inner(visit, data uintptr) {
	const wholeSection = 5
	types := [...]uintptr{blocks.Free: 0, blocks.Slack: 1, blocks.InSlots: 2, blocks.Released: 3} // GC_heap_section_type
	beginWalk()
	cancellation := glue.PutOffCancellation()
	for section := range heap.Space.Sections {
		sys.Call(visit, section.Lo, section.Hi, wholeSection, data)
		heap.Space.Survey(section, func(r sys.Range, use blocks.Use) { sys.Call(visit, r.Lo, r.Hi, types[use], data) })
	}
	heap.Lock.Unlock()
	glue.RestoreCancellation(cancellation)
}

//export GC_is_black_listed
func GC_is_black_listed(start, length uintptr) uintptr {
	heap.Lock.Lock()
	shunned := heap.Space.FirstBlacklisted(sys.Range{Lo: start, Hi: start + min(max(length, 1), ^start)})
	heap.Lock.Unlock()
	if shunned == 0 {
		return 0
	}
	return uintptr(shunned) + blocks.BlockSize
}
