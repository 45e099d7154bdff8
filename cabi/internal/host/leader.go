package host

import (
	"golang.org/x/sys/unix"

	"gleaner/internal/sys"
)

// The kernel gives a signal for the whole process to the main thread, unless that blocks it, as it does
// while it is stopped. Programs count on such signals to end the main thread's waits, so it goes on first.

const (
	forWhoeverRuns = 1<<(unix.SIGPROF-1) | 1<<(unix.SIGVTALRM-1) | 1<<(sys.StopSignal-1)
	oftenAwaited   = 1<<(unix.SIGALRM-1) | 1<<(unix.SIGINT-1) | 1<<(unix.SIGTERM-1) | 1<<(unix.SIGHUP-1) |
		1<<(unix.SIGCHLD-1) | 1<<(unix.SIGUSR1-1) | 1<<(unix.SIGUSR2-1)
)

func (p *Process) resumeLeaderFirst() {
	for i := range p.threads.Len() {
		if t := p.threads.At(i); t.ID == p.stopper.process && t.slot != nil && t.Context != 0 {
			p.stopper.giveHeadStart(t)
		}
	}
}

func (s *stopper) giveHeadStart(t *Thread) {
	open := ^(contextMask(t.Context) | forWhoeverRuns)
	if wanted := sys.PendingSignals()&open != 0 || contextInCall(t.Context) && (open&oftenAwaited).AnyHandled(0); !wanted {
		return
	}
	s.control.reported.Store(uint64(open))
	s.control.reporter.Store(t.Pointer)
	s.release(t.slot)
	t.slot = nil
	s.wake()
	const forNoSignalYet = sys.Millisecond
	wait := newPatience(250 * sys.Millisecond)
	for backoff := sys.Backoff(0); wait.lasts(); backoff.Wait() {
		// Those that it does not report are the caller's own.
		left := s.control.reporter.Load() == 0
		if sys.PendingSignals()&open&sys.SignalSet(s.control.reported.Load()) == 0 && (left || wait.spent > forNoSignalYet) {
			return
		}
		sys.Yield() // it may have been woken on this processor
	}
}
