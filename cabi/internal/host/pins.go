package host

import "gleaner/internal/sys"

// A libcLock is one of two locks of libc's, which C knows how to take.
type libcLock uintptr

const (
	threadListLock libcLock = iota // no thread is made, and no descriptor is unmapped
	objectListLock                 // no object is unmapped
)

// pins keeps running threads from unmapping what a stop reads. Each is only tried for, and on glibc there is a way without it.
type pins struct {
	held [2]bool
	// spareBlocked lets blocked threads run through this stop, which needs both locks to its end.
	spareBlocked bool
}

const taken, busy, notFound = 0, 1, 2

func (p *Process) tryLock(lock libcLock) bool { return p.lockWithin(lock, 20*sys.Millisecond) == taken }

func (p *Process) lockWithin(lock libcLock, limit sys.Duration) int32 {
	outcome := int32(sys.Call(p.Libc.TryLock, uintptr(lock), 0, 0, 0))
	if outcome == busy {
		wait := newPatience(limit)
		for backoff := sys.Backoff(0); outcome == busy && wait.lasts(); backoff.Wait() {
			outcome = int32(sys.Call(p.Libc.TryLock, uintptr(lock), 0, 0, 0))
		}
	}
	p.pins.held[lock] = outcome == taken
	return outcome
}

// maySignal takes the lock that this libc needs held while threads are asked to stop, and reports whether it could.
func (p *Process) maySignal(limit sys.Duration) bool {
	if !needsThreadListLock || p.pins.held[threadListLock] {
		return true
	}
	outcome := p.lockWithin(threadListLock, limit)
	if outcome == notFound {
		return p.fail(UnfamiliarLibc)
	}
	return outcome == taken || p.fail(BrokenList)
}

// pin comes before any thread is stopped, so that the locks' holders can let go. They may be waiting for the heap, though.
func (p *Process) pin(spareBlocked bool) {
	anyBlocked := false
	for _, row := range p.records.Rows() {
		anyBlocked = anyBlocked || row.Value.BlockedAt != 0 && row.Key != sys.ThreadPointer()
	}
	if anyBlocked && spareBlocked {
		p.pins.spareBlocked = p.tryLock(objectListLock) && p.tryLock(threadListLock)
	} else {
		p.tryLock(threadListLock)
	}
}

// settlePins follows the stop of the other threads, and reports whether none can start during it.
func (p *Process) settlePins() bool {
	if !p.pins.spareBlocked {
		p.Unpin()
		return true
	}
	// A thread that has yet to start may be a blocked thread's to start.
	for _, thread := range p.Ended() {
		if !p.isExiting(thread) {
			return p.fail(NoAnswer)
		}
	}
	return true
}

// Unpin lets blocked threads change what holds roots again, for a stop that reads none.
func (p *Process) Unpin() {
	for lock, held := range p.pins.held {
		if held {
			sys.Call(p.Libc.Unlock, uintptr(lock), 0, 0, 0)
		}
	}
	p.pins = pins{}
}
