package blocks

import "gleaner/internal/sys"

// Use is what a stretch of the heap's addresses is for.
type Use uint8

// The values of Use.
const (
	InSlots  Use = iota
	Slack        // in a span, and in none of its slots
	Free         // and committed
	Released     // or never committed
)

// Sections yields the stretches that are mapped, up to the last block that is committed.
func (s *Space) Sections(yield func(sys.Range) bool) {
	end := s.pool.end
	for end > 0 && !s.pool.committed.Has(end-1) {
		end--
	}
	for r := range s.Backed {
		if r.Hi = min(r.Hi, uintptr(s.BlockAddr(end))); !r.Empty() && !yield(r) {
			return
		}
	}
}

// Survey divides a section by use, in address order.
func (s *Space) Survey(section sys.Range, visit func(sys.Range, Use)) {
	p := &s.pool
	show := func(lo, hi uintptr, use Use) {
		if lo < hi {
			visit(sys.Range{Lo: lo, Hi: hi}, use)
		}
	}
	for block, end := s.Block(Addr(section.Lo)), s.Block(Addr(section.Hi)); block < end; {
		start := uintptr(s.BlockAddr(block))
		if span, ok := s.SpanAt(Addr(start)); ok {
			block = span.EndBlock()
			slots := span.Slots()
			show(start, slots.Lo, Slack)
			show(slots.Lo, slots.Hi, InSlots)
			show(slots.Hi, uintptr(s.BlockAddr(block)), Slack)
			continue
		}
		use, gapEnd := Free, max(p.unused.NextAbsent(block, end), block+1)
		if p.committed.Has(block) {
			block = p.committed.NextAbsent(block, gapEnd)
		} else {
			use, block = Released, p.committed.Next(block, gapEnd)
		}
		show(start, uintptr(s.BlockAddr(block)), use)
	}
}

// Slots returns the memory of all the span's slots.
func (p Span) Slots() sys.Range {
	start := uintptr(p.Addr()) + p.Offset()
	return sys.Range{Lo: start, Hi: start + uintptr(p.SlotCount())*p.SlotSize()}
}

// FirstBlacklisted returns the first shunned block that r overlaps, or zero.
func (s *Space) FirstBlacklisted(r sys.Range) Addr {
	heap := s.Range()
	if r.Lo, r.Hi = max(r.Lo, heap.Lo), min(r.Hi, heap.Hi); r.Empty() {
		return 0
	}
	end := s.Block(Addr(r.Hi-1)) + 1
	if block := s.pool.shunned.Next(s.Block(Addr(r.Lo)), end); block < end {
		return s.BlockAddr(block)
	}
	return 0
}
