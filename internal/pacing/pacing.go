// Package pacing decides when a heap is collected, and how large it is.
//
// A cycle costs time in proportion to what it scans, so the next one waits until
// a budget in proportion to that has been allocated, and until the heap is full.
// Until then the heap grows.
//
// A Pacer takes figures and returns decisions. It touches no heap and reads no clock.
package pacing

import "gleaner/internal/sys"

const (
	minBudget       = 1 << 20
	budgetPerThread = 128 << 10
	minGrowth       = 256 << 10
	// Free memory below this is never worth giving back.
	minExcess = 4 << 20

	// Among many threads each holds less, so the first few make most of their budget.
	budgetOfFirstThreads, budgetPerLaterThread = 2 << 20, 16 << 10
)

// Figures are a heap's settings and its state at one moment. Sizes are in bytes.
type Figures struct {
	Divisor      uintptr // larger means more collections in a smaller heap
	MinBudget    uintptr
	AlwaysShrink bool // a cycle that the program asks for gives back all free memory
	PauseGoal    sys.Duration
	StrictPauses bool

	FinalizerWeight uintptr // new finalizers are dense if less than this is allocated for each

	Committed   uintptr
	Used        uintptr // of that, in spans
	Allocated   uintptr // ever
	Threads     uintptr
	MemoryLimit uintptr // of the control group; zero for none

	Incremental   bool
	Barrier       bool // the program uses a store barrier, so it wants every cycle concurrent
	InCycle       bool
	MinorPossible bool
}

// Outcome is what a cycle did and found.
type Outcome struct {
	Full       bool
	Explicit   bool    // the program asked for it
	Searched   uintptr // live bytes that may hold pointers
	Unsearched uintptr // the other live bytes
	Roots      uintptr
	WeakTables uintptr
	Scanned    uintptr
	Reclaimed  uintptr
	Faults     uintptr // first writes to protected pages

	InOneStop     sys.Duration // how long it took, if it ran in one stop
	ReclaimedHuge uintptr      // of Reclaimed, in objects of a huge page or more
	MovableRoom   uintptr      // free slots, if the heap has movable objects and this cycle could not move them
	Compacted     bool         // it emptied sparse spans
}

// Pacer paces one heap. The zero Pacer is that of an empty one.
type Pacer struct {
	spent     uintptr // since the last cycle
	work      uintptr // what the budget is in proportion to
	floor     uintptr // the size that the program asked for
	hadExcess bool
	recent    history

	fullLive uintptr // after the last full cycle
	fullWork uintptr // the bytes that it scanned
	promoted uintptr // bytes that minor cycles have added to the live data since
	minors   minorPolicy

	finalizers finalizerPolicy
	compaction compactionPolicy

	stopSpeed uintptr // of full cycles that run in one stop, in bytes scanned each microsecond

	nextStep         uintptr // the Allocated at which incremental mode wants a turn
	allocatedAtStart uintptr // of the cycle under way
}

// history tells a spike of searched live data from growth. A heap that grew in proportion to each spike would be
// sized for the worst moment of the program, so a spike comes out of the budget until it has lasted.
type history struct {
	live  [4]uintptr // after the last full cycles, from the latest
	spike uintptr
}

func (h *history) add(live uintptr) {
	rose := func(from, to uintptr) bool { return to > from+from/16 }
	growing := rose(h.live[2], h.live[1]) && rose(h.live[1], h.live[0]) && rose(h.live[0], live)
	least := min(live, h.live[0], h.live[1], h.live[2], h.live[3])
	h.live, h.spike = [...]uintptr{live, h.live[0], h.live[1], h.live[2]}, 0
	if !growing && least != 0 && live > least+least/3 {
		h.spike = live - least
	}
}

// Spend counts bytes that only a cycle or a free gives back.
func (p *Pacer) Spend(bytes uintptr) { p.spent += bytes }

// Refund counts bytes that came back without a cycle.
func (p *Pacer) Refund(bytes uintptr) { p.spent -= min(bytes, p.spent) }

// Spent returns what has been spent since the last cycle.
func (p *Pacer) Spent() uintptr { return p.spent }

// KeepAtLeast says that the program has asked for a heap of this size.
func (p *Pacer) KeepAtLeast(size uintptr) { p.floor = size }

// Floor returns that size.
func (p *Pacer) Floor() uintptr { return p.floor }

