package barrier

import (
	"slices"

	"gleaner/blocks"
	"gleaner/internal/sys"
	"gleaner/scan"
)

// shadedTracer is the abstract collector's marker, which knows each object's shade: how many of its words it has scanned.
// Two bits do for an object at either end of that range, and the few that are partway have a row in a table.
type shadedTracer struct {
	space  *blocks.Space
	leader *scan.Marker

	gray   sys.Vec[blocks.Addr]
	stages sys.Vec[uint64]
	fronts sys.Table[uintptr] // of each object that is partway, the first word that is not scanned
}

// stage is how far a marked object has come.
type stage uint64

const (
	unknown stage = iota // it was marked without being scanned here, or a mark procedure scans it
	waiting
	partway
	finished

	stageBits     = 2
	stageMask     = 1<<stageBits - 1
	stagesInAWord = 64 / stageBits
)

func (t *shadedTracer) reset() {
	t.gray.SetLen(0)
	clear(t.stages.Items())
	empty(&t.fronts)
}

// empty keeps the table's memory, for the next cycle.
func empty[V any](table *sys.Table[V]) { table.Filter(func(*sys.Row[V]) bool { return false }) }

func (t *shadedTracer) placeOfStage(object blocks.Addr) (word int, shift uint) {
	granule := uint(object-t.space.Base) / blocks.Granule
	return int(granule / stagesInAWord), granule % stagesInAWord * stageBits
}

func (t *shadedTracer) stageOf(object blocks.Addr) stage {
	word, shift := t.placeOfStage(object)
	if word >= t.stages.Len() {
		return unknown
	}
	return stage(*t.stages.At(word) >> shift & stageMask)
}

func (t *shadedTracer) reserveStage(object blocks.Addr) bool {
	word, _ := t.placeOfStage(object)
	if word >= t.stages.Len() && t.stages.Reserve(word+1-t.stages.Len()) {
		t.stages.SetLen(t.stages.Cap())
	}
	return word < t.stages.Len()
}

func (t *shadedTracer) setStage(object blocks.Addr, s stage) {
	word, shift := t.placeOfStage(object)
	stages := t.stages.At(word)
	*stages = *stages&^(stageMask<<shift) | uint64(s)<<shift
}

// divide returns the words of r, which lies in one object or in none, that may have been scanned
// and those that may not. Where that is unknown, a word is in both.
func (t *shadedTracer) divide(r sys.Range) (scanned, unscanned sys.Range) {
	o, ok := t.space.Find(blocks.Addr(r.Lo))
	switch {
	case !ok:
		return r, r
	case o.IsWhite():
		return sys.Range{}, r
	}
	switch t.stageOf(o.Addr()) {
	case waiting:
		return sys.Range{}, r
	case partway:
		front := *t.fronts.Get(uintptr(o.Addr()))
		return sys.Range{Lo: r.Lo, Hi: min(r.Hi, front)}, sys.Range{Lo: max(r.Lo, front), Hi: r.Hi}
	case finished:
		return r, sys.Range{}
	default:
		return r, r
	}
}

// adopt takes over the objects that the leader has marked and not scanned, in its order.
func (t *shadedTracer) adopt() {
	before := t.gray.Len()
	for o, ok := t.leader.TakeObject(); ok; o, ok = t.leader.TakeObject() {
		if object := o.Addr(); t.reserveStage(object) && t.gray.Push(object) {
			t.setStage(object, waiting)
		} else { // and its stage stays unknown
			t.leader.ScanPart(o, o.Range())
		}
	}
	slices.Reverse(t.gray.Items()[before:])
}

func (t *shadedTracer) idle() bool { return t.gray.Len() == 0 }

// advance scans up to so many bytes of one object, of which there must be one, and returns how many.
// Like the other markers, it turns to what one piece of a long object leads to before it takes the next.
func (t *shadedTracer) advance(bytes uintptr) uintptr {
	const pieceSize = 2048
	object := t.gray.Pop()
	o, ok := t.space.Find(object)
	if !ok || !o.Allocated() { // a thread has given back a slot that it never handed out
		t.setStage(object, unknown)
		return sys.WordSize
	}
	part, reached := o.Range(), finished
	if t.stageOf(object) == partway {
		part.Lo = *t.fronts.Get(uintptr(object))
	}
	if front := part.Lo + min(sys.AlignUp(bytes, sys.WordSize), pieceSize); front < part.Hi && t.fronts.Put(uintptr(object), front) {
		part.Hi, reached = front, partway
	}
	if !t.leader.ScanPart(o, part) {
		reached = unknown
	}
	if t.setStage(object, reached); reached == partway {
		t.gray.Push(object) // where it was
	}
	t.adopt()
	return part.Len()
}
