package gc

import (
	"gleaner/internal/dirty"
	"gleaner/internal/pacing"
	"gleaner/internal/sys"
)

// An incremental cycle advances in steps, which allocation triggers:
//
//  1. Pages with old objects are protected and the marks are cleared, a slice at a time.
//  2. A first stop marks what the roots point at.
//  3. Helpers mark beside the program. A thread that allocates faster than they mark does a slice itself.
//  4. Objects on dirty pages are scanned again, until few enough such pages are left.
//  5. A last stop scans the roots and those pages. If that takes too long, the cycle goes back to 3.
//
// A minor cycle keeps the marks of the last one, and begins at 4. Under a
// barrier there are no dirty pages and no minor cycles.

const (
	sliceBytes = 256 << 10 // of marking between looks at the clock
	maxRounds  = 8         // of step 4 before a stop
)

// progress is how far a concurrent cycle has come.
type progress struct {
	whitened uint // blocks
	pass     dirty.Pass
	rounds   int
	settled  bool // the last pass found little
}

// Watcher tells which pages the program has written. A page that is not protected counts as written.
type Watcher = dirty.Watcher

// EnableIncremental makes cycles generational and mostly concurrent, and reports whether the watcher works.
func (h *Heap) EnableIncremental(watcher Watcher) bool {
	h.Lock.Lock()
	if !h.Incremental() && !h.cycle.busy {
		h.dirty.Use(watcher)
		h.scheduleStep()
	}
	ok := h.Incremental()
	h.Lock.Unlock()
	return ok
}

// WatchRefused reports whether incremental mode was asked for, and the system would not allow it.
func (h *Heap) WatchRefused() bool { return h.dirty.Refused() }

// Incremental reports whether cycles are spread out.
func (h *Heap) Incremental() bool { return h.dirty.HasWatcher() || h.Barrier() != NoBarrier }

// InCycle reports whether a cycle is under way. It needs no lock.
func (h *Heap) InCycle() bool { return h.cycle.phase != between }

// Step does a slice of an incremental cycle, or begins a cycle if one is due or begin
// is set. Outside incremental mode it does a whole one. It reports whether work is left.
func (h *Heap) Step(c *Cache, begin bool) bool {
	h.Lock.LockFairly()
	h.host.ReadSettings()
	h.sweepSome()
	switch {
	case h.Settings.Disabled || h.cycle.busy:
	case h.Incremental():
		if begin || h.InCycle() || h.pacer.ShouldBegin(h.figures()) {
			h.advance(c, true, begin)
		}
	case h.pacer.WorthAnOffer(h.figures()) && h.mayCollect():
		h.collectNow(c, h.Settings.ShouldStop)
	}
	h.scheduleStep()
	left := h.InCycle() && !h.Settings.Disabled
	h.Lock.Unlock()
	return left
}

// FinishCycle completes a cycle that is under way, so that the marks mean something.
func (h *Heap) FinishCycle(c *Cache) {
	h.Lock.Lock()
	for h.InCycle() && !h.cycle.busy {
		h.advance(c, true, false)
	}
	h.Lock.Unlock()
}

func (h *Heap) step(c *Cache, eager bool) {
	h.host.ReadSettings()
	if h.mayCollect() && (eager || h.InCycle() || h.pacer.ShouldBegin(h.figures()) && !h.collectsWhenFull()) {
		h.advance(c, eager, false)
	}
	h.scheduleStep()
}

// collectsWhenFull reports whether the next cycle can wait until the heap is full, and then run in one stop.
func (h *Heap) collectsWhenFull() bool {
	return !h.Incremental() || !h.InCycle() && h.pacer.FitsInAStop(h.figures())
}

func (h *Heap) scheduleStep() { h.pacer.Schedule(h.figures()) }

