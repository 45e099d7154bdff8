package pacing

import "gleaner/internal/sys"

// Free memory goes back to the system in three ways beside a cycle's plan. Trim bounds it at
// each free, for a program that may never call again. Tick gives back what has lain unused
// for a second, and all of it once the program has fallen quiet.

const (
	// TickEvery is how often a program that calls at all is expected to cause a Tick.
	TickEvery = 100 * sys.Millisecond

	busyRate   = 1 << 20 // bytes allocated or freed in a second
	quietAfter = 2 * sys.Second

	alwaysKept = 4 << 20
	maxExtra   = 32 << 20
	// Less than this is not worth a system call.
	crumbs = 1 << 20

	worthAnIdleCycle = 8 << 20
	firstIdleWait    = 2 * sys.Second
	lastIdleWait     = 128 * sys.Second
	// Idle cycles take no more than one part in this many of the time.
	idleCycleShare = 20
)

// Decay decides when free memory goes back. The zero Decay is that of an empty heap.
type Decay struct {
	extra     uintptr // kept beyond the usual, since the program took it again at once
	sizeAfter uintptr // of the heap, at the last trim
	trimmedAt sys.Duration

	tickedAt, busyAt sys.Duration
	traffic, tidied  uintptr // bytes ever allocated or freed: at the last Tick, and the last that said Tidy

	periodBegan         sys.Duration
	freeThen, leastFree uintptr // at the start of this second or so, and in it

	idleCycleAt      sys.Duration
	idleWait         sys.Duration
	allocatedAtCycle uintptr
}

// Chores is what a Tick finds due.
type Chores struct {
	Period  bool    // a second or so has passed
	Quiet   bool    // the program's calls are a trickle
	Tidy    bool    // it has fallen so since caches and sparse spans were last seen to
	Release uintptr // bytes of free memory to give back
}

// NoteFree follows each allocation that may have left less free memory.
func (d *Decay) NoteFree(bytes uintptr) { d.leastFree = min(d.leastFree, bytes) }

// allowance is the free memory that a heap keeps for a program that frees. The reserve is for its garbage.
func (d *Decay) allowance(used, reserve uintptr) uintptr {
	return alwaysKept + used/4 + reserve + d.extra
}

// OverBound reports whether Trim has anything to do.
func (d *Decay) OverBound(committed, used, reserve uintptr) bool {
	return committed-used > d.allowance(used, reserve)
}

// Trim returns the size for a heap that is OverBound.
func (d *Decay) Trim(now sys.Duration, committed, used, reserve uintptr) uintptr {
	if now-d.trimmedAt >= quietAfter {
		d.extra = 0
	} else if committed > d.sizeAfter {
		d.extra = min(d.extra+committed-d.sizeAfter, maxExtra)
	}
	d.sizeAfter, d.trimmedAt = min(committed, used+d.allowance(used, reserve)-alwaysKept/2-used/8), now
	return d.sizeAfter
}

// Tick takes the time, the bytes ever allocated or freed, and those that are free now.
func (d *Decay) Tick(now sys.Duration, traffic, free uintptr) (due Chores) {
	if d.tickedAt == 0 {
		d.tickedAt, d.periodBegan, d.busyAt = now, now, now
	}
	// Traffic later in a long gap would have caused a tick of its own.
	if moved := traffic - min(traffic, d.traffic); moved >= busyRate/4*uintptr(1+4*(now-d.tickedAt)/sys.Second) {
		d.busyAt = min(now, d.tickedAt+2*TickEvery)
	}
	d.tickedAt, d.traffic = now, traffic
	due.Quiet = now-d.busyAt >= quietAfter
	if due.Tidy = due.Quiet && traffic >= d.tidied+2*crumbs; due.Tidy {
		d.tidied, d.extra = traffic, 0
	}
	if due.Period = now-d.periodBegan >= sys.Second; due.Period {
		// What the program will reach within some seconds at its present pace stays.
		const secondsAhead = 8
		unused := min(d.leastFree, free)
		due.Release = unused - min(unused, secondsAhead*(d.freeThen-min(d.freeThen, unused)))
	}
	if due.Quiet {
		due.Release = free
	}
	if due.Release < crumbs {
		due.Release = 0
	}
	if due.Period {
		d.periodBegan, d.freeThen, d.leastFree = now, free-due.Release, free-due.Release
	}
	return due
}

// IdleCycleDue reports whether a quiet program's heap should be collected, though its budget is not spent:
// at once after a burst, and then ever more rarely.
func (d *Decay) IdleCycleDue(now sys.Duration, f Figures, p *Pacer) bool {
	if f.Used < worthAnIdleCycle || f.Committed <= p.floor || p.spent < max(f.MinBudget, 1) {
		return false
	}
	if f.Allocated >= d.allocatedAtCycle+f.Used/4 {
		d.idleWait = 0
	}
	cost := sys.Duration(p.fullWork / bytesPerNanosecond)
	return now-d.idleCycleAt >= d.idleWait && now-max(d.busyAt, d.idleCycleAt) >= idleCycleShare*cost
}

// BeginIdleCycle says that such a cycle begins.
func (d *Decay) BeginIdleCycle(now sys.Duration, f Figures) {
	d.idleCycleAt, d.allocatedAtCycle = now, f.Allocated
	d.idleWait = min(max(2*d.idleWait, firstIdleWait), lastIdleWait)
}
