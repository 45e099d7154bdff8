package gc

import "gleaner/internal/sys"

// An incremental cycle advances in steps, which allocation triggers:
//
//  1. Pages with old objects are protected, a slice at a time (dirty.go).
//  2. A first stop marks what the roots point at.
//  3. Helpers mark beside the program. A thread that allocates faster than they mark does a slice itself.
//  4. Objects on pages that were written meanwhile are marked again, until few such pages are left.
//  5. A last stop scans the roots and those pages. If that takes too long, the cycle goes back to 3.
//
// A minor cycle keeps the marks of the last one, and begins at 5. Under a store
// barrier (barrier.go) there are no dirty pages and no minor cycles.

const (
	stepEvery    = 64 << 10  // bytes of allocation between the steps of a cycle
	sliceBytes   = 256 << 10 // of marking between looks at the clock
	chunksAtOnce = 256       // that a step protects
	fewDirty     = 1 << 20   // bytes that a last stop may be left to scan again
	maxRounds    = 6         // of scanning dirty pages beside the program
	maxStops     = 6         // after which a stop takes as long as it needs
	minNursery   = 2 << 20
)

// progress is how far a concurrent cycle has come.
type progress struct {
	allocatedAtStart uintptr
	nextChunk        uint    // of a pass over the pages, which is under way unless this is zero
	dirtyBytes       uintptr // that this pass has found
	rounds           int
	settled          bool // the last pass found little
}

// minorPolicy turns minor cycles off while they cost more than the full cycles that they put off.
type minorPolicy struct {
	on      bool
	losses  int
	rest    int // full cycles before the next try
	backoff int
}

// Incremental reports whether cycles are spread out.
func (h *Heap) Incremental() bool { return h.dirty.watcher != nil || h.barrier.policy != NoBarrier }

// InCycle reports whether a cycle is under way. It needs no lock.
func (h *Heap) InCycle() bool { return h.cycle.phase != between }

