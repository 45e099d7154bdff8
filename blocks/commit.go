package blocks

import "gleaner/internal/sys"

// CommitRun grows the heap so that it has a free run of n blocks at a multiple
// of align bytes, keeping it within limit bytes. It reports whether it could.
func (s *Space) CommitRun(n uint, align, limit uintptr) bool {
	p := &s.pool
	n += alignBlocks(align) - 1
	if n > maxBlocks || uintptr(p.usedCount+n) > limit/BlockSize {
		return false
	}
	start, found := s.commitSomewhere(n)
	if !found && p.committedCount > p.usedCount {
		s.release(0) // free blocks count against a limit on addresses
		start, found = s.commitSomewhere(n)
	}
	if !found {
		return false
	}
	if over := int(p.committedCount) - int(min(limit/BlockSize, maxBlocks)); over > 0 {
		// Free blocks elsewhere make way. The run is in use for that long, to spare it.
		p.unused.RemoveRange(start, start+n)
		s.release(p.committedCount - p.usedCount - n - uint(over))
		p.unused.AddRange(start, start+n)
		p.refresh(start, start+n)
	}
	return true
}

func (s *Space) commitSomewhere(n uint) (start uint, ok bool) {
	for {
		if start, ok = s.findOrExtend(n); !ok || s.commit(start, start+n) {
			return start, ok
		}
		if s.pool.barred.Next(start, start+n) == start+n {
			return 0, false
		}
	}
}

func alignBlocks(align uintptr) uint { return uint(max(align/BlockSize, 1)) }

func (s *Space) findOrExtend(n uint) (start uint, found bool) {
	p := &s.pool
	if start, found = p.free.Find(n); found {
		return start, true
	}
	// A few false pointers can break up every long run, and would do the same to new ones.
	mostlyIdle := n > 1 && p.end-p.usedCount > 2*n+p.usedCount
	if mostlyIdle && p.pardon() {
		if start, found = p.free.Find(n); found {
			return start, true
		}
	}
	if !s.extendBy(n - p.freeAtTheEnd()) {
		p.pardon()
	}
	return p.free.Find(n)
}

func (p *pool) freeAtTheEnd() uint {
	block := p.end
	for block > 0 && p.free.Set().Has(block-1) {
		block--
	}
	return p.end - block
}

// extendBy maps n more blocks. The tables run ahead of that, which saves system calls and
// lets false pointers be seen before their blocks are used.
func (s *Space) extendBy(n uint) bool {
	end := s.pool.end
	if end+n >= s.capacity() {
		s.tellOfMap(0, uintptr(n)*BlockSize)
		return false
	}
	if s.back(end, end+n) && (s.extend((end+n+end/8)/chunkBlocks*chunkBlocks+chunkBlocks-1) || s.extend(end+n)) {
		return true
	}
	s.unmapAround(end, end+n)
	return false
}

// Commit grows the heap by up to the given bytes, in no particular place, and returns by how many.
func (s *Space) Commit(bytes uintptr) uintptr {
	p := &s.pool
	wanted, before := uint(min(bytes/BlockSize, maxBlocks)), p.committedCount
	for block := uint(0); p.committedCount-before < wanted; {
		missing := wanted - (p.committedCount - before)
		if block = p.committed.NextAbsent(block, p.end); block == p.end && !s.extendBy(missing) {
			break
		}
		end := p.committed.Next(block, min(p.end, block+missing))
		if barred := p.barred.Next(block, end); barred == block {
			block = p.barred.NextAbsent(block, p.end)
		} else if s.commit(block, barred) {
			block = barred
		} else if p.barred.Next(block, barred) == barred {
			break
		}
	}
	return uintptr(p.committedCount-before) * BlockSize
}

// CommitAbout is Commit within a limit on the heap's size. Where the heap has huge pages it
// ends at the edge of one, since all of that page will be resident.
func (s *Space) CommitAbout(bytes, limit uintptr) {
	if edge := uintptr(s.pool.committed.NextAbsent(0, s.pool.end)) * BlockSize; edge+bytes > sys.SmallPagePrefix {
		bytes = max(sys.AlignDown(edge+bytes, sys.HugePageSize), sys.AlignUp(edge, sys.HugePageSize)) - edge
	}
	s.Commit(min(bytes, limit-min(limit, s.Committed())))
}

// commit reports whether the blocks could be mapped.
func (s *Space) commit(lo, hi uint) bool {
	p := &s.pool
	if !s.back(lo, hi) || p.barred.Next(lo, hi) != hi {
		return false
	}
	p.committedCount += hi - lo - p.committed.CountRange(lo, hi)
	p.committed.AddRange(lo, hi)
	p.refresh(lo, hi)
	return true
}

// Shrink gives the highest free blocks back to the system until the heap has the given size, or none is left.
func (s *Space) Shrink(size uintptr) {
	if size < s.Committed() {
		s.release(uint((max(size, s.Used()) - s.Used()) / BlockSize))
	}
}

// release gives back all committed, unused blocks but the lowest keep.
func (s *Space) release(keep uint) {
	p := &s.pool
	for lo := p.unused.Next(0, p.end); lo < p.end; lo = p.unused.Next(lo, p.end) {
		gapEnd := p.unused.NextAbsent(lo, p.end)
		for lo = p.committed.Next(lo, gapEnd); lo < gapEnd; lo = p.committed.Next(lo, gapEnd) {
			hi := p.committed.NextAbsent(lo, gapEnd)
			kept := min(keep, hi-lo)
			keep -= kept
			if lo+kept < hi {
				s.discard(lo+kept, hi)
			}
			lo = hi
		}
	}
}

// Release gives back the blocks that r covers, if they are all free.
func (s *Space) Release(r sys.Range) {
	lo, hi := s.Block(Addr(r.Lo)), s.Block(Addr(r.Hi))
	if lo < hi && s.pool.warm.Set().NextAbsent(lo, hi) == hi {
		s.discard(lo, hi)
	}
}

func (s *Space) discard(lo, hi uint) {
	p := &s.pool
	p.committed.RemoveRange(lo, hi)
	p.refresh(lo, hi)
	p.committedCount -= hi - lo
	if r := s.uncommittedPages(lo, hi); !r.Empty() {
		if s.keepHoles(r); sys.Discard(r) {
			s.noteEmptied(s.Block(Addr(r.Lo)), min(s.Block(Addr(r.Hi)), p.end))
		}
	}
	s.unmapAround(lo, hi)
}

// uncommittedPages returns the pages under some blocks that are not committed. Where a
// page is larger than a block, it leaves out one that a committed block has a share in.
func (s *Space) uncommittedPages(lo, hi uint) sys.Range {
	r, committed := s.blockRange(lo, hi), s.pool.committed
	pages := r.Pages()
	if committed.Next(s.Block(Addr(pages.Lo)), lo) == lo {
		r.Lo = pages.Lo
	}
	if end := min(s.Block(Addr(pages.Hi)), s.pool.end); committed.Next(hi, end) == end {
		r.Hi = pages.Hi
	}
	return r.WholePages()
}
