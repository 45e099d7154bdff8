package gc

import (
	"gleaner/blocks"
	"gleaner/internal/sys"
)

const (
	minBudget       = 1 << 20
	budgetPerThread = 128 << 10
	minGrowth       = 256 << 10
	// Free memory below this is never worth giving back.
	minExcess = 4 << 20
	never     = ^uintptr(0)
)

// pacer decides when to collect and how large the heap is.
//
// A cycle costs time in proportion to what it scans, so the next one waits until
// a budget in proportion to that has been allocated, and until the heap is full.
// Until then the heap grows.
type pacer struct {
	sinceCycle uintptr // bytes allocated, less those freed, with those of the weak tables
	budget     uintptr
	nextStep   uintptr // the value of totals.allocated at which incremental mode wants a turn
	requests   uintptr // since the last cycle that CollectEvery caused
	floor      uintptr // the size that the program asked for
	explicit   bool    // the program asked for this cycle
	hadExcess  bool

	lastFull blocks.Census
	fullWork uintptr // the bytes that the last full cycle scanned
	promoted uintptr // bytes that minor cycles have added to the live data since
	minors   minorPolicy
}

// shortage is a request that found no room, and what has been tried for it.
type shortage struct {
	size, align uintptr
	blocks      uint
	collections uintptr
	grown       bool
}

// keepPace gives the collector its turn before an allocation. The caller holds the lock.
func (h *Heap) keepPace(c *Cache) {
	if h.totals.allocated >= h.pacer.nextStep && !h.cycle.busy {
		h.step(c, false)
	}
	if every := h.Settings.CollectEvery; every != 0 {
		if h.pacer.requests++; h.pacer.requests >= every {
			h.pacer.requests = 0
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

// cycleDue holds a little early where the heap would have to grow by a whole huge page.
func (h *Heap) cycleDue() bool {
	budget := h.budget()
	if h.Space.Committed() >= sys.SmallPagePrefix {
		budget = max(budget-min(budget/2, sys.HugePageSize/2), h.Settings.MinBudget)
	}
	return h.pacer.sinceCycle >= budget
}

// makeRoom takes the next measure against a shortage, and reports whether there was one left.
func (h *Heap) makeRoom(c *Cache, need *shortage) bool {
	h.host.ReadSettings()
	due := h.cycleDue() && !h.Incremental() || h.Settings.DontExpand && h.pacer.sinceCycle != 0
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
	if !h.Space.CommitRun(need.blocks, need.align, h.sizeLimit()) {
		return false
	}
	size, budget := h.Space.Committed(), h.budget()
	unspent := budget - min(budget, h.pacer.sinceCycle+need.size)
	h.Space.CommitAbout(max(min(unspent, size/8), minGrowth), h.sizeLimit())
	h.considerHelpers()
	h.host.Notify(Resized)
	return true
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
			h.pacer.floor = h.Space.Committed()
			h.scheduleStep()
			h.host.Notify(Resized)
		} else {
			h.Space.Shrink(before)
		}
	}
	h.Lock.Unlock()
	return ok
}

// budget returns how much may be allocated between full cycles.
func (h *Heap) budget() uintptr {
	p := &h.pacer
	budget := p.budget / max(h.Settings.Divisor, 1)
	if limit, live := h.helpers.limits.Memory, p.lastFull.Live(); limit != 0 {
		// Under a control group's limit, spend at most half of what is left.
		budget = min(budget, max((limit-min(limit, live))/2, budget/8))
	}
	return max(budget, minBudget+h.caches.count*budgetPerThread, h.Settings.MinBudget)
}

func (h *Heap) planNextCycle(census blocks.Census) {
	p := &h.pacer
	if h.cycle.full || h.totals.cycles == 0 {
		p.lastFull, p.promoted, p.fullWork = census, 0, h.cycle.report.Scanned
		p.budget = 2*census.Scanned + census.PointerFree/2 + h.cycle.rootBytes + h.weakTableBytes()
		p.minors.rest = max(p.minors.rest-1, 0)
		h.shrink()
	} else {
		p.promoted = census.Live() - min(census.Live(), p.lastFull.Live())
		h.judgeMinorCycle()
	}
	p.sinceCycle = 0
	h.considerHelpers()
	h.forgetClaims()
	if h.dirty.refused {
		h.dirty.watcher = nil
	}
	h.scheduleStep()
}

// shrink gives back free memory that is far beyond the budget: by halves, as a
// spike may return, or all at once when the program asks for a second cycle.
func (h *Heap) shrink() {
	p := &h.pacer
	size, wanted := h.Space.Committed(), h.Space.Used()+h.budget()
	excessive := size > max(wanted+wanted/2+minExcess, p.floor)
	switch {
	case p.explicit && h.Settings.AlwaysShrink:
		h.Space.Shrink(0)
	case excessive && p.explicit && p.hadExcess:
		h.Space.Shrink(max(wanted, p.floor))
	case excessive:
		h.Space.Shrink(max(wanted+(size-wanted)/2, p.floor))
	}
	p.hadExcess = excessive
}

// ReleaseFreeMemory gives every free block back to the system.
func (h *Heap) ReleaseFreeMemory() {
	h.Lock.Lock()
	h.Space.Shrink(0)
	h.Lock.Unlock()
}