// Step does a slice of an incremental cycle, or begins a cycle if one is due or begin
// is set. Outside incremental mode it does a whole one. It reports whether work is left.
func (h *Heap) Step(c *Cache, begin bool) bool {
	h.Lock.LockFairly()
	h.host.ReadSettings()
	switch {
	case h.Settings.Disabled || h.cycle.busy:
	case h.Incremental():
		if begin || h.InCycle() || h.pacer.sinceCycle >= h.nextCycleAt() {
			h.advance(c, true, begin)
		}
	case h.cycleDue() && h.pacer.sinceCycle >= h.pacer.floor/2 && h.mayCollect():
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
	if h.mayCollect() && (eager || h.InCycle() || h.pacer.sinceCycle >= h.nextCycleAt()) {
		h.advance(c, eager, false)
	}
	h.scheduleStep()
}

func (h *Heap) scheduleStep() {
	switch p := &h.pacer; {
	case !h.Incremental():
		p.nextStep = never
	case h.InCycle():
		p.nextStep = h.totals.allocated + stepEvery
	default:
		// Weak tables count too and are not allocation, so look again before long.
		p.nextStep = h.totals.allocated + min(max(h.nextCycleAt(), p.sinceCycle+stepEvery)-p.sinceCycle, 16*stepEvery)
	}
}

// room is the budget, or more if the program has asked for a larger heap.
func (h *Heap) room() uintptr {
	live := h.pacer.lastFull.Live()
	return max(h.budget(), max(h.pacer.floor, live)-live)
}

// runway is how much of the room is left when a concurrent cycle begins.
func (h *Heap) runway() uintptr { return h.room() / 4 }

// fullCycleAt is the allocation since the last cycle at which a full one has to begin.
func (h *Heap) fullCycleAt() uintptr {
	start := h.room() - h.runway()
	return start - min(start, h.pacer.promoted)
}

func (h *Heap) nursery() uintptr { return max(h.room()/8, minNursery) }

func (h *Heap) minorIsNext() bool {
	return h.pacer.minors.on && !h.cycle.needFull && h.nursery() < h.fullCycleAt()
}

func (h *Heap) nextCycleAt() uintptr {
	if h.minorIsNext() {
		return max(h.nursery(), h.Settings.MinBudget)
	}
	return max(h.fullCycleAt(), h.Settings.MinBudget)
}

// advance takes one step. An eager one does work even if the helpers are keeping up.
func (h *Heap) advance(c *Cache, eager, full bool) {
	if h.asksToStop(h.Settings.ShouldStop) {
		if !h.InCycle() {
			h.pacer.sinceCycle /= 2
		}
		return
	}
	minor := !full && h.minorIsNext()
	if !h.InCycle() && !minor && h.Settings.PauseGoal == sys.Forever {
		h.collectNow(c, h.Settings.ShouldStop)
		return
	}
	h.cycle.busy = true
	switch h.cycle.phase {
	case between:
		h.flushFreed(c)
		h.beginConcurrent(minor)
	case cleaning:
		if h.cleanSlice(protectAll) {
			h.firstStop()
		}
	case marking:
		h.markSlice(c, eager)
	}
	if h.cycle.phase == marking {
		h.Space.AllocateBlack = h.barrier.policy == Yuasa
		h.Tracer.Delegate()
	}
	h.cycle.busy = false
}

func (h *Heap) beginConcurrent(minor bool) {
	h.beginCycle(!minor, true)
	switch {
	case minor:
		h.tryToFinish(h.Settings.ShouldStop, h.stopLimit())
	case h.barrier.policy != NoBarrier:
		h.firstStop()
	default:
		h.chooseGenerational()
		h.cycle.phase = cleaning
	}
}

func (h *Heap) firstStop() {
	h.whiten()
	if !h.stopWorld(true) {
		h.dropCycle()
		return
	}
	h.startBarrier()
	h.markOwnRoots()
	h.markRoots()
	h.startWorld()
}

// slice is how long a step may take. Several steps may fall in one of the program's requests.
func (h *Heap) slice() sys.Duration { return min(max(h.Settings.PauseGoal/8, 0), 2*sys.Millisecond) }

func (h *Heap) stopLimit() sys.Duration {
	if h.Settings.PauseGoal == sys.Forever || h.cycle.report.Stops >= maxStops || h.overrun() {
		return sys.Forever
	}
	return h.Settings.PauseGoal / 3
}

func (h *Heap) allocatedInCycle() uintptr {
	return h.totals.allocated - min(h.totals.allocated, h.cycle.progress.allocatedAtStart)
}

// overrun reports whether the program has outrun the cycle by so much that it has to wait for its end.
func (h *Heap) overrun() bool { return h.allocatedInCycle() > h.room() }

// debt is the marking that is overdue if the cycle is to end within its runway.
func (h *Heap) debt() uintptr {
	p := &h.pacer
	work := p.fullWork + p.promoted + p.sinceCycle/4
	due := work / max(h.runway()/stepEvery, 1) * (h.allocatedInCycle() / stepEvery)
	return due - min(due, h.Tracer.Scanned()-h.cycle.scannedBefore)
}

func (h *Heap) markSlice(c *Cache, eager bool) {
	h.takeRecords(c)
	if h.overrun() {
		h.tryToFinish(0, sys.Forever)
		return
	}
	if !h.Tracer.Idle() {
		deadline := sys.Now() + h.slice()
		for more := eager || h.debt() != 0; more; more = (eager || h.debt() != 0) && sys.Now() < deadline {
			if h.Tracer.Assist(sliceBytes, deadline) {
				break
			}
		}
		return
	}
	p := &h.cycle.progress
	if h.barrier.active || p.settled || p.rounds >= maxRounds {
		p.settled = false
		h.flushFreed(c)
		h.tryToFinish(h.Settings.ShouldStop, h.stopLimit())
	} else if h.cleanSlice(protectAll | rescan) {
		p.rounds++
		p.settled, p.dirtyBytes = p.dirtyBytes <= fewDirty, 0
	}
}

// cleanSlice goes on with a pass over the pages, and reports whether that has ended.
func (h *Heap) cleanSlice(how cleaningMode) bool {
	p := &h.cycle.progress
	deadline := sys.Now() + h.slice()
	for more := true; more; more = sys.Now() < deadline {
		end := min(p.nextChunk+chunksAtOnce, h.chunkCount())
		p.dirtyBytes += h.cleanPages(p.nextChunk, end, how)
		if p.nextChunk = end; end == h.chunkCount() {
			p.nextChunk = 0
			return true
		}
	}
	return false
}

// chooseGenerational decides, as a full cycle begins, whether minor cycles will follow it.
func (h *Heap) chooseGenerational() bool {
	m := &h.pacer.minors
	m.rest = max(m.rest-1, 0)
	m.on = h.dirty.watcher != nil && m.rest == 0
	return m.on
}

// judgeMinorCycle compares costs for each byte allocated, counted in bytes scanned.
func (h *Heap) judgeMinorCycle() {
	const (
		faultCost = 16 << 10
		sweepCost = 256 // a minor cycle visits the bitmaps of the whole heap: one byte for this many
		maxRest   = 64
	)
	p, r := &h.pacer, &h.cycle.report
	cost := r.Scanned + r.Faults*faultCost + h.Space.Used()/sweepCost + h.weakTableBytes()
	freed := r.Reclaimed/stepEvery + 1
	if m := &p.minors; cost/freed < (p.fullWork+h.weakTableBytes())/(h.room()/stepEvery) {
		m.losses, m.backoff = 0, m.backoff/2
	} else if m.losses++; m.losses >= 2 {
		m.backoff = min(2*m.backoff+2, maxRest)
		m.on, m.losses, m.rest = false, 0, m.backoff
	}
}
