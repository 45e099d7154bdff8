package gc

import (
	"gleaner/blocks"
	"gleaner/internal/pacing"
	"gleaner/internal/sys"
)

// figures describes the heap to its pacer.
func (h *Heap) figures() pacing.Figures {
	s := &h.Settings
	return pacing.Figures{
		Divisor: s.Divisor, MinBudget: s.MinBudget, AlwaysShrink: s.AlwaysShrink, PauseGoal: s.PauseGoal, StrictPauses: s.StrictPauses,
		FinalizerWeight: s.FinalizerWeight,
		Committed:       h.Space.Committed(), Used: h.Space.Used(), Allocated: h.totals.allocated,
		Threads: h.caches.count, MemoryLimit: h.helpers.limits.Memory,
		Incremental: h.Incremental(), Barrier: h.Barrier() != NoBarrier, InCycle: h.InCycle(),
		MinorPossible: h.dirty.AnyClean() && !h.cycle.needFull,
	}
}

// shortage is a request that found no room, and what has been tried for it.
type shortage struct {
	size, align uintptr
	blocks      uint
	slices      uint // of a sweep
	collections uintptr
	grown       bool
}

// keepPace gives the collector its turn before an allocation. The caller holds the lock.
func (h *Heap) keepPace(c *Cache) {
	h.sweepSome()
	if h.pacer.StepDue(h.totals.allocated) && !h.cycle.busy {
		h.step(c, false)
	}
	if every := h.Settings.CollectEvery; every != 0 {
		if h.totals.requests++; h.totals.requests >= every {
			h.totals.requests = 0
			h.collectToHuntBugs(c)
		}
	}
}

func (h *Heap) collectToHuntBugs(c *Cache) {
	h.host.ReadSettings()
	switch {
	case !h.mayCollect():
	case h.Incremental():
		h.step(c, true)
	default:
		h.collectNow(c, 0)
	}
}

func (h *Heap) mayCollect() bool {
	return !h.Settings.Disabled && !h.Settings.OnlyOnDemand && !h.cycle.busy
}

func (h *Heap) cycleDue() bool { return h.pacer.CycleDue(h.figures()) }

// makeRoom takes the next measure against a shortage, and reports whether there was one left.
func (h *Heap) makeRoom(c *Cache, need *shortage) bool {
	h.host.ReadSettings()
	if h.sweep.pending {
		h.sweepForRoom(need)
		return true
	}
	due := h.cycleDue() && h.collectsWhenFull() || h.Settings.DontExpand && h.pacer.Spent() != 0
	if due && need.collections == 0 && !need.grown && h.mayCollect() {
		need.collections++
		h.collectNow(c, h.Settings.ShouldStop)
		return true
	}
	if h.grow(need) {
		need.grown = true
		return true
	}
	// The last resort also returns the slots that this thread holds.
	if need.collections <= h.Settings.Retries+1 && !h.Settings.Disabled && !h.cycle.busy {
		need.collections = max(need.collections, 1) + 1
		h.flush(c)
		h.clearShelves()
		h.collectNow(c, 0)
		return true
	}
	h.host.Warn(OutOfMemory, need.size)
	return false
}

func (h *Heap) sizeLimit() uintptr {
	if h.Settings.MaxSize == 0 {
		return sys.MaxHeap
	}
	return h.Settings.MaxSize
}

func (h *Heap) grow(need *shortage) bool {
	h.thinBeforeGrowing()
	if !h.Space.CommitRun(need.blocks, need.align, h.sizeLimit()) {
		return false
	}
	// A whole huge page would be too large a step for a small heap that has nearly spent its budget.
	const smallHeap = 7 * sys.HugePageSize
	size := h.Space.Committed()
	if more := h.pacer.Growth(h.figures(), need.size); size < smallHeap && h.pacer.Unspent(h.figures()) < sys.HugePageSize {
		h.Space.Commit(min(more/4, h.sizeLimit()-min(size, h.sizeLimit())))
	} else {
		h.Space.CommitAbout(more, h.sizeLimit())
	}
	h.considerHelpers()
	h.noteGrowth()
	return true
}

func (h *Heap) noteGrowth() {
	h.totals.largestSize = max(h.totals.largestSize, h.Space.Committed())
	h.host.Notify(Resized)
}

// Expand grows the heap by the given bytes, keeps it at least that large, and reports whether it could.
func (h *Heap) Expand(bytes uintptr) bool {
	h.Lock.Lock()
	h.host.ReadSettings()
	before := h.Space.Committed()
	ok := bytes <= h.sizeLimit()-min(before, h.sizeLimit())
	if ok {
		bytes = sys.AlignUp(bytes, blocks.BlockSize)
		if ok = h.Space.Commit(bytes) >= bytes; ok {
			h.pacer.KeepAtLeast(h.Space.Committed())
			h.scheduleStep()
			h.noteGrowth()
		} else {
			h.Space.Shrink(before)
		}
	}
	h.Lock.Unlock()
	return ok
}

func (h *Heap) planNextCycle(census blocks.Census) {
	r := &h.cycle.report
	outcome := pacing.Outcome{
		Full: h.cycle.full || h.totals.cycles == 0, Explicit: h.sweep.explicit,
		Searched: census.Scanned, Unsearched: census.PointerFree, Roots: h.cycle.rootBytes, WeakTables: h.weak.TableBytes(),
		Scanned: r.Scanned, Reclaimed: r.Reclaimed, ReclaimedHuge: census.ReclaimedHuge, Faults: r.Faults,
		Compacted: r.Moved != 0 && !h.Settings.MoveAll,
	}
	if h.hasMovables() && !h.moves.possible {
		outcome.MovableRoom = census.FreeSlots
	}
	if r.Stops == 1 {
		outcome.InOneStop = r.LongestStop
	}
	if size, shrink := h.pacer.EndCycle(h.figures(), outcome); shrink {
		h.Space.Shrink(size)
	}
	h.considerHelpers()
	h.scheduleStep()
}
