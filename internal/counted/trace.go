package counted

import (
	"gleaner/blocks"
	"gleaner/internal/sys"
)

// MarkRoots marks the objects in the queue.
func (s *Objects) MarkRoots() {
	for _, object := range s.queue.Items() {
		s.mark(object)
	}
}

func (s *Objects) mark(object blocks.Addr) { s.tracer.Leader.MarkObject(s.slotOf(object)) }

// Survey finds the unreachable objects that have a count. It marks those that are in use though no root leads to
// them: the ones that wait on a thread's list, and Trusted ones with a holder that tracing cannot see.
func (s *Objects) Survey() {
	if !s.InUse() {
		return
	}
	s.suspects.SetLen(0)
	anyTrusted := false
	s.visitWhite(func(o blocks.Object, h *Header, slot sys.Range) {
		switch {
		case h.isWaiting():
			s.tracer.Leader.MarkObject(o)
		case !h.isLive():
		case !h.Has(Trusted):
			s.suspect(o)
		case h.hasDestroy():
			s.countHandlesIn(sys.Range{Lo: slot.Lo + HeaderSize, Hi: slot.Hi})
			fallthrough
		default: // one that needs no destructor has no handle, but may have stale words
			anyTrusted = true
		}
	})
	if anyTrusted {
		s.finishAudit()
	}
	s.tracer.Drain()
}

func (s *Objects) visitWhite(visit func(o blocks.Object, h *Header, slot sys.Range)) {
	for span := range s.space.Spans {
		if span.Info().Kind != s.Kind() {
			continue
		}
		white := span.White()
		for o := range span.Objects(&white) {
			slot := o.Range()
			visit(o, sys.At[Header](slot.Lo), slot)
		}
	}
}

// suspect leaves the object to a later cycle if there is no memory.
func (s *Objects) suspect(o blocks.Object) {
	if !s.suspects.Push(ObjectIn(o)) {
		s.tracer.Leader.MarkObject(o)
	}
}

// Condemn queues the objects that Survey found and that are still unmarked, and marks all that they reach.
func (s *Objects) Condemn() {
	if s.suspects.Len() == 0 {
		return
	}
	condemned := s.gatherCondemned()
	if !s.queue.Reserve(2 * len(condemned)) {
		for _, object := range condemned {
			s.mark(object)
		}
		s.tracer.Drain()
		condemned = nil
	}
	for _, object := range condemned {
		HeaderOf(object).set(Kept | traced)
		s.queue.Push(object)
	}
	// One that no earlier one reaches goes on top, a second time. So a holder is destroyed first, and releases the rest in its own order.
	for _, object := range condemned {
		if s.slotOf(object).IsWhite() {
			s.queue.Push(object)
			s.mark(object)
			s.tracer.Drain()
		}
	}
	// Free memory must not pass for an object.
	for _, object := range s.suspects.Items()[len(condemned):] {
		if s.slotOf(object).IsWhite() {
			HeaderOf(object).state().Store(Destroyed)
		}
	}
	s.suspects.SetLen(len(condemned))
}

// gatherCondemned moves to the front the suspects that are unmarked for the first time.
func (s *Objects) gatherCondemned() []blocks.Addr {
	suspects, count := s.suspects.Items(), 0
	for i, object := range suspects {
		if s.slotOf(object).IsWhite() && !HeaderOf(object).Has(traced) {
			suspects[count], suspects[i] = object, suspects[count]
			count++
		}
	}
	return suspects[:count]
}

// Announce lets the queue be run, once the program runs again.
func (s *Objects) Announce() {
	if s.InUse() {
		s.suspects.Shrink(keptEntries)
		s.waiting.Store(int64(s.queue.Len()))
	}
}

// keptEntries is the room that an emptied list keeps.
const keptEntries = 4096

// Condemned views the objects that the last cycle queued.
func (s *Objects) Condemned() []blocks.Addr { return s.suspects.Items() }

// Waiting returns the length of the queue, where an object may be twice. It needs no lock.
func (s *Objects) Waiting() int { return int(s.waiting.Load()) }

// Next takes from the queue an object that still has its destroy function and a count, or returns zero.
// It comes with a reference, so that the function may release and retain it in any order.
func (s *Objects) Next() (next blocks.Addr) {
	for next == 0 && s.queue.Len() != 0 {
		object := s.queue.Pop()
		if h := HeaderOf(object); h.hasDestroy() && h.retainIfCounted() {
			next = object
		}
	}
	if s.waiting.Store(int64(s.queue.Len())); s.queue.Len() == 0 {
		s.queue.Shrink(keptEntries)
	}
	return next
}

// Postpone queues an object whose last reference has gone, and whose thread will not get to destroy it.
func (s *Objects) Postpone(object blocks.Addr) {
	h := HeaderOf(object)
	h.destroy.And(^uintptr(Trusted))
	if s.queue.Push(object) { // or else tracing will find it
		h.set(Kept | traced)
	}
	h.state().Store(h.liveOnce())
	s.waiting.Store(int64(s.queue.Len()))
}
