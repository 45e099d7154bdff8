package pacing

import "gleaner/internal/sys"

// A finalizer often stands for a file or a foreign buffer, of which the heap's figures say nothing.
// While new ones are dense, a cycle comes early, unless many turn out to live.

const (
	// An early cycle waits for these parts of the budget that its work earns, and of the least budget.
	earlyShareOfWork, earlyShareOfLeast = 4, 8
	// Toward the latter, each new finalizer counts as so many bytes more, or small objects would put it off.
	finalizerBonus = 256
	// Marking takes a small part of this, in nanoseconds.
	timeForAByte = 1
	// A cycle walks the weak tables several times, and far more slowly than it marks.
	weakTableCost = 8

	// So many new ones call for a cycle whatever has been allocated, as under libgc, unless
	// more were registered before or the cycle has more than this work for each.
	manyFinalizers, mostWorkForAFinalizer = 4096, 64 << 10

	finalizersBetweenLooks = 16
	mostEarlyBackoff       = 3
)

type finalizerPolicy struct {
	added   uintptr // since the last cycle, less those removed
	backoff uint    // how often the wait has doubled
	kept    uintptr // registered after the last cycle
	tables  uintptr // the bytes of the weak tables after the last full cycle
}

// FinalizerAdded counts a new finalizer, and reports whether it is time to ask FinalizersWait.
func (p *Pacer) FinalizerAdded() bool {
	p.finalizers.added++
	return p.finalizers.added%finalizersBetweenLooks == 0
}

// FinalizerRemoved counts one that the program has cancelled.
func (p *Pacer) FinalizerRemoved() { p.finalizers.added -= min(p.finalizers.added, 1) }

func (p *Pacer) finalizersDense(f Figures) bool {
	return p.finalizers.added != 0 && p.spent/p.finalizers.added < f.FinalizerWeight
}

func (p *Pacer) finalizersMany(f Figures) bool {
	own := &p.finalizers
	return f.FinalizerWeight != 0 && !f.Incremental && own.added >= max(manyFinalizers, own.kept, p.work/mostWorkForAFinalizer)
}

// FinalizersWait returns how long after the last cycle the new finalizers call for another, though the heap may have
// room: sys.Forever if they do not. In a large heap, either allocation or time has to repay the cycle's work.
func (p *Pacer) FinalizersWait(f Figures) sys.Duration {
	own := &p.finalizers
	asked := max(p.floor-min(p.floor, p.fullLive), f.MinBudget)
	enough := (p.spent+own.added*finalizerBonus)>>own.backoff >= leastBudget(f)/earlyShareOfLeast
	work := (p.work + own.tables*weakTableCost) << own.backoff
	switch {
	case p.finalizersMany(f):
		return 0
	case !enough || p.spent < asked || !p.finalizersDense(f):
		return sys.Forever
	case p.spent >= work/max(f.Divisor, 1)/earlyShareOfWork:
		return 0
	}
	return sys.Duration(work) * timeForAByte
}

// Finalized says how many finalizers a cycle has queued, and how many it has left. It comes before MarkingEnded.
func (p *Pacer) Finalized(f Figures, count, kept uintptr) {
	p.finalizers.kept = kept
	switch own := &p.finalizers; {
	case !p.finalizersDense(f):
		own.backoff -= min(own.backoff, 1)
	case count < own.added/8 && kept >= manyFinalizers: // while few are kept, early cycles cost little
		own.backoff = min(own.backoff+1, mostEarlyBackoff)
	default:
		own.backoff = 0
	}
}
