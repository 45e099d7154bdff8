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
		return Object{span, 0}, offset-span.Offset() < span.SlotSize()
	}
	slot := uint(offset * uintptr(span.Info().Reciprocal) >> 32)
	return Object{span, slot}, slot < span.SlotCount()
}

// InMarkedObject reports whether addr lies in a slot that is allocated and marked. It is quicker than Find.
func (s *Space) InMarkedObject(addr Addr) bool {
	if !s.Tables.Contains(addr) {
		return false
	}
	block := s.Block(addr)
	info := s.InfoOf(block)
	if info.SlotSize == 0 {
		o, ok := s.Find(addr)
		return ok && o.IsMarked()
	}
	block -= uint(info.Back)
	slot := uint(uintptr(addr-s.BlockAddr(block))*uintptr(info.Reciprocal)>>32) % MaxSlots
	return (s.liveSlots(block)[slot/64]&^s.whiteSlots(block)[slot/64])>>(slot%64)&1 != 0
}

// Addr returns where the slot starts.
func (o Object) Addr() Addr { return o.Span.Addr() + Addr(o.Offset()+uintptr(o.slot)*o.SlotSize()) }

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

// IsStillWhite is IsWhite, ordered after the caller's last atomic store.
func (o Object) IsStillWhite() bool {
	word, mask := o.whiteBit()
	return atomic.LoadUint64(word)&mask != 0
}

// IsMarked reports whether the slot is allocated and marked.
func (o Object) IsMarked() bool { return o.Allocated() && !o.IsWhite() }

// Mark marks the slot, and reports whether it was white. Markers may run beside it.
func (o Object) Mark() bool {
	word, mask := o.whiteBit()
	if *word&mask == 0 {
		return false
	}
	wasWhite := atomic.AndUint64(word, ^mask)&mask != 0
	sys.FenceAtomic()
	return wasWhite
}

// Unmark makes the slot white, if it is allocated.
func (o Object) Unmark() {
	if !o.swept() { // or white would mean dead
		o.refile()
	}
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

// FreeSlots is Free for many slots.
func (p Span) FreeSlots(slots *Slots) {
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
	if !o.swept() {
		o.sweep()
	}
	var slots Slots
	slots.set().Add(o.slot)
	o.makeLive(&slots)
	if !o.roomy() {
		o.unlist()
	}
}
