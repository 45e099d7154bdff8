package gc

// A cycle ends with its sweep barely begun. Each allocation that takes the lock sweeps a slice, so that none waits
// for all of the heap. Only when the sweep has ended is the live data known, and the next cycle planned.

// sweepSlice is so many spans, some tens of microseconds of work. Tests shorten it.
var sweepSlice uint = 1024

// sweep is what remains to do of the last cycle.
type sweep struct {
	pending  bool
	explicit bool // the program asked for that cycle
}

func (h *Heap) sweepSome() {
	if h.sweep.pending && h.Space.SweepSome(sweepSlice) {
		h.sweep.pending = false
		census := h.Space.Census()
		h.accountForSweep(census)
		h.host.ReadSettings()
		h.planNextCycle(census)
	}
}

func (h *Heap) finishSweep() {
	for h.sweep.pending {
		h.sweepSome()
	}
}

// FinishSweep frees what the last cycle found dead, so that the figures and the blocks show it.
func (h *Heap) FinishSweep() {
	h.Lock.Lock()
	h.finishSweep()
	h.Lock.Unlock()
}

// finishSweepInTurns is finishSweep that lets go of the lock between slices, unless it is held twice.
func (h *Heap) finishSweepInTurns() {
	const slicesInATurn = 8
	for slices := 1; h.sweep.pending; slices++ {
		if h.sweepSome(); h.sweep.pending && slices%slicesInATurn == 0 {
			h.Lock.Unlock()
			h.Lock.LockFairly()
		}
	}
}

// sweepForRoom is the measure against a shortage while a sweep is pending. Where much of
// the heap has no garbage, it is better to grow by what is needed than to sweep on.
func (h *Heap) sweepForRoom(need *shortage) {
	const patience = 16
	switch need.slices++; {
	case need.slices <= patience+need.blocks:
		h.sweepSome()
	case h.Space.CommitRun(need.blocks, need.align, h.sizeLimit()):
		h.noteGrowth()
	default:
		h.finishSweep()
	}
}
