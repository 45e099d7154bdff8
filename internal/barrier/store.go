package barrier

import (
	"sync/atomic"

	"gleaner/blocks"
	"gleaner/internal/sys"
)

// Store writes a pointer to a word of an object. It needs no lock. The caller keeps
// value, and what the word held, in roots until it returns: a cycle may begin or end meanwhile.
func (b *Barrier) Store(r *Records, field, value uintptr) {
	word, policy, plain := sys.At[uintptr](field), b.policy, b.tracer.Tags.Strip(value)
	switch {
	case policy.isAbstract():
		written := sys.Range{Lo: field, Hi: field + sys.WordSize}
		b.lock.Lock()
		if b.active {
			b.abstract.beforeWrite(written)
		}
		if *word = value; b.active {
			b.abstract.afterWrite(written)
		}
		b.lock.Unlock()
		return
	case policy == Steele:
		// The exchange orders the store before the look at the mark: a marker that comes later sees the value.
		atomic.SwapUintptr(word, value)
		sys.FenceAtomic()
		if o, ok := b.space.Find(blocks.Addr(field)); ok && !o.IsStillWhite() &&
			(b.space.Contains(blocks.Addr(value)) || b.space.Contains(blocks.Addr(plain))) {
			b.record(r, o.Addr())
		}
		return
	case policy.keepsSnapshot():
		b.Keep(r, *word)
	}
	if b.recordNew(r, value); plain != value {
		b.recordNew(r, plain)
	}
	*word = value
}

func (b *Barrier) recordNew(r *Records, target uintptr) {
	if o, ok := b.space.Find(blocks.Addr(target)); ok && o.IsWhite() && (b.policy == Dijkstra || o.IsFresh()) {
		b.record(r, o.Addr())
	}
}
