package barrier

import (
	"gleaner/blocks"
	"gleaner/internal/sys"
	"gleaner/scan"
)

// abstract is the collector of Vechev and others, sections 2 and 3. Its barrier and its marker
// must each be atomic, so both run under the heap's lock, and helpers have no part in it.
//
// A white object has a count of the pointers to it from words that are scanned already, which the marker
// will not see. The barrier buffers the objects that may be hidden: an installation collector those that are
// stored in such words, and a deletion collector those that are overwritten in the others. When the marker
// runs out of work it takes from the buffer, and drops what the counts show not to be hidden after all.
//
// It departs from the paper in two ways. Roots have no barrier, so they are in no count and the last stop scans
// them again; a deletion collector then has to buffer a new object or a leaf whenever it is stored in a scanned word.
// And a word may hold an integer or a stale address that was never counted, so the words that were are listed.
type abstract struct {
	shadedTracer
	tags     *scan.Tags
	deletion bool

	tallies  sys.Table[tally]       // by object
	counted  sys.Table[blocks.Addr] // by word, the object in whose count it is
	buffer   sys.Vec[blocks.Addr]
	buffered uintptr // how many ever were
}

type tally struct {
	count    uintptr
	inBuffer bool
}

func (a *abstract) reset() {
	a.shadedTracer.reset()
	empty(&a.tallies)
	empty(&a.counted)
	a.buffer.SetLen(0)
}

func (a *abstract) free() {
	a.gray.Free()
	a.stages.Free()
	a.fronts.Free()
	a.tallies.Free()
	a.counted.Free()
	a.buffer.Free()
}

func isLeaf(o blocks.Object) bool { return o.Info().Scan == 0 }

// beforeWrite is the barrier for what the words of r hold, and afterWrite for what they are given.
func (a *abstract) beforeWrite(r sys.Range) {
	if !a.deletion && a.counted.Len() == 0 {
		return
	}
	scanned, unscanned := a.divide(r)
	for at := scanned.Lo; at < scanned.Hi; at += sys.WordSize {
		a.uncount(at)
	}
	for at := unscanned.Lo; at < unscanned.Hi && a.deletion; at += sys.WordSize {
		a.noteDeleted(sys.Load(at))
	}
}

func (a *abstract) afterWrite(r sys.Range) {
	scanned, _ := a.divide(r)
	for at := scanned.Lo; at < scanned.Hi; at += sys.WordSize {
		o, ok := a.whiteTarget(sys.Load(at))
		if !ok {
			continue
		}
		if t := a.tallyOf(o); t != nil {
			t.count++
			a.counted.Put(at, o.Addr()) // without memory the count never falls
			if !a.deletion || o.IsFresh() || isLeaf(o) {
				a.remember(o, t)
			}
		}
	}
}

func (a *abstract) uncount(word uintptr) {
	if object := a.counted.Get(word); object != nil {
		a.tallies.Get(uintptr(*object)).count--
		a.counted.Delete(word)
	}
}

// noteDeleted leaves out a leaf, which hides nothing and is in the buffer already if it has a count.
func (a *abstract) noteDeleted(word uintptr) {
	if o, ok := a.whiteTarget(word); ok && !isLeaf(o) {
		if t := a.tallyOf(o); t != nil {
			a.remember(o, t)
		}
	}
}

// whiteTarget returns the white object that a word refers to. If its tags make that two, one is marked.
func (a *abstract) whiteTarget(word uintptr) (blocks.Object, bool) {
	o, ok := a.findWhite(word)
	if plain := a.tags.Strip(word); plain != word {
		if other, found := a.findWhite(plain); found {
			if ok && o != other {
				a.mark(o)
			}
			return other, true
		}
	}
	return o, ok
}

func (a *abstract) findWhite(addr uintptr) (blocks.Object, bool) {
	o, ok := a.space.Find(blocks.Addr(addr))
	return o, ok && o.IsWhite()
}

// tallyOf marks the object, and returns nil, if there is no memory.
func (a *abstract) tallyOf(o blocks.Object) *tally {
	key := uintptr(o.Addr())
	if t := a.tallies.Get(key); t != nil {
		return t
	}
	if !a.tallies.Put(key, tally{}) {
		a.mark(o)
		return nil
	}
	return &a.tallies.Rows()[a.tallies.Len()-1].Value
}

func (a *abstract) remember(o blocks.Object, t *tally) {
	if t.inBuffer {
		return
	}
	a.buffered++
	if t.inBuffer = a.buffer.Push(o.Addr()); !t.inBuffer {
		a.mark(o)
	}
}

func (a *abstract) mark(o blocks.Object) {
	a.leader.MarkObject(o)
	a.adopt()
}

func (a *abstract) takeFromBuffer() {
	object := uintptr(a.buffer.Pop())
	t := a.tallies.Get(object)
	t.inBuffer = false
	if o, ok := a.findWhite(object); ok && (t.count != 0 || a.deletion && !isLeaf(o)) {
		a.mark(o)
	}
}

// handOver gives the leader all the work that is left.
func (a *abstract) handOver() {
	for a.buffer.Len() != 0 {
		a.takeFromBuffer()
	}
	for !a.idle() {
		if o, ok := a.space.Find(a.gray.Pop()); ok && o.Allocated() {
			a.leader.PushContents(o)
		}
	}
}

func (a *abstract) outOfWork() bool { return a.idle() && a.buffer.Len() == 0 }

// trace does about as much work as scanning so many bytes, and reports whether none is left.
func (a *abstract) trace(bytes uintptr) bool {
	a.adopt()
	for done := uintptr(0); done < bytes && !a.outOfWork(); {
		if a.idle() {
			a.takeFromBuffer()
			done += sys.WordSize
		} else {
			done += a.advance(bytes - done)
		}
	}
	return a.outOfWork()
}
