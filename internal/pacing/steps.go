package pacing

import "gleaner/internal/sys"

// The pace of incremental mode, where a cycle is spread over steps that allocation triggers.

const (
	stepEvery = 64 << 10 // bytes of allocation between the steps of a cycle
	maxStops  = 6        // after which a stop takes as long as it needs
	// A cautious figure for the speed of marking.
	bytesPerNanosecond = 2
)

// minorPolicy leaves out minor cycles while they cost more than the full cycles that they put off.
type minorPolicy struct {
	paying  bool
	rest    int // full cycles before the next try
	backoff int
	running int // since the last full cycle
}

// StepDue reports whether the step that Schedule planned has come.
func (p *Pacer) StepDue(allocated uintptr) bool { return allocated >= p.nextStep }

// Schedule plans the next step.
func (p *Pacer) Schedule(f Figures) {
	switch {
	case !f.Incremental:
		p.nextStep = ^uintptr(0)
	case f.InCycle:
		p.nextStep = f.Allocated + stepEvery
	default:
		// Weak tables count too and are not allocation, so look again before long.
		p.nextStep = f.Allocated + min(max(p.nextCycleAt(f), p.spent+stepEvery)-p.spent, 16*stepEvery)
	}
}

// ShouldBegin reports whether an incremental cycle has to begin.
func (p *Pacer) ShouldBegin(f Figures) bool { return p.spent >= p.nextCycleAt(f) }

// room is the budget, or more if the program has asked for a larger heap.
func (p *Pacer) room(f Figures) uintptr { return max(p.Budget(f), max(p.floor, p.fullLive)-p.fullLive) }

// runway is how much of the room is left when a concurrent cycle begins.
func (p *Pacer) runway(f Figures) uintptr { return p.room(f) / 4 }

func (p *Pacer) nextCycleAt(f Figures) uintptr {
	start := p.room(f) - p.runway(f)
	if p.FitsInAStop(f) {
		start = p.room(f)
	} else if p.MinorIsNext(f) && !p.minors.paying {
		start /= 4 // what a minor cycle fails to free stays until the next full one
	}
	return max(start-min(start, p.promoted), f.MinBudget)
}

// MinorIsNext holds until the old objects that may be dead take up much of the room. Only a full
// cycle sees old objects die, or shrinks the heap, so one comes now and then in any case.
func (p *Pacer) MinorIsNext(f Figures) bool {
	const mostRunning = 16
	return f.MinorPossible && p.minors.rest == 0 && p.promoted < p.room(f)/3 && p.minors.running < mostRunning && !p.hadExcess
}

// StopBudget returns the bytes that a stop has time to scan.
func (p *Pacer) StopBudget(f Figures) uintptr {
	budget := uintptr(max(f.PauseGoal/3, 0)) * bytesPerNanosecond
	if !f.StrictPauses && f.PauseGoal > 0 {
		budget = max(budget, p.fullWork/16)
	}
	return budget
}

// Settled reports whether the last stop may come, after so many passes of which the latest pushed the given bytes.
// Unless the program has set the goal, the first passes hold out for a far shorter stop, whatever the heap's size.
func (p *Pacer) Settled(f Figures, passes int, pushed uintptr) bool {
	const shortStop, patientPasses = 2 << 20, 6
	return pushed <= p.StopBudget(f) && (f.StrictPauses || passes >= patientPasses || pushed <= shortStop)
}

// FitsInAStop reports whether the heap is so small that a whole cycle is a short pause. Unless the program
// has set the goal, that goes by the speed of the last such cycle, and assumes that half of what is new is live.
func (p *Pacer) FitsInAStop(f Figures) bool {
	work := p.fullWork + p.promoted + p.spent/2
	quick := !f.StrictPauses && p.stopSpeed != 0 && sys.Duration(work/p.stopSpeed)*sys.Microsecond <= f.PauseGoal
	return !f.Barrier && (quick || f.Used <= p.StopBudget(f))
}

// noteStopSpeed goes by the better part of the cycles, since one that was preempted says little.
func (p *Pacer) noteStopSpeed(o Outcome) {
	if o.InOneStop >= sys.Microsecond {
		p.stopSpeed = max(o.Scanned/uintptr(o.InOneStop/sys.Microsecond), p.stopSpeed-p.stopSpeed/8)
	}
}

// SliceTime returns how long a step may take. Several steps may fall in one of the program's requests.
func SliceTime(pauseGoal sys.Duration) sys.Duration {
	return min(max(pauseGoal/16, 0), 2*sys.Millisecond)
}

// StopLimit returns how long a try at ending the cycle may take, after so many stops.
func (p *Pacer) StopLimit(f Figures, stops int) sys.Duration {
	if f.PauseGoal == sys.Forever || stops >= maxStops || p.Overrun(f) {
		return sys.Forever
	}
	return sys.Duration(p.StopBudget(f) / bytesPerNanosecond * 3 / 2)
}

func (p *Pacer) allocatedInCycle(f Figures) uintptr {
	return f.Allocated - min(f.Allocated, p.allocatedAtStart)
}

// Overrun reports whether the program has outrun the cycle by so much that it has to wait for its end.
func (p *Pacer) Overrun(f Figures) bool { return p.allocatedInCycle(f) > p.room(f) }

// Behind reports whether a cycle that has scanned so much is overdue, if it is to end within its runway.
func (p *Pacer) Behind(f Figures, full bool, scanned uintptr) bool {
	work := p.fullWork + p.promoted + p.spent/4
	if !full {
		work = p.spent / 2
	}
	runway, allocated := p.runway(f), p.allocatedInCycle(f)
	return allocated >= runway || scanned < work/max(runway/stepEvery, 1)*(allocated/stepEvery)
}

// judgeMinorCycle compares costs for each byte freed, counted in bytes scanned.
func (p *Pacer) judgeMinorCycle(f Figures, o Outcome) {
	const (
		faultCost = 32 << 10
		maxRest   = 32
	)
	cost, fullCost := o.Scanned+o.Faults*faultCost+o.WeakTables, p.fullWork+o.WeakTables
	m := &p.minors
	m.running++
	if m.paying = cost/(o.Reclaimed/stepEvery+1) < fullCost/(p.room(f)/stepEvery); m.paying {
		m.backoff = 0
	} else {
		m.backoff = min(2*m.backoff+1, maxRest)
		m.rest = m.backoff
	}
}
