package main

// #include "shared.h"
import "C"

import (
	gc "gleaner"
	"gleaner/blocks"
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/leakcheck"
	"gleaner/internal/sys"
)

// slotFor returns the bytes that a block needs. In collect mode a spare byte makes a pointer just past the block keep it.
func slotFor(size uintptr) uintptr {
	switch {
	case size > sys.MaxHeap:
		return size
	case tagged():
		return max(size+leakcheck.TagSize, leakcheck.MinSlot)
	}
	return size + 1
}

// room returns the bytes of a slot that the program may use.
func room(o blocks.Object) uintptr {
	if tagged() {
		return tagCopies().Read(o).Size(o.SlotSize())
	}
	return o.SlotSize() - 1
}

// label completes a tag, which has no slack yet, and puts it in the slot at addr, if any. A new
// block goes about as its address, since an Object would not keep it through another thread's collection.
func label(addr, size uintptr, tag uint64) word {
	if o, ok := glue.Heap.Space.Find(blocks.Addr(addr)); ok && tagged() {
		tagCopies().Write(o, leakcheck.Tag(tag)|leakcheck.Tag(o.SlotSize()-leakcheck.TagSize-size)<<leakcheck.SlackShift)
		peak.grew()
		if size > blocks.MaxSmall { // the way to it was deep
			glue.ScrubOnReturn()
		}
	}
	return word(addr)
}

func takeSlot(cache *gc.Cache, size, align uintptr, mustClear bool) uintptr {
	if mustClear || clears(size) {
		return uintptr(glue.Heap.AllocCleared(cache, gc.Normal, size, align))
	}
	addr := uintptr(glue.Heap.AllocAligned(cache, gc.Normal, size, align))
	if addr != 0 {
		sys.Store(addr, 0) // the cookie
	}
	return addr
}

//export gleanerAllocate
func gleanerAllocate(size, align uintptr, tag uint64, mustClear bool) word {
	return label(takeSlot(glue.Cache(), slotFor(size), align, mustClear), size, tag)
}

//export gleanerResize
func gleanerResize(addr, size uintptr, tag uint64, from *C.struct_gleaner_call) word {
	peak.mayShrink()
	cache := glue.Cache()
	o, misuse := lookup(cache, addr)
	if misuse != gc.NoMisuse {
		reportBadFree(addr, misuse, callOf(from))
		return 0
	}
	// A program that goes on using the old block needs its contents to stay.
	inPages := o.Info().Class == blocks.Large && glue.Unlock(o) && !bool(C.gleaner_malloc.ignores_free)
	before, needed, slotSize := room(o), slotFor(size), o.SlotSize()
	if inPages && needed > blocks.MaxSmall && (needed > slotSize || slotSize-needed > leakcheck.MaxSlack) {
		resized := uintptr(glue.Heap.ResizeLarge(cache, blocks.Addr(addr), needed, min(size, before), clears(needed)))
		label(resized, size, tag)
		if resized != 0 && resized != addr {
			release(cache, addr, callOf(from))
		}
		return word(resized)
	}
	if needed <= slotSize && needed > slotSize/2 && (!tagged() || slotSize-needed <= leakcheck.MaxSlack) {
		if tagged() && size < before {
			sys.Zero(addr+size, before-size)
		}
		return label(addr, size, tag)
	}
	if needed > slotSize && glue.Heap.GrowInPlace(cache, o, needed) {
		if clears(needed) {
			glue.Heap.ClearPart(sys.Range{Lo: addr + before, Hi: o.Range().Hi})
		}
		return label(addr, size, tag)
	}
	moved := takeSlot(cache, needed, blocks.Granule, false)
	if moved == 0 {
		return 0
	}
	sys.Move(moved, addr, min(size, before))
	label(moved, size, tag)
	if !C.gleaner_malloc.ignores_free {
		release(cache, addr, callOf(from))
	}
	return word(moved)
}

//export gleanerUsableSize
func gleanerUsableSize(addr uintptr) word {
	if o, ok := glue.Heap.Space.Find(blocks.Addr(addr)); ok && o.Addr() == blocks.Addr(addr) {
		return word(room(o))
	}
	return 0
}

//export gleanerTrim
func gleanerTrim() bool {
	quarantine.end()
	glue.Heap.Lock.Lock()
	before := glue.Heap.Space.Committed()
	glue.Heap.Flush(glue.CacheIfAny())
	if glue.Heap.ReleaseFreeMemory(); tagged() {
		tagCopies().Trim(&glue.Heap.Space)
	}
	released := glue.Heap.Space.Committed() < before
	glue.Heap.Lock.Unlock()
	return released
}

//export gleanerHeapSize
func gleanerHeapSize() word { return word(glue.Heap.Space.Committed()) }

//export gleanerHeapUsed
func gleanerHeapUsed() word { return word(glue.Heap.Space.Used()) }

//export gleanerVerify
func gleanerVerify() bool { return glue.ReportFault(glue.Heap.Verify()) }
