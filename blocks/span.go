package blocks

import (
	"math/bits"
	"sync/atomic"
	"unsafe"

	"gleaner/internal/sys"
)

// Shape is what all the slots of a span have in common.
type Shape struct {
	Kind  Kind
	Class Class
	Scan  int32
	// Prezero clears slots before a marker can see them, for objects whose contents steer it.
	Prezero bool

	// Offset is how far into its span a large object starts, a multiple of Granule. The pointer
	// test counts from the span's start, so any but zero needs interior pointers recognised.
	Offset uint16
	// NearStartOnly lets only a word that points into its first block keep a large object.
	NearStartOnly bool
}

// ledger is the allocator's own record of a span, kept at its first block.
type ledger struct {
	size       uintptr // of a slot
	blocks     uint32  // in a farPart, how many back the span starts
	next, prev link
	used       uint16
	offset     uint16
	notes      [noteKinds]bool
	listed     bool
	parity     bool // of the last sweep that dealt with it
	idleness   idleness

	nearStartOnly, shelved bool
}

// link is a span's first block plus one, or zero for none.
type link uint32

// spanList holds the spans of one kind and class that are worth allocating from.
type spanList struct{ first, last link }

// Span is a run of blocks that is in use.
type Span struct {
	space *Space
	first uint
}

// NextSpan returns the first span that starts at the given block or later.
func (s *Space) NextSpan(block uint) (Span, bool) {
	block = s.pool.unused.NextAbsent(block, s.pool.end)
	return Span{s, block}, block < s.pool.end
}

// Spans yields every span, in address order, once they are all swept.
func (s *Space) Spans(yield func(Span) bool) {
	s.FinishSweep()
	for span, ok := s.NextSpan(0); ok && yield(span); {
		span, ok = s.NextSpan(span.EndBlock())
	}
}

// SpanAt returns the span that holds addr. It needs no lock if the caller knows that span to stay.
func (s *Space) SpanAt(addr Addr) (Span, bool) {
	if !s.Tables.Contains(addr) {
		return Span{}, false
	}
	block := s.Block(addr)
	info := s.InfoOf(block)
	class := info.PublishedClass()
	if class == farPart {
		return Span{s, block - uint(Span{s, block}.ledger().blocks)}, true
	}
	return Span{s, block - uint(info.Back)}, class != 0
}

func (p Span) ledger() *ledger {
	return sys.At[ledger](p.space.ledger.Base + uintptr(p.first)*sys.SizeOf[ledger]())
}

// Info returns the span's kind, class and way of scanning.
func (p Span) Info() *Info { return p.space.InfoOf(p.first) }

// Addr returns where the span starts.
func (p Span) Addr() Addr { return p.space.BlockAddr(p.first) }

// FirstBlock returns the number of the span's first block.
func (p Span) FirstBlock() uint { return p.first }

// EndBlock returns the number of the block after the span.
func (p Span) EndBlock() uint { return p.first + uint(p.ledger().blocks) }

// SlotSize returns the bytes in one slot.
func (p Span) SlotSize() uintptr { return p.ledger().size }

// SlotCount returns how many slots the span has.
func (p Span) SlotCount() uint {
	if class := p.Info().Class; class != Large {
		return uint(p.space.classes.shapes[class].slots)
	}
	return 1
}

// A Note is a mark on a span as a whole.
type Note int

// What a marker can note of a span.
const (
	Overflowed Note = iota // a marked object found no room on the mark stack
	RanProc                // a mark procedure scanned one of its objects
	noteKinds
)

// Noted returns where a note is kept. Markers set it without the lock.
func (p Span) Noted(note Note) *bool { return &p.ledger().notes[note] }

// Live returns the slots that are allocated.
func (p Span) Live() Slots { return *p.space.liveSlots(p.first) }

// White returns the slots that are allocated and not marked.
func (p Span) White() Slots { return *p.space.whiteSlots(p.first) }

// Marked returns the slots that are marked.
func (p Span) Marked() Slots {
	marked, white := p.Live(), p.space.whiteSlots(p.first)
	for w := range marked {
		marked[w] &^= white[w]
	}
	return marked
}

// Objects yields the slots in a set, which it empties.
func (p Span) Objects(slots *Slots) func(func(Object) bool) {
	return func(yield func(Object) bool) {
		for w := range slots {
			for ; slots[w] != 0; slots[w] &= slots[w] - 1 {
				if !yield(Object{p, uint(w*64 + bits.TrailingZeros64(slots[w]))}) {
					return
				}
			}
		}
	}
}

// Count returns the number of slots in the set.
func (b *Slots) Count() uint {
	count := 0
	for w := range b {
		count += bits.OnesCount64(b[w])
	}
	return uint(count)
}

// newSpan makes a span with no live slot from warm blocks.
func (s *Space) newSpan(shape Shape, size, align uintptr) (span Span, zeroed, ok bool) {
	n := s.BlocksFor(shape.Class, uintptr(shape.Offset)+size)
	first, found := s.findRun(&s.pool.warm, n, alignBlocks(align))
	if !found && shape.NearStartOnly && align <= BlockSize {
		first, found = s.pool.findLoosely(n)
	}
	if !found {
		return Span{}, false, false
	}
	span = Span{s, first}
	*span.ledger() = ledger{size: size, offset: shape.Offset, nearStartOnly: shape.NearStartOnly, parity: s.sweeper.parity}
	zeroed = span.annex(shape, n)
	if shape.Class == Large {
		s.pool.describe(first, first+1)
		return span, zeroed, true
	}
	s.pool.describe(first, first+n)
	if last := first + n - 1; s.pool.unseen.Has(last) {
		s.PreferHugePage(s.BlockAddr(last))
	}
	s.pool.unseen.RemoveRange(first, first+n)
	return span, zeroed, true
}

