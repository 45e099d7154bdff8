package host

import (
	"sync/atomic"

	"gleaner/internal/sys"
)

// slot is where a thread is asked to stop. The signal carries its address, so it never
// moves. The handler in C mirrors its layout, and serves any copy of this library.
type slot struct {
	// state is the thread's pointer plus one while it is asked, and then its Arrival while it must wait.
	state   atomic.Uintptr
	control *control
	next    *slot // of those not in use
}

func (s *slot) isAsked() bool { return s.state.Load()&1 != 0 }

// Arrival is what a thread says of itself as it stops. C mirrors its layout.
type Arrival struct {
	Context uintptr
	Elsewhere
}

type control struct {
	pending atomic.Uint32 // threads asked and not yet stopped
	epoch   atomic.Uint32 // changes when threads may go on

	// The thread with this pointer, as it goes on, notes the signals that wait for it and then clears it.
	reporter atomic.Uintptr
	reported atomic.Uint64
}

func (s *stopper) newSlot() *slot {
	if s.unused == nil {
		page := sys.New[[sys.MinPageSize / 32]slot]()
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

// installHandler takes the signal over from glibc, each copy of which sets its own handler when it first starts a thread.
func (p *Process) installHandler() bool {
	current, ok := sys.Action(sys.StopSignal)
	if !ok || current.Mask == sys.Deferrable { // ours, or that of another copy
		return ok
	}
	if current.IsHandler() {
		p.Libc.PreviousHandler = current.Handler
	}
	// Go's stacks have no room for a signal, and its handlers say so. Others' alternate stacks may have none.
	const goPreemption = 23
	preemption, ok := sys.Action(goPreemption)
	return ok && sys.SetAction(sys.StopSignal, sys.SignalAction{Handler: p.Libc.Handler, Restorer: p.Libc.Restorer, Mask: sys.Deferrable,
		Flags: sys.ActionInfo | sys.ActionRestorer | sys.ActionRestart | preemption.Flags&sys.ActionOnStack})
}

// ask gives t a slot, and sends it the signal.
func (p *Process) ask(t *Thread, wait *patience) sys.Delivery {
	s := &p.stopper
	if p.failure = SignalRefused; s.process == 0 {
		if !p.installHandler() {
			return sys.Refused
		}
		s.process = sys.ProcessID()
	}
	if t.slot = s.newSlot(); t.slot == nil {
		p.failure = NoMemory
		return sys.Refused
	}
	s.control.pending.Add(1)
	t.slot.state.Store(t.Pointer + 1)
	delivery := sys.QueueSignal(s.process, t.ID, sys.StopSignal, sys.AddressOf(t.slot))
	if delivery == sys.Refused {
		delivery = p.summon(t, wait)
	}
	if delivery != sys.Sent {
		s.release(t.slot)
		t.slot = nil
	}
	return delivery
}

// summon does without a queued signal. Any thread may take a plain one, and two merge, so it waits for t to answer.
// It would also outlive an exec, so glue/exec.c keeps the two apart.
func (p *Process) summon(t *Thread, wait *patience) sys.Delivery {
	delivery := sys.Refused
	if p.Libc.Summoned.Store(sys.AddressOf(t.slot)); p.Libc.InExec.Load() == 0 {
		delivery = p.signalPlainly(t, wait)
	} else {
		p.failure = ExecUnderWay
	}
	p.Libc.Summoned.Store(0)
	return delivery
}

func (p *Process) signalPlainly(t *Thread, wait *patience) sys.Delivery {
	s := &p.stopper
	for pause := 200 * sys.Microsecond; t.slot.isAsked() && wait.lasts(); pause = min(2*pause, 5*sys.Millisecond) {
		// The id of an ended thread may by now be another process's.
		if sys.ThreadIsGone(s.process, t.ID) || p.hasEnded(t, wait.spent) {
			return sys.NoSuchThread
		}
		pending := s.control.pending.Load()
		if delivery := sys.SignalNear(t.ID, sys.StopSignal); delivery != sys.Sent {
			return delivery
		}
		if t.slot.isAsked() {
			sys.Wait(&s.control.pending, pending, pause)
		}
	}
	return sys.Sent
}

func (t *Thread) arrive(at *slot) {
	arrival := sys.At[Arrival](at.state.Load())
	t.Context, t.SP, t.elsewhere = arrival.Context, contextSP(arrival.Context), arrival.Elsewhere
}

// patience is a limit on waiting that also ends if the clock cannot be read.
type patience struct {
	limit, spent, last sys.Duration
}

func newPatience(limit sys.Duration) patience { return patience{limit: limit, last: sys.Now()} }

func (w *patience) lasts() bool {
	now := sys.Now()
	if now == 0 || w.last == 0 {
		w.spent += 100 * sys.Microsecond
	} else {
		w.spent += now - w.last
	}
	w.last = now
	return w.spent < w.limit
}
