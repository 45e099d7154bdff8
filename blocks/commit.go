package blocks

import "gleaner/internal/sys"

// sparseAfter is how many blocks given back turn huge pages off, and how many committed turn them on again.
const sparseAfter = 8 << 20 / BlockSize

// CommitRun grows the heap so that it has a free run of n blocks at a multiple
// of align bytes, keeping it within limit bytes. It reports whether it could.
func (s *Space) CommitRun(n uint, align, limit uintptr) bool {
	p := &s.pool
	n += alignBlocks(align) - 1
	if n > maxBlocks || uintptr(p.usedCount+n) > limit/BlockSize {
		return false
	}
	start, found := s.findOrExtend(n)
	if !found {
		return false
	}
	s.commit(start, start+n)
	if over := int(p.committedCount) - int(min(limit/BlockSize, maxBlocks)); over > 0 {
		// Free blocks elsewhere make way. The run is in use for that long, to spare it.
		p.unused.RemoveRange(start, start+n)
		s.release(p.committedCount - p.usedCount - n - uint(over))
		p.unused.AddRange(start, start+n)
		p.refresh(start, start+n)
	}
	return true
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
	if !s.extendBy(n) {
		p.pardon()
	}
	return p.free.Find(n)
}

// extendBy maps ahead of need, which saves system calls and lets false pointers be seen before their blocks are used.
func (s *Space) extendBy(n uint) bool {
	const step = sys.HugePageSize / BlockSize
	end := s.pool.end
	return s.extend((end+n+end/8)/step*step+step-1) || s.extend(end+n)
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
		s.commit(block, end)
		block = end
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

func (s *Space) commit(lo, hi uint) {
	p := &s.pool
	added := hi - lo - p.committed.CountRange(lo, hi)
	p.committed.AddRange(lo, hi)
	p.refresh(lo, hi)
	p.committedCount += added
	if p.sinceRelease += added; p.sinceRelease >= sparseAfter {
		s.objects.SetSparse(false)
	}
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
	before := p.committedCount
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
	if before-p.committedCount >= sparseAfter {
		p.sinceRelease = 0
		s.objects.SetSparse(true)
	}
}

func (s *Space) discard(lo, hi uint) {
	p := &s.pool
	if sys.Discard(sys.Range{Lo: uintptr(s.BlockAddr(lo)), Hi: uintptr(s.BlockAddr(hi))}) {
		p.zeroed.AddRange(lo, hi)
	}
	p.committed.RemoveRange(lo, hi)
	p.refresh(lo, hi)
	p.committedCount -= hi - lo
	if hi-lo >= sparseAfter {
		discardRows[Info](s.Info, lo, hi)
		discardRows[Slots](s.Live, lo, hi)
		discardRows[Slots](s.White, lo, hi)
		discardRows[Slots](s.twinWhite.Base, lo, hi)
		discardRows[ledger](s.ledger.Base, lo, hi)
	}
}

// discardRows gives back the part of a table that describes only free blocks.
func discardRows[Row any](table uintptr, lo, hi uint) {
	sys.Discard(sys.Range{
		Lo: sys.AlignUp(table+uintptr(lo)*sys.SizeOf[Row](), sys.PageSize),
		Hi: sys.AlignDown(table+uintptr(hi)*sys.SizeOf[Row](), sys.PageSize),
	})
}
