package gc

import "gleaner/internal/sys"

// An incremental cycle advances in steps, which allocation triggers:
//
//  1. Pages with old objects are protected, a slice at a time (dirty.go).
//  2. A first stop marks what the roots point at.
//  3. Helpers mark beside the program. A thread that allocates faster than they mark does a slice itself.
//  4. Objects on dirty pages are scanned again, until few enough such pages are left.
//  5. A last stop scans the roots and those pages. If that takes too long, the cycle goes back to 3.
//
// A minor cycle keeps the marks of the last one, and begins at 4. Under a store
// barrier (barrier.go) there are no dirty pages and no minor cycles.

const (
	stepEvery  = 64 << 10  // bytes of allocation between the steps of a cycle
	sliceBytes = 256 << 10 // of marking between looks at the clock
	maxRounds  = 8         // of step 4 before a stop
	maxStops   = 6         // after which a stop takes as long as it needs
)

// progress is how far a concurrent cycle has come.
type progress struct {
	allocatedAtStart uintptr
	pass             pass
	rounds           int
	settled          bool // the last pass found little
}

// minorPolicy leaves out minor cycles while they cost more than the full cycles that they put off.
type minorPolicy struct {
	paying  bool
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

// nextCycleAt is the allocation since the last cycle at which the next has to begin.
func (h *Heap) nextCycleAt() uintptr {
	start := h.room() - h.runway()
	if h.fitsInAStop() {
		start = h.room()
	} else if h.minorIsNext() && !h.pacer.minors.paying {
		start /= 4 // what a minor cycle fails to free stays until the next full one
	}
	return max(start-min(start, h.pacer.promoted), h.Settings.MinBudget)
}

// minorIsNext holds until the old objects that may be dead take up much of the room.
func (h *Heap) minorIsNext() bool {
	p := &h.pacer
	return h.dirty.watching && !h.dirty.refused && p.minors.rest == 0 && !h.cycle.needFull && p.promoted < h.room()/3
}

// A cautious figure for the speed of marking.
const bytesPerNanosecond = 2

// stopBudget is the bytes that a stop has time to scan.
func (h *Heap) stopBudget() uintptr {
	budget := uintptr(max(h.Settings.PauseGoal/3, 0)) * bytesPerNanosecond
	if !h.Settings.StrictPauses && h.Settings.PauseGoal > 0 {
		budget = max(budget, h.pacer.fullWork/16)
	}
	return budget
}

// fitsInAStop reports whether the heap is so small that a whole cycle is a short pause.
func (h *Heap) fitsInAStop() bool {
	return h.barrier.policy == NoBarrier && h.Space.Used() <= h.stopBudget()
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
	if !h.InCycle() && !eager && h.fitsInAStop() {
		h.collectNow(c, h.Settings.ShouldStop)
		return
	}
	h.cycle.busy = true
	switch h.cycle.phase {
	case between:
		h.flushFreed(c)
		h.beginConcurrent(minor)
	case cleaning:
		if p := &h.cycle.progress.pass; h.walkPages(p, h.sliceDeadline()) {
			*p = pass{zeal: protectSettled, rescan: true}
			h.firstStop()
		}
	case marking:
		h.markSlice(c, eager)
	}
	if h.InCycle() && h.Settings.PauseGoal == sys.Forever && !eager {
		h.finishAtOnce()
	}
	if h.cycle.phase == marking {
		h.Space.AllocateBlack = h.barrier.policy == Yuasa
		h.Tracer.Delegate()
	}
	h.cycle.busy = false
}

func (h *Heap) beginConcurrent(minor bool) {
	h.beginCycle(!minor, true)
	switch p := &h.cycle.progress.pass; {
	case minor:
		*p, h.Tracer.PostponeProcs = pass{zeal: protectSettled, rescan: true}, true
	case h.barrier.policy != NoBarrier:
		h.firstStop()
	default:
		*p, h.cycle.phase = pass{zeal: protectWritten}, cleaning
	}
}

// finishAtOnce does the rest of a cycle in one stop.
func (h *Heap) finishAtOnce() {
	if h.cycle.phase == cleaning {
		h.walkPages(&h.cycle.progress.pass, sys.Forever)
		h.whiten()
	}
	h.tryToFinish(0, sys.Forever)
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

// sliceDeadline ends a step that begins now. Several steps may fall in one of the program's requests.
func (h *Heap) sliceDeadline() sys.Duration {
	return sys.Now() + min(max(h.Settings.PauseGoal/16, 0), 2*sys.Millisecond)
}

func (h *Heap) stopLimit() sys.Duration {
	if h.Settings.PauseGoal == sys.Forever || h.cycle.report.Stops >= maxStops || h.overrun() {
		return sys.Forever
	}
	return sys.Duration(h.stopBudget() / bytesPerNanosecond * 3 / 2)
}

func (h *Heap) allocatedInCycle() uintptr {
	return h.totals.allocated - min(h.totals.allocated, h.cycle.progress.allocatedAtStart)
}

// overrun reports whether the program has outrun the cycle by so much that it has to wait for its end.
func (h *Heap) overrun() bool { return h.allocatedInCycle() > h.room() }

// behind reports whether marking is overdue if the cycle is to end within its runway.
func (h *Heap) behind() bool {
	p := &h.pacer
	work := p.fullWork + p.promoted + p.sinceCycle/4
	if !h.cycle.full {
		work = p.sinceCycle / 2
	}
	due := work / max(h.runway()/stepEvery, 1) * (h.allocatedInCycle() / stepEvery)
	return h.allocatedInCycle() >= h.runway() || h.Tracer.Scanned()-h.cycle.scannedBefore < due
}

// assist marks for one slice if that is called for, and reports whether marking has run out of work.
func (h *Heap) assist(eager bool) bool {
	deadline := h.sliceDeadline()
	for more := eager || h.behind(); more; more = (eager || h.behind()) && sys.Now() < deadline {
		if h.Tracer.Assist(sliceBytes, deadline) {
			return true
		}
	}
	return false
}

func (h *Heap) markSlice(c *Cache, eager bool) {
	if h.overrun() {
		h.finishAtOnce()
		return
	}
	// Records never stop coming, so they do not hold up the last stop, which takes them.
	p := &h.cycle.progress
	if !h.Tracer.Idle() && p.pass.done == 0 && (!h.assist(eager) || !h.barrier.active) {
		h.takeRecords(c)
		return
	}
	if h.barrier.active || p.settled || p.rounds >= maxRounds {
		p.settled, p.rounds = false, 0
		h.flushFreed(c)
		h.tryToFinish(h.Settings.ShouldStop, h.stopLimit())
	} else if h.walkPages(&p.pass, h.sliceDeadline()) {
		p.rounds++
		p.settled = p.pass.pushed <= h.stopBudget()
		// The first pass at a level finds what it then protects, so each gets a second.
		p.pass = pass{zeal: min(p.pass.zeal+zeal(1-p.rounds%2), protectAll), rescan: true}
	}
}

// judgeMinorCycle compares costs for each byte freed, counted in bytes scanned.
func (h *Heap) judgeMinorCycle() {
	const (
		faultCost = 32 << 10
		maxRest   = 32
	)
	p, r := &h.pacer, &h.cycle.report
	cost, fullCost := r.Scanned+r.Faults*faultCost+h.weakTableBytes(), p.fullWork+h.weakTableBytes()
	m := &p.minors
	if m.paying = cost/(r.Reclaimed/stepEvery+1) < fullCost/(h.room()/stepEvery); m.paying {
		m.backoff = 0
	} else {
		m.backoff = min(2*m.backoff+1, maxRest)
		m.rest = m.backoff
	}
}
