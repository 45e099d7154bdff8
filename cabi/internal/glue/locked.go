package glue

// #include "glue.h"
import "C"

import (
	"sync/atomic"

	"golang.org/x/sys/unix"

	gc "gleaner"
	"gleaner/blocks"
	"gleaner/cabi/internal/access"
	"gleaner/internal/sys"
)

// A program may lock the whole pages of an object, as it does to guard a coroutine's stack. They are
// opened while the heap is marked, and unlocked for good before the object's memory is used again.

// This compiles only while the C agrees with its twins.
const _ = -((C.GLEANER_PAGE_PROTECTED ^ access.Protected) | (C.GLEANER_PAGE_GUARDED ^ access.Guarded) | (C.GLEANER_PAGE_KEYED ^ access.Keyed))

// heapObstacles has the ways in which the program has ever locked a page of the heap.
var heapObstacles atomic.Uint32

// NoteObstacles is told of locked pages in the heap. It needs no lock.
func NoteObstacles(met access.Obstacles) { heapObstacles.Or(uint32(met)) }

func hasWholePages(span blocks.Span) bool {
	info := span.Info()
	return info.Class == blocks.Large || uintptr(info.SlotSize) >= sys.PageSize
}

//export gleanerNoteObstacles
func gleanerNoteObstacles(met uint32) { NoteObstacles(access.Obstacles(met)) }

// AlwaysSeekLocks has each stop look for locked pages in the heap, though no call of libc's has told of any.
var AlwaysSeekLocks bool

// openHeap makes every object that will be scanned readable. The world is stopped, and marking has yet to begin.
func openHeap() {
	const worthACall = 1 << 20
	// Incremental marking reads objects while the program runs, so they cannot be locked anyway.
	if Process.Access.Begin(); Heap.Incremental() || heapObstacles.Load() == 0 && !AlwaysSeekLocks {
		return
	}
	sure := uintptr(0)
	for span := range Heap.Space.Spans {
		if !hasWholePages(span) || span.Info().Scan == 0 {
			continue
		}
		end := uintptr(Heap.Space.BlockAddr(span.EndBlock()))
		for sure = max(sure, uintptr(span.Addr())); sure < end; {
			from := sure
			if sure = Process.Access.FirstDoubt(sys.Range{Lo: from, Hi: end + worthACall}); sure == from {
				NoteObstacles(Process.Access.Open(sys.Range{Lo: from, Hi: end}, keepUnscanned))
				sure = end
			}
		}
	}
}

// MadeCode reports whether the program has asked mprotect for executable memory.
func MadeCode() bool { return C.gleaner_made_code != 0 }

// markAddedRoot looks for locked pages only in a program that has locked some page.
func markAddedRoot(r sys.Range) {
	if C.gleaner_locked_a_page == 0 {
		Heap.MarkRange(r)
		return
	}
	Process.Access.Contents(r, func(part sys.Range) bool {
		Heap.MarkRange(part)
		return true
	})
}

// keepUnscanned keeps the marker out of the objects on pages that stay locked, and makes roots of their contents.
func keepUnscanned(pages sys.Range) {
	Heap.HoldStill()
	for at := pages.Lo; at < pages.Hi; at += blocks.Granule {
		o, ok := Heap.Space.Find(blocks.Addr(at))
		if !ok {
			continue
		}
		if at = o.Range().Hi - blocks.Granule; o.IsWhite() && o.Info().Scan != 0 {
			Heap.Mark(o)
			Process.Access.Contents(o.Range(), markLater)
		}
	}
}

// markLater leaves the marks as they are, for other objects may yet turn out to be locked.
func markLater(r sys.Range) bool {
	Heap.Tracer.Leader.PushRange(r)
	return true
}

// Unlock undoes whatever the program has done to an object's pages, and reports whether it could.
func Unlock(o blocks.Object) bool {
	obstacles := access.Obstacles(heapObstacles.Load())
	if obstacles == 0 {
		return true
	}
	protection := uintptr(unix.PROT_READ | unix.PROT_WRITE)
	if Heap.Settings.Executable {
		protection |= unix.PROT_EXEC
	}
	pages := sys.Range{Lo: sys.AlignUp(o.Range().Lo, sys.PageSize), Hi: sys.AlignDown(o.Range().Hi, sys.PageSize)}
	return pages.Empty() || obstacles.Reset(pages, protection)
}

// unlockDead comes before the sweep. An object that stays locked is never used again.
func unlockDead() {
	for span := range Heap.Space.Spans {
		if !hasWholePages(span) {
			continue
		}
		white := span.White()
		for o := range span.Objects(&white) {
			if !Unlock(o) {
				o.Mark()
			}
		}
	}
}

func handleLockedPages(event gc.Event) {
	switch {
	case event == gc.MarkStart || event == gc.InspectionStart:
		if openHeap(); heapObstacles.Load() != 0 {
			Heap.HoldWholePagesStill()
		}
	case event == gc.ReclaimStart && heapObstacles.Load() != 0:
		unlockDead()
	}
}
