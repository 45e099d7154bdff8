package blocks

import "gleaner/internal/sys"

// usedRows yields the rows of two bitmaps for each stretch of blocks that has any in use.
func (s *Space) usedRows(first, second uintptr) func(func(a, b []uint64) bool) {
	return s.usedRowsIn(0, s.pool.end, first, second)
}

func (s *Space) usedRowsIn(start, end uint, first, second uintptr) func(func(a, b []uint64) bool) {
	return func(yield func(a, b []uint64) bool) {
		p := &s.pool
		for lo := p.described.Next(start, end); lo < end; {
			hi := p.described.NextAbsent(lo, end)
			offset, words := uintptr(lo)*sys.SizeOf[Slots](), int(hi-lo)*len(Slots{})
			if !yield(sys.Slice[uint64](first+offset, words), sys.Slice[uint64](second+offset, words)) {
				return
			}
			lo = p.described.Next(hi, end)
		}
	}
}

// Whiten unmarks every object, to begin a full collection.
func (s *Space) Whiten() { s.WhitenSome(0, maxBlocks) }

// WhitenSome is Whiten for so many blocks from the given one on, and reports whether they reach the heap's end.
// Objects may come and go between two calls, as long as the new ones are white.
func (s *Space) WhitenSome(first, count uint) (done bool) {
	s.FinishSweep()
	for white, live := range s.usedRowsIn(first, min(first+count, s.pool.end), s.White, s.Live) {
		copy(white, live)
	}
	return first+count >= s.pool.end
}

// ForkWhite copies the white bitmap for a second marker, and returns where the copy is, or zero.
func (s *Space) ForkWhite() uintptr {
	if !s.twinWhite.Extend(uintptr(s.pool.end) * sys.SizeOf[Slots]()) {
		return 0
	}
	for twin, white := range s.usedRows(s.twinWhite.Base, s.White) {
		copy(twin, white)
	}
	return s.twinWhite.Base
}

// MergeMarks marks in one of those two bitmaps what is marked in the other. It needs no lock
// while the program is stopped, and the other may be changing.
func (s *Space) MergeMarks(into, from uintptr) {
	for own, other := range s.usedRows(into, from) {
		for i := 0; i < len(own); i += len(Slots{}) {
			a, b := (*Slots)(own[i:]), (*Slots)(other[i:])
			a[0], a[1], a[2], a[3] = a[0]&b[0], a[1]&b[1], a[2]&b[2], a[3]&b[3]
			a[4], a[5], a[6], a[7] = a[4]&b[4], a[5]&b[5], a[6]&b[6], a[7]&b[7]
		}
	}
}

// ScannedSpansWithMarks yields the spans that overlap r, are scanned and have a marked object. Most of
// a range that a program has just filled has none, so this reads as little of the tables as it can.
func (s *Space) ScannedSpansWithMarks(r sys.Range) func(func(Span) bool) {
	return func(yield func(Span) bool) {
		block, end := s.Block(Addr(r.Lo)), s.Block(Addr(r.Hi+BlockSize-1))
		if span, ok := s.SpanAt(Addr(r.Lo)); ok {
			if span.Info().Scan != 0 && span.hasMarks() && !yield(span) {
				return
			}
			block = span.EndBlock()
		}
		for ; block < end; block++ {
			if info := s.InfoOf(block); info.Scan != 0 && info.Back == 0 && (Span{s, block}).hasMarks() && !yield(Span{s, block}) {
				return
			}
		}
	}
}

func (p Span) hasMarks() bool {
	a, b := p.space.liveSlots(p.first), p.space.whiteSlots(p.first)
	return a[0]&^b[0]|a[1]&^b[1]|a[2]&^b[2]|a[3]&^b[3]|a[4]&^b[4]|a[5]&^b[5]|a[6]&^b[6]|a[7]&^b[7] != 0
}
