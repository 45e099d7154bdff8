package main

// #include "shared.h"
import "C"

import (
	"sync/atomic"

	gc "gleaner"
	"gleaner/blocks"
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/inspect"
	"gleaner/cabi/internal/leakcheck"
	"gleaner/cabi/internal/stacks"
	"gleaner/internal/sys"
)

// A freer is the second word of a freed slot: the address that free returned to, or a whole stack.
type freer uintptr

const wholeStack freer = 1 << 63

// A grave is what is known of a freed block.
type grave struct {
	addr, slotSize uintptr
	tag            leakcheck.Tag
	freer          freer
}

// graves holds the latest large blocks, whose memory may be gone. It has no lock: a race only spoils a report.
var graves struct {
	latest [64]grave
	count  atomic.Uint32
}

// gleanerFree frees what the fast path would not. It makes the thread a cache only if asked to.
//
//export gleanerFree
func gleanerFree(addr uintptr, from *C.struct_gleaner_call, makeCache bool) {
	peak.mayShrink()
	cache := glue.CacheIfAny()
	if makeCache {
		cache = glue.Cache()
	}
	if tagged() && rules.Loader.Contains(callOf(from).PC) {
		inspect.Depot.NoticeUnloads()
	}
	release(cache, addr, callOf(from))
}

// gleanerSpill makes room on the stack of one of the thread's lanes.
//
//export gleanerSpill
func gleanerSpill(class uint8) {
	glue.Heap.Lock.Lock()
	glue.Heap.Unstack(glue.CacheIfAny(), gc.Normal, blocks.Class(class))
	trimCopiesIfHalved()
	reviewClearing()
	glue.Heap.Lock.Unlock()
}

// mostUsed is the most that the heap was seen to hold since the copies of tags were trimmed.
var mostUsed uintptr

func trimCopiesIfHalved() {
	const worthTrimming = 16 << 20
	used := glue.Heap.Space.Used()
	if mostUsed = max(mostUsed, used); mostUsed >= worthTrimming && used < mostUsed/2 && tagged() {
		mostUsed = used
		tagCopies().Trim(&glue.Heap.Space)
	}
}

func release(cache *gc.Cache, addr uintptr, from *call) {
	by := freer(from.PC)
	if tagged() && bool(C.gleaner_malloc.free_stacks) {
		by = wholeStack | freer(captureSlowly(from))
	}
	o, misuse := lookup(cache, addr)
	if misuse == gc.NoMisuse {
		// glibc unmaps a large block, so programs get away with leaving its guard page protected.
		reusable := o.Info().Class != blocks.Large || glue.Unlock(o)
		if tagged() {
			bury(o, by)
		}
		if reusable && !quarantine.takes(o) {
			misuse = glue.Heap.Free(cache, blocks.Addr(addr))
		}
	}
	if misuse != gc.NoMisuse {
		reportBadFree(addr, misuse, from)
	}
}

// lookup finds a block that the program is about to free or resize.
func lookup(cache *gc.Cache, addr uintptr) (blocks.Object, gc.Misuse) {
	o, misuse := glue.Heap.Lookup(cache, blocks.Addr(addr))
	if misuse != gc.NoMisuse {
		return o, misuse
	}
	if tagged() && tagCopies().Read(o).State() == leakcheck.Freed {
		return o, gc.AlreadyFree
	}
	return o, gc.NoMisuse
}

func bury(o blocks.Object, by freer) {
	tag := leakcheck.TagOf(o)
	*tag = tagCopies().Read(o).With(leakcheck.Freed)
	if o.Info().Class != blocks.Large {
		sys.Store(uintptr(o.Addr())+sys.WordSize, uintptr(by))
		return
	}
	graves.latest[(graves.count.Add(1)-1)%uint32(len(graves.latest))] = grave{uintptr(o.Addr()), o.SlotSize(), *tag, by}
	glue.ScrubOnReturn()
}

// graveAt returns what is still known of the block that was at addr. The caller holds the heap's lock.
func graveAt(addr uintptr) (grave, bool) {
	if o, ok := glue.Heap.Space.Find(blocks.Addr(addr)); ok && o.Info().Class != blocks.Large {
		tag := *leakcheck.TagOf(o)
		return grave{addr, o.SlotSize(), tag, freer(sys.Load(addr + sys.WordSize))}, tag.State() == leakcheck.Freed
	}
	for age := range uint32(len(graves.latest)) {
		if g := graves.latest[(graves.count.Load()-1-age)%uint32(len(graves.latest))]; g.addr == addr {
			return g, true
		}
	}
	return grave{}, false
}

// badFreeStacks has the stacks that have been reported, so that a loop does not flood the output. The heap's lock guards it.
var badFreeStacks sys.Table[struct{}]

func reportBadFree(addr uintptr, misuse gc.Misuse, from *call) {
	if !hunting && !collecting {
		return
	}
	depot := &inspect.Depot
	bad := leakcheck.BadFree{Address: addr, Double: misuse == gc.AlreadyFree, Stack: captureSlowly(from)}
	inspect.LockAll()
	known := badFreeStacks.Get(uintptr(bad.Stack)) != nil
	badFreeStacks.Put(uintptr(bad.Stack), struct{}{})
	if bad.Double && tagged() {
		if g, ok := graveAt(addr); ok {
			bad.Size, bad.Allocated, bad.Freed = g.tag.Size(g.slotSize), g.tag.Stack(depot), g.freer.stack(depot)
		}
	}
	inspect.UnlockAll()
	if !known && publish(&leakcheck.Report{Depot: depot, BadFree: bad}, "free") {
		verdict.badFree = true
	}
}

// stack allows for a program that has written to the freed block.
func (f freer) stack(depot *stacks.Depot) stacks.ID {
	if id := f &^ wholeStack; f != id && id <= freer(depot.Last()) {
		return stacks.ID(id)
	}
	if depot.Modules.Locate(uintptr(f)) == 0 {
		return 0
	}
	return depot.Extend(depot.Extend(0, uintptr(f)), glue.Call(C.gleaner_address_of_free, 0)+1)
}
