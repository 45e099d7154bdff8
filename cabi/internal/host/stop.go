package host

import (
	"sync/atomic"

	"gleaner/internal/sys"
)

// stopSignal is glibc's SIGSETXID. glibc keeps programs from blocking it, waiting
// for it or handling it, so it reaches every thread and takes nothing from the host.
const stopSignal = 33

// slot is where a thread is asked to stop. The signal carries its address, so it never
// moves. The handler in C mirrors its layout, and serves any copy of this library.
type slot struct {
	// state is the thread's pointer plus one while it is asked, and then its context while it must wait.
	state   atomic.Uintptr
	control *control
	next    *slot // of those not in use
}

type control struct {
	pending atomic.Uint32 // threads asked and not yet stopped
	epoch   atomic.Uint32 // changes when threads may go on
}

type stopper struct {
	control  control
	unused   *slot
	process  int
	mask     sys.SignalSet // the caller's, before the stop
	masked   bool
	depth    int
	failures int // in a row
}

func (s *stopper) newSlot() *slot {
	if s.unused == nil {
		page := sys.New[[sys.PageSize / 32]slot]()
		if page == nil {
			return nil
		}
		for i := range page {
			page[i].control = &s.control
			s.release(&page[i])
		}
	}
	taken := s.unused
	s.unused = taken.next
	return taken
}

// release withdraws a slot's request, or lets its thread go on at the next wake.
func (s *stopper) release(used *slot) {
	if used.state.Swap(0)&1 != 0 {
		s.control.pending.Add(^uint32(0))
	}
	used.next, s.unused = s.unused, used
}

func (s *stopper) wake() {
	s.control.epoch.Add(1)
	sys.Wake(&s.control.epoch, sys.Everyone)
}

// installHandler takes the signal over from glibc, which sets its own handler when it first starts a thread.
func (p *Process) installHandler() bool {
	current := sys.Action(stopSignal)
	if current.Mask == sys.Deferrable { // ours, or that of another copy
		return true
	}
	const ignored, goPreemption = 1, 23
	if current.Handler > ignored {
		p.Libc.PreviousHandler = current.Handler
	}
	// Go's stacks have no room for a signal, and its handlers say so. Others' alternate stacks may have none.
	onStack := sys.Action(goPreemption).Flags & sys.ActionOnStack
	return sys.SetAction(stopSignal, sys.SignalAction{Handler: p.Libc.Handler, Restorer: p.Libc.Restorer, Mask: sys.Deferrable,
		Flags: sys.ActionInfo | sys.ActionRestorer | sys.ActionRestart | onStack})
}

// Stop stops every other thread, and reports whether it could. The caller's registers are on its
// stack, above sp. Stops nest.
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
	patience := [...]sys.Duration{20 * sys.Millisecond, 100 * sys.Millisecond, 500 * sys.Millisecond, 2 * sys.Second}
	tries := len(patience)
	if s.failures&(s.failures-1) != 0 { // a thread that never answers must not slow each cycle so much
		tries = 1
	}
	for _, limit := range patience[:tries] {
		s.depth = 1
		if p.tryStop(sp, limit) {
			s.failures = 0
			return true
		}
		p.Resume()
		sys.Sleep(sys.Duration(sys.Random() % uint64(sys.Millisecond)))
	}
	s.failures++
	return false
}

func (p *Process) tryStop(sp uintptr, limit sys.Duration) bool {
	s := &p.stopper
	p.threads.SetLen(0)
	p.ended.SetLen(0)
	// A handler of the program's would move pointers about behind the marker.
	s.mask, s.masked = sys.BlockSignals(), true
	self := Thread{ID: sys.ThreadID(), Pointer: sys.ThreadPointer(), SP: sp}
	if !p.threads.Push(self) {
		return false
	}
	if p.alone() {
		return true
	}
	// The child of a vfork is not the thread that it appears to be, and cannot signal the others.
	if p.Libc.UsedStacks == 0 || int(*sys.At[int32](self.Pointer + p.Libc.IDOffset)) != self.ID {
		return false
	}
	s.process = 0
	p.seen.Filter(func(*sys.Row[struct{}]) bool { return false })
	for deadline := sys.Now() + limit; ; {
		known, failed := p.seen.Len(), false
		p.ended.SetLen(0)
		whole := p.walk(func(thread uintptr, id int) { failed = failed || !p.meet(thread, id) })
		if failed || !p.await(deadline) {
			return false
		}
		// Only a walk that began with every thread stopped is sure to have missed none.
		if whole && p.seen.Len() == known {
			return true
		}
		if sys.Now() > deadline && p.seen.Len() == known {
			return false
		}
	}
}

