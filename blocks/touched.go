package blocks

import (
	"gleaner/bitmap"
	"gleaner/internal/sys"
)

// A page of a large object that the program has not touched holds zeros, and costs nothing until it is read
// or written. Only the kernel knows which pages those are. The set of unseen blocks says where asking it
// may pay, and no more than that, so markers and allocating threads change it without the lock.

// worthAsking is the size from which a system call may cost less than reading the memory.
const worthAsking = 64 << 10

// unseen views that set as far as the heap goes. It needs no lock.
func (s *Space) unseen() bitmap.Set {
	return sys.Slice[uint64](s.pool.regions[unseenSet].Base, int(bitmap.WordsFor(uint(s.Size.Load()/BlockSize))))
}

// MayBeUntouched reports whether Touched might leave out some of r, which may be any memory. It needs no lock.
func (s *Space) MayBeUntouched(r sys.Range) bool {
	if r.Len() < worthAsking || !s.Tables.Contains(Addr(r.Lo)) || !s.Tables.Contains(Addr(r.Hi-1)) {
		return false
	}
	lo, hi := s.Block(Addr(r.Lo)), s.Block(Addr(r.Hi-1))+1
	// The program may have mapped this itself, in a hole of the heap.
	return s.unseen().Next(lo, hi) < hi && s.InfoOf(lo).Class != 0
}

// Touched visits the parts of r, which lies in a span, that may hold other than zeros. It needs no lock.
func (s *Space) Touched(r sys.Range, visit func(sys.Range)) {
	const blocksAtOnce, pagesInABlock = 256, BlockSize / sys.MinPageSize
	var pages [blocksAtOnce * pagesInABlock]byte
	unseen, start := s.unseen(), r.Lo // of the part that has yet to be visited
	end := s.Block(Addr(r.Hi-1)) + 1
	for lo := unseen.Next(s.Block(Addr(r.Lo)), end); lo < end; {
		hi := min(lo+blocksAtOnce, end)
		known := sys.TouchedPages(uintptr(s.BlockAddr(lo)), pages[:(hi-lo)*pagesInABlock])
		for block := lo; block < hi; block++ {
			if page := (block - lo) * pagesInABlock; !known || (pages[page]|pages[page+1])&1 != 0 {
				unseen.Remove(block)
				continue
			}
			skipped := s.blockRange(block, block+1)
			if start < skipped.Lo {
				visit(sys.Range{Lo: start, Hi: skipped.Lo})
			}
			start = skipped.Hi
		}
		lo = unseen.Next(hi, end)
	}
	if start < r.Hi {
		visit(sys.Range{Lo: start, Hi: r.Hi})
	}
}

// Clear zeroes a part of an object, and leaves its untouched pages so. It needs no lock.
func (s *Space) Clear(r sys.Range) {
	if s.MayBeUntouched(r) {
		s.Touched(r, zero)
	} else if !r.Empty() {
		zero(r)
	}
}

func zero(r sys.Range) { sys.Zero(r.Lo, r.Len()) }

// NoteUntouched says that the pages of r, a part of an object, have been given back. It needs no lock.
func (s *Space) NoteUntouched(r sys.Range) {
	if lo, hi := s.Block(Addr(r.Lo+BlockSize-1)), s.Block(Addr(r.Hi)); lo < hi {
		s.unseen().AddRange(lo, hi)
	}
}

// noteEmptied says that some free blocks have lost their pages.
func (s *Space) noteEmptied(lo, hi uint) {
	if lo < hi {
		s.pool.zeroed.AddRange(lo, hi)
		s.pool.unseen.AddRange(lo, hi)
	}
}
