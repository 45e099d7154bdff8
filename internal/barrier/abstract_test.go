package barrier

import (
	"testing"

	"gleaner/blocks"
	"gleaner/internal/sys"
)

const secondWord = sys.WordSize

// scanFirstWord begins a cycle, and gives the holder a shade of one.
func (f *fixture) scanFirstWord(holder blocks.Addr) {
	f.Start()
	f.Tracer.Leader.MarkWord(uintptr(holder))
	f.Assist(sys.WordSize, 0)
}

func (f *fixture) store(field, value blocks.Addr) { f.Store(nil, uintptr(field), uintptr(value)) }

func (f *fixture) finishAlone() {
	for !f.DrainSome(1024, 0) {
	}
	f.End()
}

func TestOnlyAStoreBehindTheShadeIsBuffered(t *testing.T) {
	f := newFixture(t, Abstract)
	holder, behind, ahead := f.Alloc(16), f.Alloc(16), f.Alloc(16)
	f.scanFirstWord(holder)
	f.store(holder, behind)
	f.store(holder+secondWord, ahead)
	if f.finishAlone(); !f.Marked(behind) || !f.Marked(ahead) || f.Applied() != 1 {
		t.Errorf("marked: %v and %v, with %d buffered", f.Marked(behind), f.Marked(ahead), f.Applied())
	}
}

func TestAnObjectIsDroppedWhenItsCountReturnsToZero(t *testing.T) {
	for cuts := range 3 {
		f := newFixture(t, Abstract)
		holder, target := f.Alloc(32), f.Alloc(16)
		f.scanFirstWord(holder)
		f.Assist(sys.WordSize, 0)
		f.store(holder, target)
		f.store(holder+secondWord, target)
		for i := range blocks.Addr(cuts) {
			f.store(holder+i*sys.WordSize, 0)
		}
		if f.finishAlone(); f.Marked(target) != (cuts < 2) {
			t.Errorf("with %d of two pointers cut, the target is marked: %v", cuts, f.Marked(target))
		}
	}
}

func TestAWordThatWasNeverCountedLowersNoCount(t *testing.T) {
	f := newFixture(t, Abstract)
	holder, target := f.Alloc(32), f.Alloc(16)
	f.scanFirstWord(holder)
	f.Assist(sys.WordSize, 0)
	f.store(holder, target)
	sys.Store(uintptr(holder+secondWord), uintptr(target)) // an integer, such as a key
	f.store(holder+secondWord, 0)
	if f.finishAlone(); !f.Marked(target) {
		t.Error("the target is not marked")
	}
}

func TestTheDeletionCollectorKeepsWhatIsCutAheadOfTheShade(t *testing.T) {
	f := newFixture(t, AbstractDeletion)
	cut, passing := f.Alloc(16), f.Alloc(16)
	holder := f.Alloc(16, 0, cut)
	f.scanFirstWord(holder)
	f.store(holder, passing)
	f.store(holder, 0)
	f.store(holder+secondWord, 0)
	if f.finishAlone(); !f.Marked(cut) || f.Marked(passing) {
		t.Errorf("marked: %v ahead of the shade, and %v behind it", f.Marked(cut), f.Marked(passing))
	}
}

func TestTheDeletionCollectorKeepsALeafOnlyForItsCount(t *testing.T) {
	for _, installed := range []bool{false, true} {
		f := newFixture(t, AbstractDeletion)
		const pointerFree = 0
		var lane blocks.Lane
		f.Space.Claim(&lane, f.Tracer.Shape(pointerFree, f.Space.ClassFor(16, blocks.Granule)), true)
		leaf := lane.Take()
		holder := f.Alloc(16, 0, leaf)
		f.scanFirstWord(holder)
		f.store(holder+secondWord, 0)
		if f.store(holder, leaf); !installed {
			f.store(holder, 0)
		}
		if f.finishAlone(); f.Marked(leaf) != installed {
			t.Errorf("the leaf is in a scanned word: %v, and marked: %v", installed, f.Marked(leaf))
		}
	}
}
