package blocks

import (
	"math/bits"
	"sync/atomic"

	"gleaner/bitmap"
	"gleaner/internal/sys"
)

// Lane is one thread's supply of slots of one kind and class. The C fast path
// mirrors its layout.
//
// The slots that a lane holds count as allocated, so its thread hands them out
// with no lock. That thread may be stopped at any instruction: it moves a slot
// from one field to another by adding first and removing after, and a
// collection only reads the lanes of other threads.
type Lane struct {
	Next, End Addr    // the run that is being handed out
	Size      uint32  // of a slot
	Freed     uint32  // how many slots are on Stack
	Stack     uintptr // an array of slots that the thread has freed
	Room      uint16  // the length of that array
	Word      uint16  // Spare is empty below this word
	Ahead     int32   // how far from a slot to prefetch, as it is handed out
	Span      Addr    // where the run and Spare lie
	Cookie    uintptr // xor its address, this is the first word of a slot on Stack
	Reused    uintptr // how many slots were handed out from Stack
	Spare     Slots   // the rest of the claim
}

// Claim gives an exhausted lane the free slots of one span, or only one of them.
// It returns their bytes, zero when there is no room, and whether they hold zeros.
func (s *Space) Claim(lane *Lane, shape Shape, justOne bool) (bytes uintptr, zeroed bool) {
	if justOne {
		return s.ClaimUpTo(lane, shape, 1)
	}
	return s.ClaimUpTo(lane, shape, MaxSlots)
}

// ClaimUpTo is Claim for no more than so many slots. The span's others stay free for any lane.
func (s *Space) ClaimUpTo(lane *Lane, shape Shape, most uint) (bytes uintptr, zeroed bool) {
	var span Span
	if first := s.partial[shape.Kind][shape.Class].first; first != 0 {
		span = s.linked(first)
		span.unlist()
	} else if fresh, isZeroed, ok := s.newSpan(shape, shape.Class.Size(), Granule); ok {
		span, zeroed = fresh, isZeroed
	} else {
		return 0, false
	}
	live, slots, usedBefore := s.liveSlots(span.first), span.SlotCount(), span.ledger().used
	leavesSome := most < slots-uint(usedBefore)
	if leavesSome {
		for slot := uint(0); most > 0; most, slot = most-1, slot+1 {
			slot = live.set().NextAbsent(slot, slots)
			lane.Spare.set().Add(slot)
		}
	} else {
		for w := uint(0); w*64 < slots; w++ {
			lane.Spare[w] = ^live[w] & bitmap.Mask(w, 0, slots)
		}
	}
	lane.Span, lane.Next, lane.End = span.Addr(), span.Addr(), span.Addr()
	lane.Size, lane.Word = uint32(shape.Class.Size()), 0
	if shape.Prezero && !zeroed {
		lane.ZeroSpare()
		zeroed = true
	}
	span.makeLive(&lane.Spare)
	if leavesSome {
		span.refile()
	}
	return uintptr(span.ledger().used-usedBefore) * shape.Class.Size(), zeroed
}

// NextClaim returns how far from a lane's span the next one of its shape probably lies, or zero.
func (s *Space) NextClaim(lane *Lane, shape Shape) int32 {
	next := lane.Span + BlockSize
	if first := s.partial[shape.Kind][shape.Class].first; first != 0 {
		next = s.linked(first).Addr()
	} else if !s.IsWarm(next) || s.pool.zeroed.Has(s.Block(next)) { // an untouched page cannot be prefetched
		return 0
	}
	return int32(next - lane.Span) // a distance that overflows only wastes the prefetch
}

func (l *Lane) slotAddr(slot uint) Addr { return l.Span + Addr(slot*uint(l.Size)) }

// ZeroSpare clears the slots that Claim gave. It needs no lock.
func (l *Lane) ZeroSpare() {
	spare := l.Spare.set()
	for lo := spare.Next(0, MaxSlots); lo < MaxSlots; {
		hi := spare.NextAbsent(lo, MaxSlots)
		sys.Zero(uintptr(l.slotAddr(lo)), uintptr(hi-lo)*uintptr(l.Size))
		lo = spare.Next(hi, MaxSlots)
	}
}

// Take hands out a claimed slot, or returns zero. It needs no lock, and is the twin of the C fast path.
func (l *Lane) Take() Addr {
	if l.Next >= l.End && !l.nextRun() {
		return 0
	}
	slot := l.Next
	l.Next += Addr(l.Size)
	return slot
}

func (l *Lane) nextRun() bool {
	for ; l.Word < uint16(len(l.Spare)); l.Word++ {
		if word := l.Spare[l.Word]; word != 0 {
			rest := word & (word + word&-word)
			l.Next = l.slotAddr(uint(l.Word)*64 + uint(bits.TrailingZeros64(word)))
			l.End = l.Next + Addr(bits.OnesCount64(word^rest))*Addr(l.Size)
			l.Spare[l.Word] = rest
			return true
		}
	}
	return false
}

// Left returns the slots of the lane's span that it has yet to hand out.
func (l *Lane) Left() Slots {
	slots := l.Spare
	if l.Next < l.End {
		slots.set().AddRange(uint(uint32(l.Next-l.Span)/l.Size), uint(uint32(l.End-l.Span)/l.Size))
	}
	return slots
}

// Thread links the claimed slots through their first words and returns the
// first, or zero. The lane goes on holding them until Abandon. It needs no lock.
func (l *Lane) Thread() (head Addr) {
	slots, size := l.Left(), Addr(l.Size)
	for w := len(slots) - 1; w >= 0; w-- {
		base := l.slotAddr(uint(w) * 64)
		for word := slots[w]; word != 0; {
			top := uint(bits.Len64(word)-1) % 64
			word &^= 1 << top
			slot := base + Addr(top)*size
			sys.Store(uintptr(slot), uintptr(head))
			head = slot
		}
	}
	return head
}

// Abandon lets go of the claimed slots, which stay allocated. It needs no lock.
func (l *Lane) Abandon() { l.Next, l.Spare = l.End, Slots{} }

// Unspent returns the bytes of the claimed slots that are left. It needs no lock.
func (l *Lane) Unspent() uintptr {
	slots := l.Left()
	return uintptr(slots.Count()) * uintptr(l.Size)
}

// Claimed reports whether o is one of the claimed slots that are left.
func (l *Lane) Claimed(o Object) bool {
	slots := l.Left()
	return o.Span.Addr() == l.Span && slots.set().Has(o.slot)
}

// MarkHeld marks what the lane holds without scanning it, and returns its bytes. The lane's thread is stopped.
func (s *Space) MarkHeld(lane *Lane) uintptr {
	slots := lane.Left()
	count := slots.Count()
	if count != 0 {
		white := s.whiteSlots(s.Block(lane.Span))
		for w := range slots {
			if white[w]&slots[w] != 0 {
				atomic.AndUint64(&white[w], ^slots[w])
			}
		}
	}
	for _, addr := range lane.freed() {
		if o, ok := s.Find(addr); ok && lane.Stacked(addr) {
			o.Mark()
		}
	}
	return uintptr(count+uint(lane.Freed)) * uintptr(lane.Size)
}

// ReturnClaim frees the slots that the lane has not handed out, and returns their bytes.
func (s *Space) ReturnClaim(lane *Lane) uintptr {
	slots := lane.Left()
	count := slots.Count()
	lane.Abandon()
	if count != 0 {
		Span{s, s.Block(lane.Span)}.FreeSlots(&slots)
	}
	return uintptr(count) * uintptr(lane.Size)
}
