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
