package blocks

import (
	"sync/atomic"

	"gleaner/internal/sys"
)

// Object is a slot of a span, allocated or not.
type Object struct {
	Span
	slot uint
}

// Find returns the slot that holds addr. It needs no lock if the caller knows that slot's span to stay.
func (s *Space) Find(addr Addr) (Object, bool) {
	span, ok := s.SpanAt(addr)
	if !ok {
		return Object{}, false
	}
	offset := uintptr(addr - span.Addr())
	if span.Info().Class == Large {
		return Object{span, 0}, offset < span.SlotSize()
	}
	slot := uint(offset * uintptr(span.Info().Reciprocal) >> 32)
	return Object{span, slot}, slot < span.SlotCount()
}

// Addr returns where the slot starts.
func (o Object) Addr() Addr { return o.Span.Addr() + Addr(uintptr(o.slot)*o.SlotSize()) }

// Range returns the slot's memory.
func (o Object) Range() sys.Range {
	start := uintptr(o.Addr())
	return sys.Range{Lo: start, Hi: start + o.SlotSize()}
}

// Kind returns the slot's kind.
func (o Object) Kind() Kind { return o.Info().Kind }

func (o Object) whiteBit() (word *uint64, mask uint64) {
	return o.space.WhiteWord(o.first*MaxSlots + o.slot), 1 << (o.slot % 64)
}

// Allocated reports whether the slot is in use, or held by a Lane.
func (o Object) Allocated() bool { return o.space.liveSlots(o.first).set().Has(o.slot) }

// IsWhite reports whether the slot is allocated and not marked.
func (o Object) IsWhite() bool {
	word, mask := o.whiteBit()
	return *word&mask != 0
}

// IsMarked reports whether the slot is allocated and marked.
func (o Object) IsMarked() bool { return o.Allocated() && !o.IsWhite() }

// Mark marks the slot, and reports whether it was white. Markers may run beside it.
func (o Object) Mark() bool {
	word, mask := o.whiteBit()
	return *word&mask != 0 && atomic.AndUint64(word, ^mask)&mask != 0
}

// Unmark makes the slot white, if it is allocated.
func (o Object) Unmark() {
	if word, mask := o.whiteBit(); o.Allocated() {
		atomic.OrUint64(word, mask)
	}
}

// Free makes the slot, which is allocated, available again.
func (o Object) Free() {
	if word, mask := o.whiteBit(); o.space.KeepSpans {
		o.Mark()
	} else {
		*word &^= mask
	}
	o.space.liveSlots(o.first).set().Remove(o.slot)
	o.ledger().used--
	o.refile()
}

// freeSlots is Free for many slots.
func (p Span) freeSlots(slots *Slots) {
	live, white := p.space.liveSlots(p.first), p.space.whiteSlots(p.first)
	for w := range slots {
		if white[w]&slots[w] != 0 {
			atomic.AndUint64(&white[w], ^slots[w])
		}
		live[w] &^= slots[w]
	}
	p.ledger().used -= uint16(slots.Count())
	p.refile()
}

// Revive allocates the slot, which is free, with whatever it holds.
func (o Object) Revive() {
	var slots Slots
	slots.set().Add(o.slot)
	o.makeLive(&slots)
	if !o.roomy() {
		o.unlist()
	}
}

// AllocLarge makes an object of size bytes, a multiple of Granule, from warm
// blocks. It reports whether the object holds zeros, and returns zero when no run fits.
func (s *Space) AllocLarge(shape Shape, size, align uintptr) (addr Addr, zeroed bool) {
	span, zeroed, ok := s.newSpan(shape, size, align)
	if !ok {
		return 0, false
	}
	if shape.Prezero && !zeroed {
		sys.Zero(uintptr(span.Addr()), size)
		zeroed = true
	}
	span.makeLive(&Slots{1})
	return span.Addr(), zeroed
}

// GrowLarge lengthens a large object in place to size bytes, a multiple of
// Granule, committing no more than allowance bytes. It reports whether it
// could, and which of the added bytes may not be zero.
func (o Object) GrowLarge(size, allowance uintptr) (stale sys.Range, ok bool) {
	s, end := o.space, o.EndBlock()
	newEnd := o.first + s.BlocksFor(Large, size)
	stale = sys.Range{Lo: o.Range().Hi, Hi: o.Range().Lo + size}
	if newEnd > end {
		if newEnd > s.pool.end || s.pool.free.Set().NextAbsent(end, newEnd) != newEnd ||
			uintptr(newEnd-end-s.pool.committed.CountRange(end, newEnd))*BlockSize > allowance {
			return sys.Range{}, false
		}
		s.commit(end, newEnd)
		if o.annex(Shape{Kind: o.Kind(), Class: Large, Scan: o.Info().Scan}, newEnd-end) {
			stale.Hi = uintptr(s.BlockAddr(end))
		}
	}
	o.ledger().size = size
	return stale, true
}
