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
	if policy == Steele {
		// The exchange orders the store before the look at the mark: a marker that comes later sees the value.
		atomic.SwapUintptr(word, value)
		if o, ok := b.space.Find(blocks.Addr(field)); ok && !o.IsWhite() &&
			(b.space.Contains(blocks.Addr(value)) || b.space.Contains(blocks.Addr(plain))) {
			b.record(r, o.Addr())
		}
		return
	}
	if policy.keepsSnapshot() {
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

// Keep is the barrier for a pointer that the program got other than from an object or a root,
// such as from a link. It needs no lock.
func (b *Barrier) Keep(r *Records, word uintptr) {
	b.recordOld(r, word)
	if plain := b.tracer.Tags.Strip(word); plain != word {
		b.recordOld(r, plain)
	}
}

func (b *Barrier) recordOld(r *Records, target uintptr) {
	if o, ok := b.space.Find(blocks.Addr(target)); ok && o.IsWhite() && b.policy.keepsSnapshot() {
		b.record(r, o.Addr())
	}
}

// Copy is memmove for memory that may hold pointers. It takes the lock itself.
func (b *Barrier) Copy(to, from, size uintptr) {
	target := sys.Range{Lo: to, Hi: to + size}
	guarded := b.beginOverwrite(target)
	sys.Move(to, from, size)
	if guarded {
		if b.active && b.policy != Yuasa {
			b.shadeTargets(target)
		}
		b.lock.Unlock()
	}
}

// Clear zeroes memory that may hold pointers. It takes the lock itself.
func (b *Barrier) Clear(r sys.Range) {
	guarded := b.beginOverwrite(r)
	sys.Zero(r.Lo, r.Len())
	if guarded {
		b.lock.Unlock()
	}
}

// beginOverwrite reports whether it took the lock, which keeps a cycle from beginning or ending halfway.
func (b *Barrier) beginOverwrite(r sys.Range) bool {
	if b.policy == None {
		return false
	}
	b.lock.Lock()
	if b.active && b.policy.keepsSnapshot() {
		b.shadeTargets(r)
	}
	return true
}

func (b *Barrier) shadeTargets(r sys.Range) {
	if span, ok := b.space.SpanAt(blocks.Addr(r.Lo)); ok && span.Info().Scan != 0 {
		b.tracer.Leader.ScanRange(sys.Range{Lo: sys.AlignDown(r.Lo, sys.WordSize), Hi: sys.AlignUp(r.Hi, sys.WordSize)})
		b.tracer.Delegate()
	}
}
