package host

import (
	"gleaner/internal/sys"
)

type stopper struct {
	control  control
	unused   *slot
	process  int
	mask     sys.SignalSet // the caller's, before the stop
	masked   bool
	walking  bool // other threads may still run
	depth    int
	failures int // in a row
}

// Stop stops every other thread, and reports whether it could; if not, Failure says why.
// The caller's registers are on its stack, above sp. Stops nest.
//
// A thread may be unable to take the signal until another has run, so after a
// while all go on and the stop is tried again. In the end it fails rather than hang.
func (p *Process) Stop(sp uintptr) bool {
	s := &p.stopper
	if s.depth > 0 {
		s.depth++
		p.threads.At(0).SP = sp
		return true
	}
	limits := [...]sys.Duration{20 * sys.Millisecond, 100 * sys.Millisecond, 500 * sys.Millisecond, 2 * sys.Second}
	tries := len(limits)
	if s.failures&(s.failures-1) != 0 { // a thread that never answers must not slow each cycle so much
		tries = 1
	}
	for try, limit := range limits[:tries] {
		s.depth = 1
		if p.tryStop(sp, limit, try < len(limits)-1) && p.findEnded() {
			s.failures = 0
			return true
		}
		p.Resume()
		sys.Sleep(sys.Duration(sys.Random() % uint64(sys.Millisecond)))
	}
	s.failures++
	return false
}

func (p *Process) tryStop(sp uintptr, limit sys.Duration, spareBlocked bool) bool {
	s := &p.stopper
	p.threads.SetLen(0)
	p.ended.SetLen(0)
	alone := p.alone()
	if !alone {
		if p.pin(spareBlocked); !p.maySignal(limit) {
			return false
		}
	}
	// A handler of the program's would move pointers about behind the marker.
	if s.mask, s.masked = sys.BlockSignals(); !s.masked {
		return p.fail(SignalRefused)
	}
	p.Access.Begin() // a thread answers on its stack, which may have a key
	if !p.threads.Push(Thread{ID: sys.ThreadID(), Pointer: sys.ThreadPointer(), SP: sp}) {
		return p.fail(NoMemory)
	}
	self := p.threads.At(0)
	p.noteElsewhere(&self.elsewhere)
	switch {
	case p.Libc.Unfamiliar != 0:
		return p.fail(UnfamiliarLibc)
	case alone:
		return true
	case !p.Libc.Threads.Known():
		return p.fail(OldLibc)
	case !p.knowsItsThreads(self):
		return p.fail(UnknownThreads)
	}
	s.process = 0
	p.seen.Filter(func(*sys.Row[bool]) bool { return false })
	s.walking = true
	stopped := p.stopOthers(limit)
	s.walking = false
	return stopped && p.settlePins()
}

func (p *Process) stopOthers(limit sys.Duration) bool {
	for wait := newPatience(limit); ; {
		known, failed := p.seen.Len(), false
		p.ended.SetLen(0)
		whole := p.walk(func(thread uintptr, id int) { failed = failed || !p.meet(thread, id, &wait) })
		if failed || !p.await(&wait) {
			return false
		}
		// Only a walk that began with every thread stopped is sure to have missed none.
		if p.seen.Len() == known && (whole || !wait.lasts()) {
			return whole || p.fail(BrokenList)
		}
	}
}

// meet deals with a thread that a walk has come to, and reports whether all is well.
func (p *Process) meet(thread uintptr, id int, wait *patience) bool {
	if thread == p.threads.At(0).Pointer || p.isHelper(thread) {
		return true
	}
	running := p.seen.Get(uintptr(id))
	if id == 0 || id == p.lineage.endedLeader || running != nil && !*running {
		return p.ended.Push(thread) || p.fail(NoMemory)
	}
	if running != nil {
		return true
	}
	if !p.seen.Put(uintptr(id), true) || !p.threads.Reserve(1) {
		return p.fail(NoMemory)
	}
	t := Thread{ID: id, Pointer: thread}
	switch record := p.Record(thread); {
	case record != nil && record.suspension != nil:
		t.arrive(record.suspension)
	case record != nil && record.BlockedAt != 0 && p.pins.spareBlocked:
		t.SP, t.elsewhere = record.BlockedAt, record.elsewhere
	default:
		switch p.ask(&t, wait) {
		case sys.NoSuchThread:
			*p.seen.Get(uintptr(id)) = false
			return true
		case sys.Refused:
			return false
		}
	}
	return p.threads.Push(t)
}

// await waits until each thread that was asked has stopped or ended, and reports whether that was in time.
func (p *Process) await(wait *patience) bool {
	s := &p.stopper
	for pause := 100 * sys.Microsecond; ; pause = min(2*pause, 10*sys.Millisecond) {
		if pending := s.control.pending.Load(); pending != 0 {
			sys.Wait(&s.control.pending, pending, pause)
		}
		waiting := false
		for i := p.threads.Len() - 1; i > 0; i-- {
			switch t := p.threads.At(i); {
			case t.SP != 0:
			case !t.slot.isAsked():
				t.arrive(t.slot)
			case p.hasEnded(t, wait.spent):
				s.release(t.slot)
				*p.seen.Get(uintptr(t.ID)) = false
				p.threads.SwapRemove(i)
			default:
				waiting = true
			}
		}
		if !waiting || !wait.lasts() {
			return !waiting || p.fail(NoAnswer)
		}
	}
}

// Resume undoes a Stop that succeeded.
func (p *Process) Resume() {
	s := &p.stopper
	if s.depth--; s.depth > 0 {
		return
	}
	p.Access.End()
	p.Unpin()
	p.resumeLeaderFirst()
	signalled := false
	for i := range p.threads.Len() {
		if t := p.threads.At(i); t.slot != nil {
			s.release(t.slot)
			signalled = true
		}
	}
	p.threads.SetLen(0)
	if signalled {
		s.wake()
	}
	if s.masked {
		s.masked = false
		sys.RestoreSignals(s.mask)
	}
}
