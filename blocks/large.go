package blocks

import "gleaner/internal/sys"

// farPart is the class of the blocks after the first of a large object that only a pointer near its start keeps.
// To the pointer test each looks like a span of its own with no white slot. Its ledger leads back to the real one.
const farPart = Large + 1

// MaxOffset bounds Shape.Offset.
const MaxOffset = sys.MinPageSize

// AllocLarge makes an object of size bytes, a multiple of Granule, from warm
// blocks. It reports whether the object holds zeros, and returns zero when no run fits.
func (s *Space) AllocLarge(shape Shape, size, align uintptr) (addr Addr, zeroed bool) {
	span, zeroed, ok := s.newSpan(shape, size, align)
	if !ok {
		return 0, false
	}
	o := Object{span, 0}
	if shape.Prezero && !zeroed {
		s.Clear(o.Range())
		zeroed = true
	}
	span.makeLive(&Slots{1})
	return o.Addr(), zeroed
}

// findLoosely looks for n committed, free blocks of which only the first must not be shunned.
func (p *pool) findLoosely(n uint) (uint, bool) {
	for lo := p.warm.Set().Next(0, p.end); lo+n <= p.end; {
		hi := p.committed.NextAbsent(lo, p.unused.NextAbsent(lo, lo+n))
		if hi == lo+n {
			return lo, true
		}
		lo = p.warm.Set().Next(hi, p.end)
	}
	return 0, false
}

// NearStartOnly reports whether the span was made with that in its Shape.
func (p Span) NearStartOnly() bool { return p.ledger().nearStartOnly }

// Offset returns how far into the span its first slot starts.
func (p Span) Offset() uintptr { return uintptr(p.ledger().offset) }

// Fits reports whether a large object of size bytes would take exactly this span.
func (p Span) Fits(size uintptr) bool {
	return p.space.BlocksFor(Large, p.Offset()+size) == uint(p.ledger().blocks)
}

// Refit changes the size of a large object to one that Fits. It needs no lock.
func (o Object) Refit(size uintptr) { o.ledger().size = size }

// Shelved returns where the caller notes that a large object is allocated but not in the program's hands. It needs no lock.
func (p Span) Shelved() *bool { return &p.ledger().shelved }

// GrowLarge lengthens a large object in place to size bytes, a multiple of
// Granule, committing no more than allowance bytes. It reports whether it
// could, and which of the added bytes may not be zero.
func (o Object) GrowLarge(size, allowance uintptr) (stale sys.Range, ok bool) {
	s, end := o.space, o.EndBlock()
	newEnd := o.first + s.BlocksFor(Large, o.Offset()+size)
	stale = sys.Range{Lo: o.Range().Hi, Hi: o.Range().Lo + size}
	if newEnd > end {
		p, known := &s.pool, min(newEnd, s.pool.end)
		if p.free.Set().NextAbsent(end, known) != known || uintptr(newEnd-end-p.committed.CountRange(end, known))*BlockSize > allowance ||
			newEnd > known && !s.extendBy(newEnd-known) || !s.commit(end, newEnd) {
			return sys.Range{}, false
		}
		if o.annex(Shape{Kind: o.Kind(), Class: Large, Scan: o.Info().Scan}, newEnd-end) {
			stale.Hi = uintptr(s.BlockAddr(end))
		}
	}
	o.ledger().size = size
	return stale, true
}

// ShrinkLarge shortens a large object to size bytes, a multiple of Granule, and frees the blocks
// that it no longer needs. It reports whether it could, which it cannot while spans are kept.
func (o Object) ShrinkLarge(size uintptr) bool {
	s, end := o.space, o.EndBlock()
	newEnd := o.first + s.BlocksFor(Large, o.Offset()+size)
	if s.KeepSpans {
		return false
	}
	o.ledger().size, o.ledger().blocks = size, uint32(newEnd-o.first)
	s.bury(newEnd, end)
	return true
}

// Transplant is memmove from one large object to another with the same Offset, for a source that is about to be
// freed and may read as zeros afterwards. The target holds zeros if zeroed is set. Each whole chunk of it takes
// over the source's pages if mayRemap says so, under the lock, which the caller does not hold.
// Between two chunks, each word is in one object or the other.
func (s *Space) Transplant(to, from, size uintptr, zeroed bool, lock *sys.Mutex, mayRemap func() bool) {
	for done, piece := uintptr(0), uintptr(0); done < size; done += piece {
		lead := (to + done) % chunkSize // a first chunk counts as whole, if this is the gap before the object
		switch piece = min(size-done, chunkSize-lead); {
		case lead < MaxOffset && lead+piece == chunkSize:
			lock.Lock()
			s.moveChunk(to+done-lead, from+done-lead, zeroed, mayRemap())
			lock.Unlock()
		default:
			s.copyTouched(to+done, sys.Range{Lo: from + done, Hi: from + done + piece}, zeroed)
		}
	}
}

// copyTouched copies to memory that holds zeros if zeroed is set, and touches no page on either side that it need not.
func (s *Space) copyTouched(to uintptr, from sys.Range, zeroed bool) {
	if !s.MayBeUntouched(from) {
		sys.Move(to, from.Lo, from.Len())
		return
	}
	if !zeroed {
		s.Clear(sys.Range{Lo: to, Hi: to + from.Len()})
	}
	s.Touched(from, func(part sys.Range) { sys.CopyOverZeros(to+part.Lo-from.Lo, part.Lo, part.Len()) })
}

func (s *Space) moveChunk(to, from uintptr, zeroed, remap bool) {
	target, source := sys.Range{Lo: to, Hi: to + chunkSize}, sys.Range{Lo: from, Hi: from + chunkSize}
	if !zeroed && !sys.Discard(target) {
		zero(target)
	}
	if remap && sys.MovePages(target.Lo, source, s.backing.executable) {
		s.backing.remaps++
		s.backing.chunks[s.Block(Addr(to))/chunkBlocks] = smallPages
		sys.AdviseHugePages(target, false) // it came with the source's advice
	} else {
		// Zeros are not copied, for some of the pages may have moved after all.
		s.Touched(source, func(part sys.Range) { sys.CopyOverZeros(to+part.Lo-from, part.Lo, part.Len()) })
		sys.Discard(source)
	}
	s.NoteUntouched(source)
	s.NoteUntouched(target)
}
