package gc

import (
	"gleaner/blocks"
	"gleaner/internal/dirty"
	"gleaner/internal/sys"
)

// cycle is the state of the collection under way.
type cycle struct {
	phase       phase
	full        bool // every object began white; in a minor cycle, only the young ones did
	concurrent  bool // the program may run before marking ends
	busy        bool // the lock's holder is collecting, so a call on the heap comes from a callback
	stopped     bool
	explicit    bool // the program asked for this cycle
	rescanning  bool // the barrier decides what roots keep
	marksEdited bool // the program has set or cleared a mark itself
	asking      bool // the Host is being asked for more to mark
	answered    bool // and has given some
	needFull    bool // the marks are not those of a finished cycle

	began         sys.Duration
	stoppedAt     sys.Duration
	report        CycleReport
	scannedBefore uintptr
	recordsBefore uintptr
	faultsBefore  uintptr
	rootBytes     uintptr
	held          uintptr // bytes that lanes held in the last stop
	finalized     uintptr // how many finalizers it has queued

	allocatedAtStop uintptr
	pagesLocked     bool         // see HoldWholePagesStill
	cramped         bool         // more would have moved, had the heap been allowed to grow
	fault           blocks.Fault // that moving left, if the settings ask for a check

	progress progress
}

type phase uint8

const (
	between   phase = iota
	cleaning        // pages are being protected, before a full concurrent cycle
	whitening       // and then the marks are being cleared
	marking
)

// Collect does a full collection unless collection is disabled, and reports whether it completed.
// It polls stop, if there is one.
func (h *Heap) Collect(c *Cache, stop Callback) bool {
	h.Lock.LockFairly()
	h.host.ReadSettings()
	done := false
	if !h.Settings.Disabled && !h.cycle.busy {
		h.flush(c)
		h.cycle.explicit = true
		done = h.collectNow(c, stop)
		h.cycle.explicit = false
		h.finishSweepInTurns()
		h.thinIfSparse()
	}
	h.Lock.Unlock()
	return done
}

// collectNow does a full cycle in one stop.
func (h *Heap) collectNow(c *Cache, stop Callback) bool {
	if h.asksToStop(stop) {
		return false
	}
	h.abandonCycle()
	h.finishSweep()
	h.cycle.busy = true
	h.flushFreed(c)
	h.beginCycle(true, false)
	h.cycle.phase = whitening // left to the stop
	done := h.tryToFinish(stop, sys.Forever)
	if !done {
		h.dropCycle()
	}
	h.cycle.busy = false
	return done
}

func (h *Heap) asksToStop(stop Callback) bool { return stop != 0 && h.host.Call(stop, 0) != 0 }

func (h *Heap) beginCycle(full, concurrent bool) {
	h.finishSweep()
	h.cycle = cycle{phase: marking, full: full, concurrent: concurrent, busy: true, needFull: true,
		explicit: h.cycle.explicit, began: sys.Now(),
		scannedBefore: h.Tracer.Scanned(), recordsBefore: h.barrier.Applied(), faultsBefore: h.dirty.Faults()}
	h.pacer.BeginCycle(h.totals.allocated)
	h.Space.KeepSpans = true
	h.host.Notify(CycleStart)
}

func (h *Heap) whiten() {
	h.Space.Whiten()
	h.cycle.phase = marking
}

// abandonCycle gives up a cycle that is between its stops.
func (h *Heap) abandonCycle() {
	if h.cycle.phase != between && !h.cycle.busy {
		h.dropCycle()
	}
}

func (h *Heap) dropCycle() {
	h.leaveMarking()
	h.barrier.FreeDeferred(h.freeNow)
	h.Space.KeepSpans = false
	h.cycle.phase, h.cycle.concurrent = between, false
	h.pacer.CycleDropped()
	h.scheduleStep()
}

func (h *Heap) leaveMarking() {
	h.Tracer.Reset()
	h.mover.End()
	h.Tracer.PostponeProcs = false
	h.Space.AllocateBlack = false
	h.barrier.End()
}

// stopWorld readies the heap for its roots, and reports whether the program has stopped.
func (h *Heap) stopWorld(wantRoots bool) bool {
	h.Space.AllocateBlack = true // for callbacks that allocate
	if wantRoots {
		h.host.Notify(RootsDue)
	}
	if h.cycle.phase == whitening { // only now, so that the Host could still see the last cycle's marks
		h.whiten()
	}
	h.askToggles()
	h.host.Notify(BeforeStop)
	h.cycle.stoppedAt = sys.Now()
	if !h.host.StopWorld() {
		h.host.Warn(CannotStop, 0)
		return false
	}
	if h.worthSharing() { // only now, or a helper may be queued behind this thread while others have yet to stop
		h.Tracer.Invite()
	}
	h.cycle.stopped, h.Tracer.PostponeProcs = true, false
	h.cycle.report.Stops++
	h.prepareToMove()
	h.host.Notify(AfterStop)
	h.host.Notify(MarkStart)
	return true
}

