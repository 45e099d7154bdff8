package main

// #include "shared.h"
import "C"

import (
	"golang.org/x/sys/unix"

	"gleaner/blocks"
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/heapdump"
	"gleaner/cabi/internal/inspect"
	"gleaner/cabi/internal/stacks"
	"gleaner/internal/sys"
)

// snapshotCaller is for the thread that holds the heap's lock, unless that is the watcher. If it is zero, all of
// that thread's stack counts.
var snapshotCaller caller

//export gleanerSnapshot
func gleanerSnapshot(at *C.struct_gleaner_here, path uintptr) int32 {
	return int32(snapshotFrom(hereOf(at).caller(), sys.CString(path)))
}

func snapshotFrom(from caller, path string) unix.Errno {
	glue.Heap.Lock.Lock()
	snapshotCaller = from
	errno := inspect.Snapshot(path, snapshotContents)
	glue.Heap.Lock.Unlock()
	return errno
}

// snapshotContents leaves out the loader's blocks that no root reaches, which are not leaks.
func snapshotContents(dump *heapdump.Dump) {
	heap := &glue.Heap
	for o := range heap.WhiteObjects {
		dumpBlock(dump, o, false)
	}
	from := &snapshotCaller
	if from.sp == 0 {
		from = nil
	}
	exactRoots(from, func(kind heapdump.RootKind, r sys.Range, thread int) {
		dump.Root(kind, r, thread)
		heap.MarkStack(r)
	})
	if heap.Tracer.Drain(); tagged() {
		for o := range heap.MarkedObjects {
			dumpBlock(dump, o, true)
		}
	}
}

func dumpBlock(dump *heapdump.Dump, o blocks.Object, ofLoader bool) {
	block, stack := sys.Range{Lo: uintptr(o.Addr()), Hi: uintptr(o.Addr()) + room(o)}, stacks.ID(0)
	if tag := tagCopies().Read(o); tagged() {
		if stack = tag.Stack(&inspect.Depot); !tag.InUse() || rules.OfLoader(&inspect.Depot, tag) != ofLoader {
			return
		}
		if rules.Keeps(&inspect.Depot, tag) {
			dump.Keep(block.Lo)
		}
	}
	dump.Object(block, stack)
	dump.Words(block)
}
