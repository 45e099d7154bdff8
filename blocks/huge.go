package blocks

import "gleaner/internal/sys"

// Huge pages make marking and growth fast, and a buffer that is barely touched 500 times its size. So they go
// under small spans, which are filled at once, and under large objects only as far as earlier ones were filled.

const (
	// A chunk of large objects that is seen to be filled earns this many huge pages for later ones.
	// The credit never exceeds it, so that is also the most that a change in the program's ways can waste.
	creditForAChunk = 4
	// smallBlocksWorthHugePages keeps a program small that has little but large objects.
	smallBlocksWorthHugePages = 3 * chunkBlocks
)

// fillRecord follows whether the program fills its large objects.
type fillRecord struct {
	credit  uint
	watched [4]uint // the latest chunks that large objects got with small pages; zero for none
	next    uint
}

// advise puts the mapped chunks from lo up to hi in one of those two states.
func (s *Space) advise(lo, hi uint, state chunkState) {
	for chunk := lo; chunk < hi; chunk++ {
		if s.backing.chunks[chunk] != state {
			sys.AdviseHugePages(s.chunkRange(chunk, hi), state == hugePages)
			s.backing.set(chunk, hi, state)
			return
		}
	}
}

// keepHoles stops the kernel from making a huge page again of r, where pages are about to go.
func (s *Space) keepHoles(r sys.Range) {
	s.advise(s.Block(Addr(r.Lo))/chunkBlocks, s.Block(Addr(r.Hi-1))/chunkBlocks+1, smallPages)
}

// PreferHugePage asks for a huge page at addr if small spans are likely to fill it, and reports whether it is asked for.
func (s *Space) PreferHugePage(addr Addr) bool {
	p, chunk := &s.pool, s.Block(addr)/chunkBlocks
	if !s.Contains(addr) || chunk < firstChunks {
		return false
	}
	if s.backing.chunks[chunk] == smallPages && p.describedCount >= smallBlocksWorthHugePages && p.freeOrSmall(chunk) {
		s.advise(chunk, chunk+1, hugePages)
	}
	return s.backing.chunks[chunk] == hugePages
}

// freeOrSmall reports whether a chunk is wholly committed, and has no part of a large object but a first block.
func (p *pool) freeOrSmall(chunk uint) bool {
	lo, hi := chunk*chunkBlocks, min((chunk+1)*chunkBlocks, p.end)
	return p.committed.NextAbsent(lo, hi) == hi && p.unused.CountRange(lo, hi)+p.described.CountRange(lo, hi) == hi-lo
}

// adviseLarge decides on the untouched chunks that begin among the blocks that a large object is about to take.
func (s *Space) adviseLarge(lo, hi uint) {
	first, end := max((lo+chunkBlocks-1)/chunkBlocks, firstChunks), (hi-1)/chunkBlocks+1
	for first < end && !s.pool.zeroed.Has(first*chunkBlocks) {
		first++
	}
	if first >= end {
		return
	}
	f := &s.fill
	if f.credit < end-first && end-first <= creditForAChunk {
		s.earnCredit()
	}
	if f.credit >= end-first && s.pool.freeAfter(hi) {
		f.credit -= end - first
		s.advise(first, end, hugePages)
		return
	}
	s.advise(first, end, smallPages)
	f.watched[f.next%uint(len(f.watched))] = first
	f.next++
}

// freeAfter reports whether nothing is in use from a block to the end of its chunk.
func (p *pool) freeAfter(block uint) bool {
	end := min((block+chunkBlocks-1)/chunkBlocks*chunkBlocks, p.end)
	return p.unused.NextAbsent(block, end) == end
}

func (s *Space) earnCredit() {
	f := &s.fill
	for i, chunk := range f.watched {
		if chunk != 0 && s.backing.chunks[chunk] == smallPages && s.filled(chunk) {
			f.credit, f.watched[i] = creditForAChunk, 0
			return
		}
	}
}

func (s *Space) filled(chunk uint) bool {
	var pages [chunkSize / sys.MinPageSize]byte
	if !sys.TouchedPages(s.chunkRange(chunk, chunk).Lo, pages[:]) {
		return false
	}
	touched := 0
	for _, page := range pages[:] {
		touched += int(page & 1)
	}
	return touched >= len(pages)/8*7
}
