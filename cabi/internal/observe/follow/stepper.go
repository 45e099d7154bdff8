package follow

import (
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/observe/breakpoints"
	"gleaner/cabi/internal/observe/moment"
	"gleaner/internal/sys"
)

// A stepper stands in for a trace's breakpoints where the kernel refuses them, as in most containers. For a while
// one thread traps after every instruction outside the library, which shows all that a breakpoint would but reads.
type stepper struct {
	thread uintptr // 0 while none does
	left   int     // steps

	inLibrary    bool
	entry        moment.Frame // by which it came in, unless it is on its way out
	grace        int          // steps that it may yet take in there
	inSystemCall bool
}

// How many steps a trace gets: for a frame that was given the block or a holder that is known to go soon, and for any other.
const manySteps, fewSteps = 40_000, 3000

// mayStartSteps is false where the calling thread will not go on by Trap or StepsOnReturn.
var mayStartSteps bool

// needsSteps is false for a holder that any other thread could write.
func (t *trace) needsSteps(thread uintptr) bool {
	if t.target == nil || t.stepper.left <= 0 || thread == 0 || points.Usable() {
		return false
	}
	return t.isLoose() && t.owner.thread == thread || !t.isLoose() && calls-t.born >= t.target.armAge && glue.Process.NeverHadThreads()
}

func (t *trace) isStepped() bool { return t.needsSteps(t.stepper.thread) }

// has reports whether the trace will hear of a point.
func (t *trace) has(p breakpoints.Point) bool {
	return points.Has(p) || p.Address != 0 && t.isStepped()
}

func (t *trace) startSteps() {
	self := sys.ThreadPointer()
	if !mayStartSteps || t.stepper.thread == self || !t.needsSteps(self) {
		return
	}
	if affords(searchGrant/2, 2) && (Now.Context != 0 || process.Listen()) {
		t.stepper = stepper{thread: self, left: t.stepper.left}
	} else {
		t.stepper.left = 0
	}
}

// lapse is for a trace whose thread has run, or is about to, without steps.
func (t *trace) lapse() {
	if o := &t.owner; t.stepper.thread != 0 {
		t.stepper.thread, t.watched, t.skipped = 0, false, true
		o.watched, o.missed, o.resume.pc = false, true, 0
		changes++
	}
}

// goesOn reports whether the calling thread's next instruction is to trap for this trace.
func (t *trace) goesOn() bool {
	const toFreeNull = 48
	s := &t.stepper
	if s.thread != sys.ThreadPointer() {
		return false
	}
	if !t.isStepped() {
		s.thread = 0
		return false
	}
	s.inSystemCall = Now.Context.BeforeSystemCall()
	if s.left--; s.left == 0 || Now.BeforeChangeOfSignals() || !affords(searchGrant/2, 2) {
		t.lapse()
		return false
	}
	was := s.inLibrary
	if s.inLibrary = process.Library.Contains(Now.Context.PC()); !s.inLibrary {
		s.entry = moment.Frame{}
	} else if !was {
		if s.entry, s.grace = Now.Entry(), 0; argument(0) == 0 {
			s.grace = toFreeNull
		}
	}
	s.grace--
	return s.entry.CFA == 0 || s.grace >= 0
}

// enterCall checks that the steps led up to this call of the malloc family, and not to some other function of the library's.
func (t *trace) enterCall() {
	s := &t.stepper
	if s.thread == sys.ThreadPointer() && !Now.IsCallOf(&s.entry) {
		t.lapse()
	} else if s.thread != sys.ThreadPointer() && t.needsSteps(sys.ThreadPointer()) {
		changes++
	}
}

// StepsOnReturn reports whether the calling thread is to trap after each instruction, once the library has served its call.
func StepsOnReturn() (steps bool) {
	for i := 0; i < traces.Len() && members.Len() != 0 && !points.Usable(); i++ {
		switch t := traces.At(i); {
		case t.stepper.thread != sys.ThreadPointer():
		case t.isStepped():
			t.stepper.inLibrary, t.stepper.entry, steps = true, moment.Frame{}, true
		default:
			t.stepper.thread = 0
		}
	}
	return steps
}

func stopAllSteps() {
	mayStartSteps = false
	for i := range traces.Len() {
		traces.At(i).lapse()
	}
}
