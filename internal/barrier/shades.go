package barrier

import (
	"slices"

	"gleaner/blocks"
	"gleaner/internal/sys"
	"gleaner/scan"
)

// shadedTracer is the abstract collector's marker, which knows each object's shade: how many of its words it has scanned.
// It scans one object at a time, so only that one's shade is a number. Two bits do for each of the others.
type shadedTracer struct {
	space  *blocks.Space
	leader *scan.Marker

	gray    sys.Vec[blocks.Addr]
	current blocks.Addr // the object that is partly scanned, or zero
	front   uintptr     // the first of its words that is not
	stages  sys.Vec[uint64]
}

// stage is how far a marked object has come.
type stage uint64

const (
	unknown stage = iota // it was marked without being scanned here, or a mark procedure scans it
	waiting
	finished

	stageBits     = 2
	stageMask     = 1<<stageBits - 1
	stagesInAWord = 64 / stageBits
)

func (t *shadedTracer) reset() {
	t.gray.SetLen(0)
	clear(t.stages.Items())
	t.current = 0
}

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

// setStage leaves the stage unknown if there is no memory.
func (t *shadedTracer) setStage(object blocks.Addr, s stage) {
	word, shift := t.placeOfStage(object)
	if word >= t.stages.Len() {
		if !t.stages.Reserve(word + 1 - t.stages.Len()) {
			return
		}
		t.stages.SetLen(t.stages.Cap())
	}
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
	case o.Addr() == t.current:
		return sys.Range{Lo: r.Lo, Hi: min(r.Hi, t.front)}, sys.Range{Lo: max(r.Lo, t.front), Hi: r.Hi}
	}
	switch t.stageOf(o.Addr()) {
	case waiting:
		return sys.Range{}, r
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
		if t.gray.Push(o.Addr()) {
			t.setStage(o.Addr(), waiting)
		} else {
			t.leader.ScanPart(o, o.Range())
		}
	}
	slices.Reverse(t.gray.Items()[before:])
}

func (t *shadedTracer) idle() bool { return t.current == 0 && t.gray.Len() == 0 }

// advance scans up to so many bytes of one object, of which there must be one, and returns how many.
func (t *shadedTracer) advance(bytes uintptr) uintptr {
	if t.current == 0 {
		t.current = t.gray.Pop()
		t.front = uintptr(t.current)
	}
	object := t.current
	o, ok := t.space.Find(object) // afresh, since it may have grown
	if !ok || !o.Allocated() {    // a thread has given back a slot that it never handed out
		t.current = 0
		t.setStage(object, unknown)
		return sys.WordSize
	}
	end := o.Range().Hi
	part := sys.Range{Lo: t.front, Hi: min(end, t.front+sys.AlignUp(bytes, sys.WordSize))}
	if t.front = part.Hi; !t.leader.ScanPart(o, part) {
		t.current = 0
		t.setStage(object, unknown)
	} else if t.front == end {
		t.current = 0
		t.setStage(object, finished)
	}
	t.adopt()
	return part.Len()
}
