package gc

import (
	"gleaner/blocks"
	"gleaner/internal/pacing"
	"gleaner/internal/sys"
)

// TendEvery is how often a program that uses the heap at all should call Tend.
const TendEvery = pacing.TickEvery

// Tend gives back the memory that has gone unused for a while. A heap has no thread or timer of its own, so
// its program calls this now and then. If allocating is set it may collect. If not and it wanted to, it
// reports that, and has emptied the thread's cache so that its next allocation takes the slow path.
func (h *Heap) Tend(c *Cache, allocating bool) (again bool) {
	if h.Lock.Held() { // the caller may be walking the heap
		return false
	}
	h.Lock.Lock()
	again = h.tend(c, allocating, sys.Now())
	h.Lock.Unlock()
	return again
}

func (h *Heap) tend(c *Cache, allocating bool, now sys.Duration) (again bool) {
	if c != nil {
		for lane := range c.lanes {
			h.countReused(lane)
		}
	}
	due := h.decay.Tick(now, h.totals.allocated+h.totals.everFreed, h.freeBytes())
	if due.Period {
		h.clearShelves()
	}
	if !due.Quiet {
		h.shrinkBy(due.Release)
		return false
	}
	h.finishSweepInTurns()
	h.host.ReadSettings()
	collect := h.mayCollect() && (h.InCycle() || h.decay.IdleCycleDue(now, h.figures(), &h.pacer))
	if due.Tidy || collect {
		h.flush(c)
	}
	if collect && allocating {
		h.collectIdly(c, now)
	}
	if due.Tidy || collect && allocating && !h.InCycle() {
		h.Space.Thin(worthThinning, true)
	}
	if due.Tidy || collect || due.Release != 0 {
		h.shrinkBy(h.freeBytes())
	}
	return collect && !allocating
}

// collectIdly does a cycle or, in incremental mode, as much of one as makes a pause.
func (h *Heap) collectIdly(c *Cache, now sys.Duration) {
	if !h.InCycle() {
		h.decay.BeginIdleCycle(now, h.figures())
	}
	if h.Incremental() {
		deadline := sys.Now() + h.Settings.PauseGoal/2
		for h.advance(c, true, true); h.InCycle() && h.Settings.ShouldStop == 0 && (h.Settings.PauseGoal == sys.Forever || sys.Now() < deadline); {
			h.advance(c, true, false)
		}
		h.scheduleStep()
	} else {
		h.collectNow(c, h.Settings.ShouldStop)
	}
	h.finishSweepInTurns()
}

func (h *Heap) freeBytes() uintptr { return h.Space.Committed() - h.Space.Used() }

func (h *Heap) shrinkBy(bytes uintptr) {
	if bytes != 0 {
		h.Space.Shrink(max(h.Space.Committed()-min(bytes, h.freeBytes()), h.pacer.Floor()))
	}
}

// trimSurplus follows the program's frees, and bounds what is kept for reuse. The caller holds the lock.
func (h *Heap) trimSurplus() {
	committed, used := h.Space.Committed(), h.Space.Used()
	if !h.decay.OverBound(committed, used, 0) || committed <= h.pacer.Floor() || h.cycle.busy {
		return
	}
	reserve := uintptr(0)
	if !h.Settings.Manual {
		reserve = h.pacer.Budget(h.figures()) / 2 * 3
	}
	if h.decay.OverBound(committed, used, reserve) {
		h.shrinkBy(committed - h.decay.Trim(sys.Now(), committed, used, reserve))
	}
}

// releaseIfHuge follows the freeing of blocks that are too many to keep for reuse, whatever the heap's size.
func (h *Heap) releaseIfHuge(freed sys.Range) {
	const tooLongToKeep = 32 << 20
	if freed.Len() >= tooLongToKeep && h.Space.Committed() >= h.pacer.Floor()+freed.Len() {
		h.Space.Release(sys.Range{Lo: sys.AlignUp(freed.Lo, blocks.BlockSize), Hi: sys.AlignDown(freed.Hi, blocks.BlockSize)})
	}
}

// worthThinning is the least that the free pages of sparse spans must come to, since their going splits huge pages.
const worthThinning = 1 << 20

// thinBeforeGrowing gives back the free pages of the spans that have had no claim while the heap grew by a step.
func (h *Heap) thinBeforeGrowing() {
	size := h.Space.Committed()
	if h.thinnedAtSize = min(h.thinnedAtSize, size); size >= max(h.thinnedAtSize+h.thinnedAtSize/16, sys.SmallPagePrefix) {
		h.thinnedAtSize = size
		h.Space.Thin(max(worthThinning, size/32), false)
	}
}

// thinIfSparse does so after a cycle that the program asked for, and that left much of the heap in free slots.
func (h *Heap) thinIfSparse() {
	if used := h.Space.Used(); h.Space.Census().FreeSlots >= max(worthThinning, used/4) {
		h.Space.Thin(max(worthThinning, used/32), false)
	}
}

// ReleaseFreeMemory gives every free block back to the system, and the free pages of sparse spans.
func (h *Heap) ReleaseFreeMemory() {
	h.Lock.Lock()
	h.finishSweep()
	if !h.cycle.busy {
		h.clearShelves()
		h.Space.Thin(0, true)
	}
	h.Space.Shrink(0)
	h.Lock.Unlock()
}
