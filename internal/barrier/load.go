package barrier

import (
	"sync/atomic"

	"gleaner/blocks"
	"gleaner/internal/sys"
)

// Load reads a word of an object into place, which is a root. It needs no lock.
func (b *Barrier) Load(r *Records, place *uintptr, field uintptr) {
	// The flag comes second: a cycle that begins between the two finds the pointer in its root.
	*place = atomic.LoadUintptr(sys.At[uintptr](field))
	if b.policy.shadesLoads() && b.flag.Load() != 0 {
		b.Keep(r, *place)
	}
}

// Keep is the barrier for a pointer that the program got other than from a root: from a link or,
// under Baker's policy, from any object. It needs no lock.
func (b *Barrier) Keep(r *Records, word uintptr) {
	switch {
	case b.policy.GlancesAtRoots():
		b.recordIfWhite(r, word)
		if plain := b.tracer.Tags.Strip(word); plain != word {
			b.recordIfWhite(r, plain)
		}
	case b.policy == AbstractDeletion:
		b.lock.Lock()
		if b.active {
			b.abstract.noteDeleted(word)
		}
		b.lock.Unlock()
	}
}

func (b *Barrier) recordIfWhite(r *Records, target uintptr) {
	if o, ok := b.space.Find(blocks.Addr(target)); ok && o.IsWhite() {
		b.record(r, o.Addr())
	}
}

// AddRoot is for memory that becomes a root. The program will read it without the barrier, and the first stop did not see it.
func (b *Barrier) AddRoot(r sys.Range) {
	if !b.active || !b.policy.shadesLoads() {
		return
	}
	for at := r.Lo; at < r.Hi; {
		end := sys.ReadableEnd(at, r.Hi) // a fiber's stack may come with its guard page
		b.shade(sys.Range{Lo: at, Hi: end})
		at = sys.AlignDown(end, sys.PageSize) + sys.PageSize
	}
}
