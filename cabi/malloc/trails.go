package main

// #include "shared.h"
import "C"

import (
	gc "gleaner"
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/inspect"
	"gleaner/cabi/internal/stacks"
	"gleaner/internal/sys"
)

var (
	// trails has the trail of each cache, and spareTrails some of threads that have ended. The heap's lock guards them.
	trails      sys.Table[*stacks.Trail]
	spareTrails struct {
		items [8]*stacks.Trail
		count int
	}
	// sharedTrail serves threads that have none, under the depot's lock.
	sharedTrail stacks.Trail
)

// gleanerFindTrail returns a trail for the calling thread, or zero if it is ending or memory is short.
//
//export gleanerFindTrail
func gleanerFindTrail() word {
	key := sys.AddressOf(glue.Cache())
	if key == 0 {
		return 0
	}
	glue.Heap.Lock.Lock()
	var trail *stacks.Trail
	if known := trails.Get(key); known != nil {
		trail = *known
	} else if trail = newTrail(); trail != nil {
		trails.Put(key, trail)
	}
	if trail != nil {
		trail.Reset(ownStack())
	}
	glue.Heap.Lock.Unlock()
	return word(sys.AddressOf(trail))
}

func newTrail() *stacks.Trail {
	if spareTrails.count == 0 {
		return sys.New[stacks.Trail]()
	}
	spareTrails.count--
	return spareTrails.items[spareTrails.count]
}

func releaseTrail(cache *gc.Cache) {
	known := trails.Get(sys.AddressOf(cache))
	if known == nil {
		return
	}
	if trail := *known; spareTrails.count < len(spareTrails.items) {
		spareTrails.items[spareTrails.count] = trail
		spareTrails.count++
	} else {
		trail.Free()
		sys.Delete(trail)
	}
	trails.Delete(sys.AddressOf(cache))
}

func ownStack() sys.Range {
	if self := sys.ThreadPointer(); !glue.Process.IsMain(self) {
		return glue.Process.OwnStack(self)
	}
	const keptClear = 128 << 20 // the kernel maps nothing else so near the main stack
	top := glue.Process.Libc.MainStackTop
	return sys.Range{Lo: top - keptClear, Hi: top}
}

//export gleanerCapture
func gleanerCapture(trail uintptr, from *C.struct_gleaner_call) uint32 {
	c := callOf(from)
	if awaitsLibrary && (rules.Loader.Empty() || rules.Loader.Contains(c.PC)) && glue.Call(C.gleaner_is_loading, 0) != 0 {
		lookForLibrary()
	}
	if !hunting {
		return 0
	}
	var stack stacks.ID
	if trail == 0 {
		stack = captureSlowly(c)
	} else {
		stack = sys.At[stacks.Trail](trail).CaptureUnexpected(&inspect.Depot, c.entry, c.Frame)
	}
	if stack == 0 && rules.Loader.Contains(c.PC) {
		stack = stacks.Unrecorded
	}
	return uint32(stack)
}

func captureSlowly(c *call) stacks.ID {
	inspect.LockAll()
	if !tagged() { // nothing has kept watch on the loader
		inspect.Depot.NoticeUnloads()
	}
	sharedTrail.Reset(ownStack())
	stack := sharedTrail.Capture(&inspect.Depot, c.entry, c.Frame)
	inspect.UnlockAll()
	return stack
}
