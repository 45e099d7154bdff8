package host

import "gleaner/internal/sys"

// Suspend stops another thread until Unsuspend, through any number of Stops, and reports whether it did.
func (p *Process) Suspend(thread uintptr) bool {
	const limit = 5 * sys.Second
	if p.Suspended(thread) || p.stopper.depth > 0 {
		return p.Suspended(thread)
	}
	done := p.maySignal(limit) && p.suspend(thread, newPatience(limit))
	p.Unpin()
	return done
}

func (p *Process) suspend(thread uintptr, wait patience) bool {
	t, s := Thread{ID: p.idOf(thread), Pointer: thread}, &p.stopper
	if s.process = 0; t.ID == 0 || p.ask(&t, &wait) != sys.Sent {
		return false
	}
	for backoff := sys.Backoff(0); t.slot.isAsked() && !p.hasEnded(&t, wait.spent) && wait.lasts(); {
		backoff.Wait()
	}
	if !t.slot.isAsked() {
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

// HasEnded is for a thread that has yet to be joined.
func (p *Process) HasEnded(thread uintptr) bool {
	if p.Libc.IDOffset == 0 {
		return false
	}
	t := Thread{ID: p.idOf(thread), Pointer: thread}
	return t.ID == 0 || p.hasEnded(&t, slowToAnswer)
}
