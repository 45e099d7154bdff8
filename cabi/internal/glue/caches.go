package glue

// #include "glue.h"
import "C"

import (
	"unsafe"

	gc "gleaner"
	"gleaner/internal/sys"
)

// A thread's cache is released by the destructor of a key. But glibc runs only so many rounds of those, and
// a thread may first allocate in one of the last. So each new thread looks whether some others have gone.

type owner struct{ process, thread int }

// owners has the thread of each cache in use. The heap's lock guards it.
var owners struct {
	of     sys.Table[owner]
	cursor int
}

// CacheIfAny returns the calling thread's cache, or nil.
func CacheIfAny() *gc.Cache { return (*gc.Cache)(unsafe.Pointer(self().cache)) }

// Cache returns the calling thread's cache, making one unless the thread is ending or memory is short. The heap exists.
func Cache() *gc.Cache {
	t := self()
	if t.cache == nil && t.retired == 0 {
		me := owner{sys.ProcessID(), sys.ThreadID()}
		Heap.Lock.Lock()
		releaseOrphans(me.process)
		if t.cache = (*C.struct_gleaner_cache)(unsafe.Pointer(Heap.NewCache())); t.cache != nil {
			owners.of.Put(sys.AddressOf(t.cache), me) // without memory, only its destructor releases it
		}
		Heap.Lock.Unlock()
		hookThread()
	}
	return (*gc.Cache)(unsafe.Pointer(t.cache))
}

// releaseOrphans looks at the newest cache and at two others, so that orphans never outnumber the rest for long.
func releaseOrphans(process int) {
	releaseIfOrphan(owners.of.Len()-1, process)
	for range 2 {
		owners.cursor = (owners.cursor + 1) % max(owners.of.Len(), 1)
		releaseIfOrphan(owners.cursor, process)
	}
}

func releaseIfOrphan(index, process int) {
	if index < 0 || index >= owners.of.Len() {
		return
	}
	// In the child of a fork that ran no handlers, the thread that is left has another id.
	if row := owners.of.Rows()[index]; row.Value.process == process && sys.ThreadIsGone(process, row.Value.thread) {
		releaseCache(sys.At[gc.Cache](row.Key))
	}
}

// CacheReleased, if set, is told of each cache whose thread has ended, under the heap's lock.
var CacheReleased func(*gc.Cache)

func releaseCache(cache *gc.Cache) {
	owners.of.Delete(sys.AddressOf(cache))
	Heap.ReleaseCache(cache)
	if CacheReleased != nil {
		CacheReleased(cache)
	}
}

// forgetOwners is for the child of a fork, whose one thread runs its destructors or ends the process.
func forgetOwners() { owners.of.Free() }

//export gleanerTend
func gleanerTend(allocating bool) bool { return Heap.Tend(CacheIfAny(), allocating) }

// ScrubOnReturn has the gate clear the stack that this call has used, where it may leave a block's address.
func ScrubOnReturn() { self().scrub = 1 }

// This compiles only while the C constant agrees with its Go twin.
var _ = [1]struct{}{}[C.GLEANER_TEND_EVERY_MS*sys.Millisecond-gc.TendEvery]
