package pacing

import "gleaner/internal/sys"

// Compacting takes a few times as long as marking, so it must give back more than allocation would soon fill anyway.

const (
	leastGain = 1 << 20
	// After a try that pins have foiled, up to so many go by.
	mostSkipped = 32
)

type compactionPolicy struct {
	skip, lastSkip int
	due            bool // the next cycle is to run in one stop, which alone can move objects
}

// MayCompact reports whether the cycle that begins should note what pins its objects.
func (p *Pacer) MayCompact(f Figures) bool {
	return f.Used >= 2*leastGain && f.Used > p.floor
}

// WorthCompacting takes the live bytes, the room that emptying sparse spans would
// give back, and how much of that has gone unused for a whole cycle.
func (p *Pacer) WorthCompacting(f Figures, live, gain, idle uintptr) bool {
	budget := max(2*live/max(f.Divisor, 1), leastBudget(f), f.MinBudget)
	if gain < budget+budget/2 && idle < max(live/8, leastGain) {
		return false
	}
	c := &p.compaction
	c.skip = max(c.skip, 0) - 1
	return c.skip < 0
}

// CompactionFoiled says that what looked worthwhile was not, once the heap's own words had pinned their part.
func (p *Pacer) CompactionFoiled() {
	c := &p.compaction
	c.lastSkip = min(2*c.lastSkip+1, mostSkipped)
	c.skip = c.lastSkip
}

// CompactionLimit returns how large the heap may grow for the copies, in a cycle that was not asked to compact.
func CompactionLimit(f Figures) uintptr { return f.Committed + f.Committed/8 + 4*leastGain }

// CompactionDue reports whether incremental mode should do its next cycle in one stop, for the sake of moving.
func (p *Pacer) CompactionDue() bool { return p.compaction.due }

// planCompaction follows a full cycle. A concurrent one that leaves a small heap spread thin asks for one that is not.
func (p *Pacer) planCompaction(f Figures, o Outcome) {
	switch c := &p.compaction; {
	case o.Compacted:
		*c = compactionPolicy{}
	case c.due:
		c.due = false
		p.CompactionFoiled()
	case o.MovableRoom != 0 && !f.StrictPauses && p.MayCompact(f) && sys.Duration(o.Scanned/bytesPerNanosecond) <= f.PauseGoal:
		c.due = p.WorthCompacting(f, o.Searched+o.Unsearched, o.MovableRoom, 0)
	}
}
