package blocks

import (
	"math/bits"

	"gleaner/bitmap"
	"gleaner/internal/sys"
)

// pool tracks the state of each block. A block is committed while it counts
// toward the heap's size; spans are made only of committed blocks.
type pool struct {
	unused    bitmap.Set // in no span
	committed bitmap.Set
	zeroed    bitmap.Set // unused, and known to hold zeros
	shunned   bitmap.Set // unused, and blacklisted
	suspects  bitmap.Set
	barred    bitmap.Set // unused for good, since the program has mapped something there
	described bitmap.Set // in a small span, or the first of a large one: the rows of the bitmaps that are in use
	unseen    bitmap.Set // not known to have been touched since it was mapped or given back

	free bitmap.Runs // unused, and neither shunned nor barred
	warm bitmap.Runs // free and committed

	end, committedCount, usedCount, describedCount uint

	regions [poolRegions]sys.Region
}

const (
	unusedSet = iota
	committedSet
	zeroedSet
	shunnedSet
	suspectSet
	barredSet
	describedSet
	unseenSet
	freeSet
	warmSet
	freeTree
	warmTree
	poolRegions
)

func poolRegionSize(region int, words uint) uintptr {
	if region >= freeTree {
		return 2 * uintptr(words) * sys.SizeOf[bitmap.Summary]()
	}
	return uintptr(words) * 8
}

// wordsToHold returns the length of the bitmaps for so many blocks, a power of two.
func wordsToHold(blocks uint) uint { return 1 << bits.Len(bitmap.WordsFor(blocks)-1) }

func (p *pool) init(window *sys.Window, capacity uint) {
	for i := range p.regions {
		p.regions[i] = window.Table(poolRegionSize(i, wordsToHold(capacity)))
	}
}

func (p *pool) close() {
	for i := range p.regions {
		p.regions[i].Release()
	}
}

// reserve makes the bitmaps long enough for the given number of blocks.
func (p *pool) reserve(blocks uint) bool {
	words := wordsToHold(blocks)
	if words <= uint(len(p.unused)) {
		return true
	}
	for i := range p.regions {
		if !p.regions[i].Extend(poolRegionSize(i, words)) {
			return false
		}
	}
	set := func(region int) bitmap.Set { return sys.Slice[uint64](p.regions[region].Base, int(words)) }
	p.unused, p.committed, p.zeroed = set(unusedSet), set(committedSet), set(zeroedSet)
	p.shunned, p.suspects, p.barred = set(shunnedSet), set(suspectSet), set(barredSet)
	p.described, p.unseen = set(describedSet), set(unseenSet)
	p.free.Resize(set(freeSet), sys.Slice[bitmap.Summary](p.regions[freeTree].Base, 2*int(words)))
	p.warm.Resize(set(warmSet), sys.Slice[bitmap.Summary](p.regions[warmTree].Base, 2*int(words)))
	return true
}

// extend adds fresh blocks, up to a number that reserve has allowed for.
func (p *pool) extend(end uint) {
	p.unused.AddRange(p.end, end)
	p.zeroed.AddRange(p.end, end)
	p.unseen.AddRange(p.end, end)
	p.refresh(p.end, end)
	p.end = end
}

// refresh derives the free and warm sets of the blocks from lo up to hi.
func (p *pool) refresh(lo, hi uint) {
	for w := lo / 64; w*64 < hi; w++ {
		free := p.unused[w] &^ p.shunned[w] &^ p.barred[w]
		p.free.Store(w, free)
		p.warm.Store(w, free&p.committed[w])
	}
}

// bar takes blocks that are not committed out of use.
func (p *pool) bar(lo, hi uint) {
	if hi = min(hi, p.end); lo < hi {
		p.barred.AddRange(lo, hi)
		p.refresh(lo, hi)
	}
}

// findRun looks for n blocks that start at a multiple of align blocks from the address zero.
func (s *Space) findRun(runs *bitmap.Runs, n, align uint) (uint, bool) {
	start, found := runs.Find(n + align - 1)
	return s.Block(Addr(sys.AlignUp(uintptr(s.BlockAddr(start)), uintptr(align)*BlockSize))), found
}

// take moves warm blocks into use, and reports whether they hold zeros.
func (p *pool) take(lo, hi uint) (zeroed bool) {
	zeroed = p.zeroed.NextAbsent(lo, hi) == hi
	p.unused.RemoveRange(lo, hi)
	p.zeroed.RemoveRange(lo, hi)
	p.shunned.RemoveRange(lo, hi)
	p.refresh(lo, hi)
	p.usedCount += hi - lo
	return zeroed
}

func (p *pool) describe(lo, hi uint) {
	p.described.AddRange(lo, hi)
	p.describedCount += hi - lo
}

func (p *pool) giveBack(lo, hi uint) {
	p.describedCount -= p.described.CountRange(lo, hi)
	p.described.RemoveRange(lo, hi)
	p.unused.AddRange(lo, hi)
	p.refresh(lo, hi)
	p.usedCount -= hi - lo
}

// Committed returns the size of the heap: the bytes of its spans and of the free blocks that it keeps at hand.
func (s *Space) Committed() uintptr { return uintptr(s.pool.committedCount) * BlockSize }

// Used returns the bytes of all spans.
func (s *Space) Used() uintptr { return uintptr(s.pool.usedCount) * BlockSize }

// IsWarm reports whether addr lies in a free block that counts toward the heap's size.
func (s *Space) IsWarm(addr Addr) bool {
	return s.Contains(addr) && s.pool.warm.Set().Has(s.Block(addr))
}

// Blacklist shuns the free blocks that words pointed at during the marking just
// ended, since an object placed there would be kept for nothing.
func (s *Space) Blacklist() {
	p := &s.pool
	for w := range bitmap.WordsFor(p.end) {
		if shunned := p.suspects[w] & p.unused[w]; shunned != p.shunned[w] {
			p.shunned[w] = shunned
			p.refresh(w*64, w*64+1)
		}
		p.suspects[w] = 0
	}
}

// Blacklisted reports whether addr, which is in the heap, lies in a shunned block.
func (s *Space) Blacklisted(addr Addr) bool { return s.pool.shunned.Has(s.Block(addr)) }

// pardon empties the blacklist until the next collection, and reports whether it held anything.
func (p *pool) pardon() bool {
	if p.shunned.Next(0, p.end) == p.end {
		return false
	}
	clear(p.shunned)
	p.refresh(0, p.end)
	return true
}
