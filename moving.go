package gc

import (
	"gleaner/blocks"
	"gleaner/internal/moving"
	"gleaner/internal/pacing"
	"gleaner/internal/sys"
	"gleaner/scan"
)

// MovingKinds are the kinds of a heap whose objects may move. An Exact object stays where it is, and
// a small Movable or MovableData one need not. The first two have a descriptor in their last word, as Typed
// ones do, and it promises that its words are pointers. An object of MovableData needs a byte to spare.
type MovingKinds = moving.Kinds

// moves is what the heap itself knows of moving.
type moves struct {
	asked    bool // Compact has asked for the cycle
	possible bool // the latest cycle ran in one stop
}

// UseMoving returns those kinds, and reports whether there were numbers left for them.
func (h *Heap) UseMoving() (kinds MovingKinds, ok bool) {
	h.Lock.Lock()
	if kinds, ok = h.mover.Kinds(); !ok && h.kinds.next+3 <= Typed {
		kinds.Exact, _ = h.NewKind(scan.Typed(), h.kinds.of[Typed])
		kinds.Movable, _ = h.NewKind(scan.Typed(), h.kinds.of[Typed])
		kinds.MovableData, ok = h.NewKind(scan.Layout{}, KindTraits{Zeroed: true})
		h.mover.Use(&h.Space, &h.Tracer, kinds)
	}
	h.Lock.Unlock()
	return kinds, ok
}

// Compact collects, empties the spans of movable objects that have room to spare, and
// gives all free memory back. It returns how many objects moved.
func (h *Heap) Compact(c *Cache) (moved uintptr) {
	h.Lock.LockFairly()
	// A heap at its limit has nowhere to copy to until the first cycle has been swept.
	for tries := 2; tries > 0 && !h.cycle.busy; tries-- {
		h.moves.asked = true
		done := h.Collect(c, 0)
		if h.moves.asked = false; !done {
			break
		}
		h.ReleaseFreeMemory()
		if moved += h.cycle.report.Moved; !h.cycle.cramped {
			break
		}
	}
	h.Lock.Unlock()
	return moved
}

// HoldStill keeps every object where it is in this cycle. It is for a Host that cannot show all that may refer to one.
func (h *Heap) HoldStill() { h.mover.End() }

// HoldWholePagesStill keeps the objects that fill a page where they are, and unwritten, in
// this cycle. It is for a Host whose program may have locked such pages, at MarkStart.
func (h *Heap) HoldWholePagesStill() { h.cycle.pagesLocked = true }

func (h *Heap) hasMovables() bool {
	kinds, ok := h.mover.Kinds()
	return ok && h.kinds.used&(1<<kinds.Movable|1<<kinds.MovableData) != 0
}

// movesNext reports whether the next cycle must run in one stop, so that it can move objects.
func (h *Heap) movesNext() bool {
	return h.pacer.CompactionDue() || h.Settings.MoveAll && h.hasMovables()
}

// prepareToMove comes early in a stop, before any root is shown.
func (h *Heap) prepareToMove() {
	if h.moves.possible = !h.cycle.concurrent; !h.moves.possible || !h.hasMovables() {
		return
	}
	pausesMatter := h.Incremental() && h.Settings.StrictPauses && !h.cycle.explicit
	if h.moves.asked || h.Settings.MoveAll || !pausesMatter && h.pacer.MayCompact(h.figures()) {
		h.cycle.allocatedAtStop = h.totals.allocated
		h.mover.Begin()
	}
}

// moveSurvivors ends the stop, when the marks are final.
func (h *Heap) moveSurvivors() {
	// A callback that has allocated may have changed roots after they were shown.
	if !h.mover.Active() || h.totals.allocated != h.cycle.allocatedAtStop {
		return
	}
	sparse, limit, asked := moving.HalfEmpty, h.sizeLimit(), true
	switch {
	case h.Settings.MoveAll:
		sparse = moving.AnySpan
	case h.moves.asked:
		sparse = moving.Roomy
	default:
		limit, asked = min(limit, pacing.CompactionLimit(h.figures())), false
	}
	if !asked && !h.worthCompacting(sparse) {
		return
	}
	if h.pinTheRest(); !asked && !h.worthCompacting(sparse) {
		h.pacer.CompactionFoiled()
		return
	}
	onMap := h.Space.OnMap
	h.Space.OnMap = nil // it may need a lock that a stopped thread holds
	h.cycle.cramped = h.mover.Choose(sparse, limit)
	h.cycle.report.Moved = h.mover.Move()
	h.Space.OnMap = onMap
	h.weak.Follow(h.mover.Forward)
	if h.Settings.VerifyCycles {
		h.cycle.fault = h.mover.Check()
	}
	h.mover.Vacate(h.Settings.Poison || h.Settings.MoveAll, poisonByte)
}

func (h *Heap) worthCompacting(sparse moving.Fullness) bool {
	s := h.mover.Survey(sparse)
	return h.pacer.WorthCompacting(h.figures(), s.Live, s.Gain, s.Idle)
}

// pinTheRest pins for all but the roots.
func (h *Heap) pinTheRest() {
	for c := h.caches.first; c != nil; c = c.next {
		for lane := range c.lanes {
			h.mover.PinLane(lane)
		}
	}
	if h.cycle.pagesLocked {
		h.pinWholePages()
	}
	h.weak.Unfollowable(h.mover.Pin)
	h.mover.PinFromHeap(h.kinds.disclaims)
}

func (h *Heap) pinWholePages() {
	for span := range h.Space.Spans {
		kind := span.Info().Kind
		if span.SlotSize() < sys.PageSize || !h.mover.IsExact(kind) && !h.mover.IsMovable(kind) {
			continue
		}
		marked := span.Marked()
		for o := range span.Objects(&marked) {
			h.mover.PinObject(o)
		}
	}
}

// describesItself reports whether the objects of a kind keep their descriptor in their last word.
func (h *Heap) describesItself(kind blocks.Kind) bool { return kind == Typed || h.mover.IsExact(kind) }
