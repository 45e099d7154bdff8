package layout

import (
	"maps"
	"slices"
)

// pattern says which words of an object are scanned: head words, then element words that repeat.
type pattern struct {
	head, element int64
	words         []int64 // in order
	ambiguous     []int64 // those of them that need not hold a pointer
}

// extent is an object of which size bytes have pointers at offsets, and which a tail, if not nil, continues.
type extent struct {
	offsets []int64
	size    int64
	tail    *Tail
}

// newPattern takes all the pointers of an object, and the ambiguous ones.
func newPattern(all, ambiguous extent) pattern {
	var p pattern
	if tail := all.tail; tail != nil && len(tail.PointerOffsets) > 0 {
		// Elements whose size is no multiple of a word take up to eight turns to line up again.
		period := tail.ElementSize
		for period%wordSize != 0 {
			period += tail.ElementSize
		}
		p.head, p.element = roundUp(max(all.size, tail.Offset), wordSize)/wordSize, period/wordSize
	} else if len(all.offsets) > 0 {
		p.head = roundUp(slices.Max(all.offsets), wordSize)/wordSize + 1
	}
	offsets := p.offsetsOf(all)
	misaligned := slices.DeleteFunc(slices.Clone(offsets), func(offset int64) bool { return offset%wordSize == 0 })
	p.words, p.ambiguous = p.wordsAt(offsets), p.wordsAt(slices.Concat(p.offsetsOf(ambiguous), misaligned))
	return p
}

// offsetsOf lists the pointers as far as the end of the pattern's first element.
func (p pattern) offsetsOf(e extent) []int64 {
	if e.tail == nil || len(e.tail.PointerOffsets) == 0 {
		return e.offsets
	}
	count := roundUp((p.head+p.element)*wordSize-e.tail.Offset, e.tail.ElementSize) / e.tail.ElementSize
	return slices.Concat(e.offsets, repeat(e.tail.PointerOffsets, e.tail.Offset, e.tail.ElementSize, count))
}

// wordsAt has both words that a misaligned pointer touches.
func (p pattern) wordsAt(offsets []int64) []int64 {
	words := map[int64]bool{}
	for _, offset := range offsets {
		for _, word := range []int64{offset / wordSize, roundUp(offset, wordSize) / wordSize} {
			if word < p.head+p.element {
				words[word] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(words))
}

// patterns returns those for GLEANER_NEW, GLEANER_NEW_ARRAY and GLEANER_NEW_FLEX.
func (t Type) patterns() (one, array, flex pattern) {
	arrayOf := func(offsets []int64) extent { return extent{tail: &Tail{ElementSize: t.Size, PointerOffsets: offsets}} }
	one = newPattern(extent{t.PointerOffsets, t.Size, t.Flexible}, extent{t.ambiguousOffsets, t.Size, t.ambiguousTail})
	array = newPattern(arrayOf(t.PointerOffsets), arrayOf(t.ambiguousOffsets))
	flex = one
	if t.Flexible == nil && len(t.PointerOffsets) > 0 {
		flex = everyWord // it ends in an array such as items[1], whose type is not on record
	}
	return one, array, flex
}

var everyWord = pattern{element: 1, words: []int64{0}, ambiguous: []int64{0}}

func (p pattern) scansEverything() bool {
	return p.element > 0 && int64(len(p.words)) == p.head+p.element
}

// A descriptor with bitmapTag in its low bits is a bitmap whose top bit stands for word 0.
const (
	bitmapTag   = 1
	bitmapWords = 62
)

// constant returns the descriptor, if the pattern fits in one.
func (p pattern) constant() (descriptor uint64, fits bool) {
	if p.element > 0 || p.head > bitmapWords {
		return 0, false
	}
	for _, word := range p.words {
		descriptor |= 1 << (63 - word)
	}
	return descriptor | bitmapTag, true
}

// bitmap returns some of the pattern's words as gleaner_make_descriptor takes them.
func (p pattern) bitmap(words []int64) []uint64 {
	bitmap := make([]uint64, roundUp(p.head+p.element, 64)/64)
	for _, word := range words {
		bitmap[word/64] |= 1 << (word % 64)
	}
	return bitmap
}