// meet deals with a thread that a walk has come to, and reports whether all is well.
func (p *Process) meet(thread uintptr, id int) bool {
	if id == 0 {
		return p.ended.Push(thread)
	}
	if thread == p.threads.At(0).Pointer || p.isHelper(thread) || p.seen.Get(uintptr(id)) != nil {
		return true
	}
	if !p.seen.Put(uintptr(id), struct{}{}) || !p.threads.Reserve(1) {
		return false
	}
	t := Thread{ID: id, Pointer: thread}
	switch record := p.Record(thread); {
	case record != nil && record.suspension != nil:
		t.arrive(record.suspension)
	case record != nil && record.BlockedAt != 0:
		t.SP = record.BlockedAt
	default:
		switch p.ask(&t) {
		case sys.NoSuchThread:
			return true
		case sys.Refused:
			return false
		}
	}
	return p.threads.Push(t)
}

func (p *Process) ask(t *Thread) sys.Delivery {
	s := &p.stopper
	if s.process == 0 {
		if !p.installHandler() {
			return sys.Refused
		}
		s.process = sys.ProcessID()
	}
	if t.slot = s.newSlot(); t.slot == nil {
		return sys.Refused
	}
	s.control.pending.Add(1)
	t.slot.state.Store(t.Pointer + 1)
	delivery := sys.QueueSignal(s.process, t.ID, stopSignal, sys.AddressOf(t.slot))
	if delivery != sys.Sent {
		s.release(t.slot)
		t.slot = nil
	}
	return delivery
}

func (t *Thread) arrive(at *slot) {
	t.Context = at.state.Load()
	t.SP = contextSP(t.Context)
}

// await waits until each thread that was asked has stopped or ended, and reports whether that was in time.
func (p *Process) await(deadline sys.Duration) bool {
	s := &p.stopper
	for pause := 100 * sys.Microsecond; ; pause = min(2*pause, 10*sys.Millisecond) {
		if pending := s.control.pending.Load(); pending != 0 {
			sys.Wait(&s.control.pending, pending, pause)
		}
		waiting := false
		for i := p.threads.Len() - 1; i > 0; i-- {
			switch t := p.threads.At(i); {
			case t.SP != 0:
			case t.slot.state.Load()&1 == 0:
				t.arrive(t.slot)
			case p.idOf(t.Pointer) != t.ID:
				s.release(t.slot)
				p.threads.SwapRemove(i)
			default:
				waiting = true
			}
		}
		if !waiting || sys.Now() > deadline {
			return !waiting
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

// Suspend stops another thread until Unsuspend, through any number of Stops, and reports whether it did.
func (p *Process) Suspend(thread uintptr) bool {
	t, s := Thread{ID: p.idOf(thread), Pointer: thread}, &p.stopper
	if p.Suspended(thread) {
		return true
	}
	if s.process = 0; t.ID == 0 || s.depth > 0 || p.ask(&t) != sys.Sent {
		return false
	}
	var backoff sys.Backoff
	for deadline := sys.Now() + 5*sys.Second; t.slot.state.Load()&1 != 0 && p.idOf(thread) == t.ID && sys.Now() < deadline; {
		backoff.Wait()
	}
	if t.slot.state.Load()&1 == 0 {
		if record := p.MakeRecord(thread); record != nil {
			record.suspension = t.slot
			return true
		}
	}
	s.release(t.slot)
	s.wake()
	return false
}

// Suspended reports whether Suspend holds a thread.
func (p *Process) Suspended(thread uintptr) bool {
	record := p.Record(thread)
	return record != nil && record.suspension != nil
}

// Unsuspend undoes Suspend.
func (p *Process) Unsuspend(thread uintptr) {
	if p.Suspended(thread) {
		record := p.Record(thread)
		p.stopper.release(record.suspension)
		p.stopper.wake()
		if record.suspension = nil; *record == (Record{}) {
			p.Forget(thread)
		}
	}
}
