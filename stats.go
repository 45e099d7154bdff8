package gc

import (
	"gleaner/blocks"
	"gleaner/internal/sys"
)

// CycleReport describes one cycle.
type CycleReport struct {
	Full        bool
	Stops       int
	LongestStop sys.Duration
	Elapsed     sys.Duration
	Scanned     uintptr // bytes of roots and objects
	Rescanned   uintptr // of those, the bytes scanned in stops after the first
	Records     uintptr // that the store barrier made
	Faults      uintptr // written pages that it protected again
	Live        uintptr
	Reclaimed   uintptr
	Moved       uintptr // objects
}

// Stats are a heap's figures. Sizes are in bytes.
type Stats struct {
	Cycles          uintptr
	MinorCycles     uintptr
	LongestStop     sys.Duration
	Size            uintptr // without what was given back
	Free            uintptr // in wholly free blocks
	Released        uintptr // given back to the system
	Allocated       uintptr // ever
	SinceCycle      uintptr // allocated since the last cycle
	FreedSinceCycle uintptr // by the program
	Reclaimed       uintptr // by all cycles
	ReclaimedLately uintptr // of that, by the last one, whose sweep may have yet to end
	Rescanned       uintptr
	Records         uintptr
	TimeInFull      sys.Duration
	TimeStopped     sys.Duration
	Stops           uintptr
	Last            CycleReport
}

type totals struct {
	cycles, minorCycles uintptr
	longestStop         sys.Duration
	allocated           uintptr // in claims, whether or not they are spent
	reused              uintptr // handed out again from the lanes' stacks
	atCycle             uintptr // allocated and reused when the last cycle ended
	freed               uintptr // since then
	everFreed           uintptr // by the program
	requests            uintptr // since the last cycle that CollectEvery caused
	reclaimed           uintptr
	rescanned, records  uintptr
	largestSize         uintptr
	timeInFull          sys.Duration
	timeStopped         sys.Duration
	stops               uintptr
	last                CycleReport
}

func (h *Heap) countAllocated(bytes uintptr) {
	h.totals.allocated += bytes
	h.pacer.Spend(bytes)
}

func (h *Heap) countFreed(bytes uintptr) {
	h.totals.freed += bytes
	h.totals.everFreed += bytes
	h.pacer.Refund(bytes)
}

// countReturned takes back slots that were claimed and never handed out.
func (h *Heap) countReturned(c *Cache, bytes uintptr) {
	old := min(bytes, c.carried)
	c.carried -= old
	h.totals.atCycle -= old
	h.totals.allocated -= bytes
	h.pacer.Refund(bytes - old)
}

func (h *Heap) countReused(lane *blocks.Lane) {
	h.countReusedBytes(lane.Reused * uintptr(lane.Size))
	lane.Reused = 0
}

func (h *Heap) countReusedBytes(bytes uintptr) {
	h.totals.reused += bytes
	h.totals.freed += bytes
}

// Count adds bytes that the program has allocated and freed in ways of its own to the figures, and to the pace of cycles.
func (h *Heap) Count(allocated, freed uintptr) {
	h.Lock.Lock()
	h.countAllocated(allocated)
	h.countFreed(freed)
	h.Lock.Unlock()
}

func (h *Heap) accountForStop(length sys.Duration) {
	h.cycle.report.LongestStop = max(h.cycle.report.LongestStop, length)
	h.totals.timeStopped += length
	h.totals.stops++
}

func (h *Heap) accountForMarking() {
	t, r := &h.totals, &h.cycle.report
	r.Full, r.Elapsed = h.cycle.full, sys.Now()-h.cycle.began
	r.Scanned = h.Tracer.Scanned() - h.cycle.scannedBefore
	r.Records, r.Faults = h.barrier.Applied()-h.cycle.recordsBefore, h.dirty.Faults()-h.cycle.faultsBefore
	if r.Full {
		t.timeInFull += r.Elapsed
	} else {
		t.minorCycles++
	}
	t.longestStop = max(t.longestStop, r.LongestStop)
	t.atCycle, t.freed = t.allocated+t.reused, 0
	t.rescanned += r.Rescanned
	t.records += r.Records
	t.largestSize = max(t.largestSize, h.Space.Committed())
}

func (h *Heap) accountForSweep(census blocks.Census) {
	r := &h.cycle.report
	r.Live, r.Reclaimed = census.Live()-min(census.Live(), h.cycle.held), census.Reclaimed
	h.totals.last = *r
	h.totals.reclaimed += r.Reclaimed
}

// LastCycle describes the latest cycle whose sweep has ended. The caller holds the lock.
func (h *Heap) LastCycle() *CycleReport { return &h.totals.last }

// Cycles returns the number of completed cycles. It needs no lock.
func (h *Heap) Cycles() uintptr { return h.totals.cycles }

// Stats returns the figures as the calling thread sees them: what other threads
// have claimed counts as allocated. It needs no lock, but is consistent only with it.
// Dead objects count as allocated until they are swept, so a call from a cycle's callback ends the sweep.
func (h *Heap) Stats(c *Cache) Stats {
	if h.collectingHere() {
		h.finishSweep()
	}
	t := &h.totals
	size := h.Space.Committed()
	s := Stats{Cycles: t.cycles, MinorCycles: t.minorCycles, LongestStop: t.longestStop,
		Size: size, Free: size - min(size, h.Space.Used()), Released: max(t.largestSize, size) - size,
		Allocated: t.allocated + t.reused, FreedSinceCycle: t.freed, Reclaimed: t.reclaimed,
		Rescanned: t.rescanned, Records: t.records, TimeInFull: t.timeInFull, TimeStopped: t.timeStopped, Stops: t.stops, Last: t.last}
	if s.ReclaimedLately = t.last.Reclaimed; h.sweep.pending {
		s.ReclaimedLately = h.Space.Census().Reclaimed
		s.Reclaimed += s.ReclaimedLately
	}
	before := t.atCycle
	if c != nil {
		before -= c.carried
		for lane := range c.lanes {
			s.Allocated += lane.Reused*uintptr(lane.Size) - lane.Unspent()
			s.FreedSinceCycle += (lane.Reused + uintptr(lane.Freed)) * uintptr(lane.Size)
		}
		s.Allocated += c.shelf.reused
		s.FreedSinceCycle += c.shelf.reused
		for o := range c.shelf.objects(&h.Space) {
			s.FreedSinceCycle += o.SlotSize()
		}
	}
	s.SinceCycle = s.Allocated - min(s.Allocated, before)
	return s
}