// Budget returns how much may be allocated between full cycles.
func (p *Pacer) Budget(f Figures) uintptr {
	budget := p.work / max(f.Divisor, 1)
	if limit := f.MemoryLimit; limit != 0 {
		// Under a control group's limit, spend at most half of what is left.
		budget = min(budget, max((limit-min(limit, p.fullLive))/2, budget/8))
	}
	budget = max(budget, leastBudget(f))
	return max(budget-min(p.recent.spike, budget/3*2), f.MinBudget)
}

func leastBudget(f Figures) uintptr {
	return minBudget + min(f.Threads*budgetPerThread, budgetOfFirstThreads+f.Threads*budgetPerLaterThread)
}

// CycleDue reports whether a full heap should be collected rather than grown.
// It holds a little early where the heap would have to grow by a whole huge page.
func (p *Pacer) CycleDue(f Figures) bool {
	budget := p.Budget(f)
	if f.Committed >= sys.SmallPagePrefix {
		budget = max(budget-min(budget/2, sys.HugePageSize/2), f.MinBudget)
	}
	return p.spent >= budget
}

// WorthAnOffer reports whether a whole cycle is worth time that the program offers before the heap is full.
func (p *Pacer) WorthAnOffer(f Figures) bool { return p.CycleDue(f) && p.spent >= p.floor/2 }

// Growth returns how much more to grow a heap that has just grown for a request of the given size.
func (p *Pacer) Growth(f Figures, request uintptr) uintptr {
	unspent := p.Unspent(f)
	return max(min(unspent-min(unspent, request), f.Committed/8), minGrowth)
}

// Unspent returns what is left of the budget.
func (p *Pacer) Unspent(f Figures) uintptr {
	budget := p.Budget(f)
	return budget - min(budget, p.spent)
}

// BeginCycle says that a cycle begins, with so much ever allocated.
func (p *Pacer) BeginCycle(allocated uintptr) { p.allocatedAtStart = allocated }

// CycleDropped puts the next try off until as much again has been allocated.
func (p *Pacer) CycleDropped() { p.spent, p.finalizers.added = 0, 0 }

// CycleDeclined does so by half as much, for a cycle that the program would not let begin.
func (p *Pacer) CycleDeclined() { p.spent /= 2 }

// MarkingEnded begins a new count of what is spent.
func (p *Pacer) MarkingEnded() { p.spent, p.finalizers.added = 0, 0 }

// EndCycle follows the sweep, and plans the next cycle. It returns whether the heap should shrink, and to what size.
func (p *Pacer) EndCycle(f Figures, o Outcome) (size uintptr, shrink bool) {
	live := o.Searched + o.Unsearched
	if !o.Full {
		p.promoted = live - min(live, p.fullLive)
		p.judgeMinorCycle(f, o)
		return 0, false
	}
	p.fullLive, p.promoted, p.fullWork = live, 0, o.Scanned
	p.noteStopSpeed(o)
	p.recent.add(o.Searched)
	p.work = 2*o.Searched + o.Unsearched/2 + o.Roots + o.WeakTables
	p.finalizers.tables = o.WeakTables
	p.minors.rest, p.minors.running = max(p.minors.rest-1, 0), 0
	p.planCompaction(f, o)
	if size, shrink = p.shrinkTo(f, o.Explicit, o.ReclaimedHuge); o.Compacted && (!shrink || size != 0) {
		return max(f.Used+p.Budget(f), p.floor), true
	}
	return size, shrink
}

// shrinkTo gives back free memory that is far beyond the budget: by halves, as a
// spike may return, or all at once when the program asks for a second cycle.
// Huge objects go at the first that it asks for.
func (p *Pacer) shrinkTo(f Figures, explicit bool, huge uintptr) (size uintptr, shrink bool) {
	wanted, hadExcess := f.Used+p.Budget(f), p.hadExcess
	p.hadExcess = f.Committed > max(wanted+wanted/2+minExcess, p.floor)
	switch {
	case explicit && f.AlwaysShrink:
		return 0, true
	case !p.hadExcess:
		return 0, false
	case explicit && hadExcess:
		return max(wanted, p.floor), true
	case explicit && huge > (f.Committed-wanted)/2:
		return max(f.Committed-min(huge, f.Committed), wanted, p.floor), true
	}
	return max(wanted+(f.Committed-wanted)/2, p.floor), true
}

// ExpectedWork guesses the bytes that a full cycle would scan.
func (p *Pacer) ExpectedWork() uintptr { return max(p.fullWork, p.spent/4) }
