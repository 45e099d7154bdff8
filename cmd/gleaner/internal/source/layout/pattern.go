package layout

import (
	"maps"
	"slices"
)

// pattern says which words of an object are scanned: head words, then element words that repeat.
type pattern struct {
	head, element int64
	words         []int64 // in order
}

// newPattern covers an object of which size bytes have pointers at offsets, and which a tail,
// if not nil, continues. A misaligned pointer marks both words that it touches.
func newPattern(offsets []int64, size int64, tail *Tail) pattern {
	var p pattern
	if tail != nil && len(tail.PointerOffsets) > 0 {
		// Elements whose size is no multiple of a word take up to eight turns to line up again.
		period := tail.ElementSize
		for period%wordSize != 0 {
			period += tail.ElementSize
		}
		p.head, p.element = roundUp(max(size, tail.Offset), wordSize)/wordSize, period/wordSize
		count := roundUp((p.head+p.element)*wordSize-tail.Offset, tail.ElementSize) / tail.ElementSize
		offsets = slices.Concat(offsets, repeat(tail.PointerOffsets, tail.Offset, tail.ElementSize, count))
	} else if len(offsets) > 0 {
		p.head = roundUp(slices.Max(offsets), wordSize)/wordSize + 1
	}
	words := map[int64]bool{}
	for _, offset := range offsets {
		for _, word := range []int64{offset / wordSize, roundUp(offset, wordSize) / wordSize} {
			if word < p.head+p.element {
				words[word] = true
			}
		}
	}
	p.words = slices.Sorted(maps.Keys(words))
	return p
}

// patterns returns those for GLEANER_NEW, GLEANER_NEW_ARRAY and GLEANER_NEW_FLEX.
func (t Type) patterns() (one, array, flex pattern) {
	one = newPattern(t.PointerOffsets, t.Size, t.Flexible)
	array = newPattern(nil, 0, &Tail{ElementSize: t.Size, PointerOffsets: t.PointerOffsets})
	flex = one
	if t.Flexible == nil && len(t.PointerOffsets) > 0 {
		flex = everyWord // it ends in an array such as items[1], whose type is not on record
	}
	return one, array, flex
}

var everyWord = pattern{element: 1, words: []int64{0}}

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

// bitmap returns the argument for gleaner_make_descriptor.
func (p pattern) bitmap() []uint64 {
	bitmap := make([]uint64, roundUp(p.head+p.element, 64)/64)
	for _, word := range p.words {
		bitmap[word/64] |= 1 << (word % 64)
	}
	return bitmap
}
