package barrier

import (
	"gleaner/blocks"
	"gleaner/internal/sys"
)

// Copy and Clear hold the lock throughout, which keeps a cycle from beginning or ending halfway.

// Copy is memmove for memory that may hold pointers. It takes the lock itself.
func (b *Barrier) Copy(to, from, size uintptr) {
	if b.policy == None {
		sys.Move(to, from, size)
		return
	}
	b.lock.Lock()
	if b.policy.shadesLoads() { // first, for whatever another thread stores there meanwhile is not white
		b.shade(b.pointerWords(from, size))
	}
	written := b.pointerWords(to, size)
	b.beforeWrite(written)
	sys.Move(to, from, size)
	switch {
	case b.MarksAlone():
		b.abstract.afterWrite(written)
	case !b.policy.AllocatesBlack():
		b.shade(written)
	}
	b.lock.Unlock()
}

// Clear zeroes memory that may hold pointers. It takes the lock itself.
func (b *Barrier) Clear(r sys.Range) {
	if b.policy == None {
		sys.Zero(r.Lo, r.Len())
		return
	}
	b.lock.Lock()
	b.beforeWrite(b.pointerWords(r.Lo, r.Len()))
	sys.Zero(r.Lo, r.Len())
	b.lock.Unlock()
}

// pointerWords returns the words that some bytes touch, or none if they are of no concern to a cycle.
// Memory outside the heap is of concern, since a mark procedure may read it.
func (b *Barrier) pointerWords(start, size uintptr) sys.Range {
	if !b.active || size == 0 {
		return sys.Range{}
	}
	if span, ok := b.space.SpanAt(blocks.Addr(start)); ok && span.Info().Scan == 0 {
		return sys.Range{}
	}
	return sys.Range{Lo: sys.AlignDown(start, sys.WordSize), Hi: sys.AlignUp(start+size, sys.WordSize)}
}

func (b *Barrier) beforeWrite(r sys.Range) {
	switch {
	case b.MarksAlone():
		b.abstract.beforeWrite(r)
	case b.policy.keepsSnapshot():
		b.shade(r)
	}
}

// shade marks what the words of r point into. At any offset, since the program may take them into its roots.
func (b *Barrier) shade(r sys.Range) {
	if !r.Empty() {
		b.tracer.Leader.ScanStack(r)
		b.tracer.Delegate()
	}
}
