package leakcheck

import (
	"gleaner/cabi/internal/stacks"
	"gleaner/internal/sys"
)

// The lost blocks one by one, for Findings that keep them. The program is still stopped.

// Blocks counts the lost blocks.
func (f *Findings) Blocks() int { return f.lost.Len() }

// Block describes one of them.
func (f *Findings) Block(index int) (block sys.Range, stack stacks.ID, direct bool) {
	b := f.lost.At(index)
	return b.Range, b.stack, b.direct
}

// Ring visits a direct block and all that lead back to it, or the block alone if those are more than limit.
func (f *Findings) Ring(start, limit int, visit func(index int)) {
	type edge struct{ from, next int } // next is one more than the index of another edge to the same block
	var edges sys.Vec[edge]
	var lastEdge sys.Table[int] // of each block that start leads to
	var ring sys.Vec[int]
	key := func(index int) uintptr { return uintptr(index+1) * sys.WordSize }
	ok := lastEdge.Put(key(start), 0)
	for i := 0; ok && i < lastEdge.Len(); i++ {
		from := int(lastEdge.Rows()[i].Key/sys.WordSize) - 1
		f.targets(f.lost.At(from), func(to int) {
			e := edge{from: from}
			if known := lastEdge.Get(key(to)); known != nil {
				e.next = *known
			}
			ok = ok && edges.Push(e) && lastEdge.Put(key(to), edges.Len())
		})
	}
	const onRing = -1
	var firstEdges sys.Vec[int]
	join := func(index int) {
		if last := lastEdge.Get(key(index)); ok && *last != onRing {
			ok = ring.Len() < limit && ring.Push(index) && firstEdges.Push(*last)
			*last = onRing
		}
	}
	join(start)
	for i := 0; ok && i < ring.Len(); i++ {
		for next := *firstEdges.At(i); next != 0; next = edges.At(next - 1).next {
			join(edges.At(next - 1).from)
		}
	}
	if visit(start); ok {
		for _, index := range ring.Items()[1:] {
			visit(index)
		}
	}
	edges.Free()
	lastEdge.Free()
	ring.Free()
	firstEdges.Free()
}
