package main

import "C"

import (
	"math/bits"

	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/heapdump"
	"gleaner/cabi/internal/inspect"
	"gleaner/internal/sys"
)

// A region is memory that the program has registered as a root, or once had.
type region struct {
	sys.Range
	registrations int
}

// regions is keyed by a hash of the range. The heap's lock guards it.
var regions sys.Table[region]

//export gleanerSetRootRegion
func gleanerSetRootRegion(start, size uintptr, isRoot bool) {
	const goldenRatio = 0x9e3779b97f4a7c15
	r := sys.Range{Lo: start, Hi: start + min(size, ^start)}
	key := start ^ uintptr(bits.RotateLeft64(uint64(size)*goldenRatio, 32))
	glue.Heap.Lock.Lock()
	switch known := regions.Get(key); {
	case !tagged():
	case isRoot && known == nil:
		regions.Put(key, region{r, 1})
	case isRoot:
		known.registrations++
	case known != nil && known.registrations != 0:
		known.registrations--
	default:
		for i := range regions.Rows() {
			if inner := &regions.Rows()[i].Value; r.Lo <= inner.Lo && inner.Hi <= r.Hi {
				inner.registrations = 0
			}
		}
	}
	glue.Heap.Lock.Unlock()
}

// regionRoots visits the registered regions, and leaves the mapped memory of those that once were out of the survey.
func regionRoots(visit visitor) {
	heap := glue.Heap.Space.Range()
	registered := func(part sys.Range) { visit(heapdump.Registered, part, 0) }
	for _, row := range regions.Rows() {
		r := row.Value.Range
		if _, isGlobal := inspect.FindObject(r.Lo); !isGlobal {
			survey.Exclude(r)
		}
		if row.Value.registrations == 0 {
			continue
		}
		if inHeap := (sys.Range{Lo: max(r.Lo, heap.Lo), Hi: min(r.Hi, heap.Hi)}); inHeap.Empty() {
			survey.Within(r, false, registered)
		} else {
			survey.Within(sys.Range{Lo: r.Lo, Hi: inHeap.Lo}, false, registered)
			survey.Within(sys.Range{Lo: inHeap.Hi, Hi: r.Hi}, false, registered)
			glue.Process.Access.Contents(inHeap, func(part sys.Range) bool {
				registered(part)
				return true
			})
		}
	}
}