// annex adds the next n blocks, which are warm, and reports whether they hold zeros.
func (p Span) annex(shape Shape, n uint) (zeroed bool) {
	info := Info{Kind: shape.Kind, Scan: shape.Scan}
	if shape.Class != Large {
		info.SlotSize, info.Reciprocal = uint16(shape.Class.Size()), reciprocal(shape.Class.Size())
	}
	lo := p.EndBlock()
	far := lo + n
	if p.NearStartOnly() {
		far = max(lo, p.first+1)
	}
	for block := lo; block < far; block++ {
		info.Back = uint32(block - p.first)
		*p.space.InfoOf(block) = info
	}
	for block := far; block < lo+n; block++ {
		Span{p.space, block}.ledger().blocks = uint32(block - p.first)
	}
	// A marker that runs beside us trusts the rest of an entry once it sees a class.
	sys.FenceStores()
	for block := lo; block < far; block++ {
		p.space.InfoOf(block).Class = shape.Class
	}
	for block := far; block < lo+n; block++ {
		p.space.InfoOf(block).Class = farPart
	}
	p.ledger().blocks += uint32(n)
	if shape.Class == Large {
		p.space.adviseLarge(lo, lo+n)
	}
	return p.space.pool.take(lo, lo+n)
}

// clearInfo makes blocks look free to the pointer test.
func (s *Space) clearInfo(lo, hi uint) {
	sys.Zero(uintptr(unsafe.Pointer(s.InfoOf(lo))), uintptr(hi-lo)*sys.SizeOf[Info]())
}

// makeLive allocates the given free slots.
func (p Span) makeLive(slots *Slots) {
	live, white := p.space.liveSlots(p.first), p.space.whiteSlots(p.first)
	for w := range slots {
		live[w] |= slots[w]
	}
	switch {
	case p.space.AllocateBlack:
	case p.space.KeepSpans:
		for w := range slots {
			if slots[w] != 0 {
				atomic.OrUint64(&white[w], slots[w])
			}
		}
	default:
		for w := range slots {
			white[w] |= slots[w]
		}
	}
	p.noteFresh(slots)
	p.ledger().idleness = active
	p.ledger().used += uint16(slots.Count())
}

// refile follows the freeing of slots: an empty span goes, and a roomy one is listed.
func (p Span) refile() {
	s, record := p.space, p.ledger()
	if !p.swept() {
		p.sweep()
	}
	record.idleness = min(record.idleness, idle)
	switch {
	case record.used == 0 && !s.KeepSpans:
		p.unlist()
		s.bury(p.first, p.EndBlock())
	case !record.listed && p.roomy():
		p.list()
	}
}

// roomy reports whether enough slots are free to repay claiming them.
func (p Span) roomy() bool {
	slots := p.SlotCount()
	return p.Info().Class != Large && (slots-uint(p.ledger().used))*8 >= slots
}

// Claimable returns how many of the span's slots a claim could take.
func (p Span) Claimable() uint {
	if !p.ledger().listed {
		return 0
	}
	return p.SlotCount() - uint(p.ledger().used)
}

// Withdraw keeps claims away from the span until FreeSlots, which must follow.
func (p Span) Withdraw() { p.unlist() }

func (p Span) partialList() *spanList { return &p.space.partial[p.Info().Kind][p.Info().Class] }

func (s *Space) linked(l link) Span { return Span{s, uint(l - 1)} }

func (p Span) list() {
	list, record, self := p.partialList(), p.ledger(), link(p.first+1)
	record.listed, record.next, record.prev = true, 0, list.last
	if list.last == 0 {
		list.first = self
	} else {
		p.space.linked(list.last).ledger().next = self
	}
	list.last = self
}

func (p Span) unlist() {
	record := p.ledger()
	if !record.listed {
		return
	}
	record.listed = false
	if record.prev == 0 {
		p.partialList().first = record.next
	} else {
		p.space.linked(record.prev).ledger().next = record.next
	}
	if record.next == 0 {
		p.partialList().last = record.prev
	} else {
		p.space.linked(record.next).ledger().prev = record.prev
	}
}

// MarkedRuns yields the stretches of marked slots that overlap r.
func (p Span) MarkedRuns(r sys.Range) func(func(sys.Range) bool) {
	return func(yield func(sys.Range) bool) {
		marked, start, size := p.Marked(), uintptr(p.Addr())+p.Offset(), p.SlotSize()
		end := min(uint((max(r.Hi, start)-start+size-1)/size), p.SlotCount())
		for lo := marked.set().Next(uint((max(r.Lo, start)-start)/size), end); lo < end; {
			hi := marked.set().NextAbsent(lo, end)
			if !yield(sys.Range{Lo: start + uintptr(lo)*size, Hi: start + uintptr(hi)*size}) {
				return
			}
			lo = marked.set().Next(hi, end)
		}
	}
}