// advance takes one step. An eager one does work even if the helpers are keeping up.
func (h *Heap) advance(c *Cache, eager, full bool) {
	if h.asksToStop(h.Settings.ShouldStop) {
		if !h.InCycle() {
			h.pacer.CycleDeclined()
		}
		return
	}
	h.finishSweep()
	minor := !full && h.pacer.MinorIsNext(h.figures())
	if !h.InCycle() && (!eager && h.pacer.FitsInAStop(h.figures()) || h.movesNext()) {
		h.collectNow(c, h.Settings.ShouldStop)
		return
	}
	h.cycle.busy = true
	keys := sys.OpenKeys() // of objects that are scanned between stops
	switch h.cycle.phase {
	case between:
		h.flushFreed(c)
		h.beginConcurrent(minor)
	case cleaning:
		if p := &h.cycle.progress.pass; h.dirty.Walk(p, h.sliceDeadline()) {
			*p = dirty.Rescanning()
			h.whitenSlice()
		}
	case whitening:
		h.whitenSlice()
	case marking:
		h.markSlice(c, eager)
	}
	if h.InCycle() && h.Settings.PauseGoal == sys.Forever && !eager {
		h.finishAtOnce()
	}
	if h.cycle.phase == marking {
		h.Space.AllocateBlack = h.Barrier().AllocatesBlack()
		h.barrier.Delegate()
	}
	keys.Restore()
	h.cycle.busy = false
}

func (h *Heap) beginConcurrent(minor bool) {
	h.beginCycle(!minor, true)
	switch p := &h.cycle.progress.pass; {
	case minor:
		*p, h.Tracer.PostponeProcs = dirty.Rescanning(), true
	case h.Barrier() != NoBarrier:
		h.whitenSlice()
	default:
		*p, h.cycle.phase = dirty.Protecting(), cleaning
	}
}

// finishAtOnce does the rest of a cycle in one stop.
func (h *Heap) finishAtOnce() {
	if h.cycle.phase == cleaning {
		h.dirty.Walk(&h.cycle.progress.pass, sys.Forever)
	}
	if h.cycle.phase != marking {
		h.whiten()
	}
	h.tryToFinish(0, sys.Forever)
}

// whitenSlice goes on to the first stop once it has cleared the last marks.
func (h *Heap) whitenSlice() {
	const blocksAtOnce = 4096
	h.cycle.phase = whitening
	for p, deadline := &h.cycle.progress, h.sliceDeadline(); !h.Space.WhitenSome(p.whitened, blocksAtOnce); {
		if p.whitened += blocksAtOnce; sys.Now() >= deadline {
			return
		}
	}
	h.cycle.phase = marking
	h.firstStop()
}

func (h *Heap) firstStop() {
	if !h.stopWorld(true) {
		h.dropCycle()
		return
	}
	h.startBarrier()
	h.markOwnRoots()
	h.markRoots()
	h.startWorld()
}

// sliceDeadline ends a step that begins now.
func (h *Heap) sliceDeadline() sys.Duration {
	return sys.Now() + pacing.SliceTime(h.Settings.PauseGoal)
}

func (h *Heap) behind() bool {
	return h.pacer.Behind(h.figures(), h.cycle.full, h.Tracer.Scanned()-h.cycle.scannedBefore)
}

// assist marks for one slice if that is called for, and reports whether marking has run out of work.
func (h *Heap) assist(eager bool) bool {
	deadline := h.sliceDeadline()
	for more := eager || h.behind(); more; more = (eager || h.behind()) && sys.Now() < deadline {
		if h.barrier.Assist(sliceBytes, deadline) {
			return true
		}
	}
	return false
}

func (h *Heap) markSlice(c *Cache, eager bool) {
	if h.pacer.Overrun(h.figures()) {
		h.finishAtOnce()
		return
	}
	// Records never stop coming, so they do not hold up the last stop, which takes them.
	p := &h.cycle.progress
	if !h.barrier.Idle() && !p.pass.Begun() && (!h.assist(eager) || !h.barrier.Active()) {
		h.takeRecords(c)
		return
	}
	if h.barrier.Active() || p.settled || p.rounds >= maxRounds {
		p.settled, p.rounds = false, 0
		h.flushFreed(c)
		h.tryToFinish(h.Settings.ShouldStop, h.pacer.StopLimit(h.figures(), h.cycle.report.Stops))
	} else if h.dirty.Walk(&p.pass, h.sliceDeadline()) {
		p.rounds++
		p.settled = h.pacer.Settled(h.figures(), p.rounds, p.pass.Pushed())
		p.pass = p.pass.Next(p.rounds)
	}
}
