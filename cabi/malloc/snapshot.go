package main

// #include "shared.h"
import "C"

import (
	"gleaner/cabi/glue"
	"gleaner/cabi/inspect"
	"gleaner/internal/heapdump"
	"gleaner/internal/leakcheck"
	"gleaner/internal/stacks"
	"gleaner/internal/sys"
)

// snapshotCaller is for the thread that holds the heap's lock, unless that is the watcher.
var snapshotCaller caller

//export gleanerSnapshot
func gleanerSnapshot(at *C.struct_gleaner_here, path uintptr) int32 {
	glue.Heap.Lock.Lock()
	snapshotCaller = hereOf(at).caller()
	errno := inspect.Snapshot(sys.CString(path))
	glue.Heap.Lock.Unlock()
	return int32(errno)
}

func snapshotContents(dump *heapdump.Dump) {
	exactRoots(&snapshotCaller, func(kind heapdump.RootKind, r sys.Range, thread int) { dump.Root(kind, r, thread) })
	for o := range glue.Heap.WhiteObjects {
		block, stack := sys.Range{Lo: uintptr(o.Addr()), Hi: uintptr(o.Addr()) + room(o)}, stacks.ID(0)
		if tag := leakcheck.TagOf(o); tagged() {
			if !tag.InUse() {
				continue
			}
			if stack = tag.Stack(&inspect.Depot); rules.Keeps(*tag) {
				dump.Keep(block.Lo)
			}
		}
		dump.Object(block, stack)
		dump.Words(block)
	}
}