func (h *Heap) startWorld() {
	h.host.Notify(BeforeRestart)
	h.cycle.stopped, h.Tracer.PostponeProcs = false, true
	h.host.StartWorld()
	h.accountForStop(sys.Now() - h.cycle.stoppedAt)
	h.host.Notify(AfterRestart)
}

// tryToFinish stops the program and marks for at most the given time. If that is enough, it ends
// the cycle and reports so. If the program cannot be stopped, the cycle is dropped.
func (h *Heap) tryToFinish(stop Callback, limit sys.Duration) bool {
	wantRoots := !h.barrier.Active() || !h.Barrier().AllocatesBlack()
	if !h.stopWorld(wantRoots) {
		h.dropCycle()
		return false
	}
	before := h.Tracer.Scanned()
	h.markHeld()
	h.markOwnRoots()
	switch {
	case h.barrier.Active():
		h.finishBarrier()
	case h.cycle.concurrent || !h.cycle.full:
		h.markRoots()
		last := dirty.Last()
		h.dirty.Walk(&last, sys.Forever)
		h.Tracer.RepeatProcs()
	default:
		h.markRoots()
	}
	done := h.drain(stop, limit)
	if done {
		h.endMarking()
	}
	if h.cycle.report.Stops > 1 {
		h.cycle.report.Rescanned += h.Tracer.Scanned() - before
	}
	h.startWorld()
	if done {
		h.reclaim()
	}
	return done
}

// endMarking follows marking from the roots, in the last stop.
func (h *Heap) endMarking() {
	h.markFromDisclaimed()
	for h.askForWork(OutOfWork) {
	}
	h.askForWork(MarkEnd)
	registered := len(h.FinalizersRegistered())
	h.counted.Survey()
	h.weak.Settle(h.counted.Condemn)
	h.cycle.finalized = uintptr(max(registered-len(h.FinalizersRegistered()), 0))
	h.host.Notify(WeakSettled)
	h.moveSurvivors()
	h.leaveMarking()
	h.Space.AllocateBlack = true
}

// askForWork tells of an event at which no marker has work, marks from what the Host adds, and reports whether it added any.
func (h *Heap) askForWork(event Event) bool {
	h.cycle.asking, h.cycle.answered = true, false
	h.host.Notify(event)
	h.Tracer.RunRequested()
	h.cycle.asking = false
	answered := h.cycle.answered || !h.Tracer.Idle()
	h.Tracer.Drain()
	return answered
}

// drain marks until nothing is left, the program asks it to stop or time is up, and reports which.
func (h *Heap) drain(stop Callback, limit sys.Duration) (done bool) {
	if stop == 0 && limit == sys.Forever {
		h.barrier.DrainHeap()
		return true
	}
	for !h.barrier.DrainSome(sliceBytes, sys.Now()+sys.Millisecond/4) {
		if h.asksToStop(stop) || limit != sys.Forever && sys.Now()-h.cycle.stoppedAt >= limit {
			return false
		}
	}
	return true
}

// reclaim begins to free the white objects, while the program runs but for its slow paths.
func (h *Heap) reclaim() {
	h.Tracer.PostponeProcs, h.cycle.concurrent = false, false
	h.totals.cycles++
	h.announceFinalizers()
	h.announceCondemned()
	h.disclaimDead()
	h.host.Notify(ReclaimStart)
	h.barrier.FreeDeferred(h.freeNow)
	if h.watchesFrees() {
		for o := range h.WhiteObjects {
			h.noteFree(o)
		}
	}
	if h.cycle.full {
		h.Space.Blacklist()
	}
	h.Space.BeginSweep()
	h.Space.KeepSpans, h.Space.AllocateBlack = false, false
	h.cycle.phase, h.cycle.needFull = between, false
	h.accountForMarking()
	h.pacer.Finalized(h.figures(), h.cycle.finalized, uintptr(len(h.FinalizersRegistered())))
	h.pacer.MarkingEnded()
	h.dirty.EndCycle()
	h.scheduleStep()
	h.sweep = sweep{pending: true, explicit: h.cycle.explicit}
	h.sweepSome()
	h.host.Notify(ReclaimEnd)
	h.host.Notify(CycleEnd)
}
