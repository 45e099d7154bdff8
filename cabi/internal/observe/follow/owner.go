package follow

import (
	"gleaner/cabi/internal/observe/moment"
	"gleaner/internal/sys"
)

// An owner is the frame that has a loose block. The zero value is none.
type owner struct {
	thread  uintptr
	frame   moment.Frame
	local   uintptr // the word of the frame in which a callee left the pointer, or of a caller's frame that has come to hold it
	watched bool    // a breakpoint has been on that word since it was last seen intact
	unread  bool    // it was given the pointer as a result, and has yet to look at it
	frees   bool    // in a visit, it has freed some other block
	missed  bool    // for a while no breakpoint would have told of its return

	// While it is stepped through. A call is run whole, to a breakpoint at resume.
	stepping bool
	resume   struct{ pc, sp uintptr }
	pc, sp   uintptr // before the instruction
	steps    int
	passed   struct{ callee, routine uintptr } // of the call that it waits for, if that was given the block
}

// arrival is how a frame came to be the owner. The notes store these numbers.
type arrival uint8

const (
	allocated arrival = iota // it called malloc
	inResult                 // its callee returned with the pointer in the first register for results
	inSecondResult
	stored // its callee wrote the pointer into it
	kept   // it had a copy from before
	shared // it had a copy, and another thread had the block last
)

// departure is what became of an owner. The notes store these numbers.
type departure uint8

const (
	returned departure = iota
	unwound            // by longjmp, an exception or the end of its thread
	unseen             // it was gone by the next call
	remained           // it was still running at the end
)

func (t *trace) wasOn(thread uintptr) bool {
	for _, other := range t.threads {
		if other == thread {
			return true
		}
	}
	return false
}

func (t *trace) noteThread() {
	if !t.wasOn(sys.ThreadPointer()) {
		copy(t.threads[1:], t.threads[:])
		t.threads[0] = sys.ThreadPointer()
	}
}

// own makes one of the calling thread's frames the owner.
func (t *trace) own(index int, how arrival, local uintptr) {
	const stepsInAFrame, whileCheap = 300, 1500
	frame := Now.Frames()[index]
	t.noteThread()
	t.tell(owned).number(uintptr(how)).number(local).moment(index)
	changes++
	t.changed, t.owner = changes, owner{}
	if !Now.OnOwnStack() || frame.CFA == 0 {
		t.depart(unseen)
		return
	}
	o := &t.owner
	*o = owner{thread: sys.ThreadPointer(), frame: frame, local: local, unread: how == inResult, steps: stepsInAFrame}
	if t.stepper.left = manySteps; how == kept || how == inSecondResult {
		t.stepper.left = fewSteps
	} else if t.isLoose() {
		t.lender = frame
	}
	if affords(spareGrant, 0) {
		o.steps = whileCheap
	}
	if index == 0 && Now.Context != 0 {
		o.stepping, o.pc, o.sp = true, Now.Context.PC(), frame.SP
	} else {
		o.resume.pc, o.resume.sp = frame.PC, frame.SP
	}
	t.copies = [len(t.copies)]uintptr{}
	for i, at := 0, t.nextCopy(frame.CFA); at != 0 && i < len(t.copies); i, at = i+1, t.nextCopy(at+sys.WordSize) {
		t.copies[i] = at
	}
}

// nextCopy returns the first word of the calling thread's stack, from an address on, that points to the block, or 0.
func (t *trace) nextCopy(from uintptr) uintptr {
	inUse := Now.InUse()
	for at := max(from, inUse.Lo); at < inUse.Hi; at += sys.WordSize {
		if traceOf(sys.Load(at)) == t {
			return at
		}
	}
	return 0
}

// newCopy returns a word of the callers' frames that has come to point to the block while the owner ran, or 0.
func (t *trace) newCopy() uintptr {
	if t.copies[len(t.copies)-1] != 0 {
		return 0
	}
search:
	for at := t.nextCopy(t.owner.frame.CFA); at != 0; at = t.nextCopy(at + sys.WordSize) {
		for _, old := range t.copies {
			if at == old {
				continue search
			}
		}
		return at
	}
	return 0
}

// watchNewCopy is for an owner that may have put the pointer in a caller's structure, which can be cleared before the owner returns.
func (t *trace) watchNewCopy() {
	if o := &t.owner; t.isLoose() && o.thread == sys.ThreadPointer() && o.local < o.frame.CFA {
		if at := t.newCopy(); at != 0 {
			o.local, o.watched = at, false
			changes++
		}
	}
}

// frameAt returns the index of the frame that holds a word of the stack, or of the last.
func frameAt(addr uintptr) (index int) {
	for frames := Now.Frames(); index < len(frames)-1 && frames[index].CFA <= addr; {
		index++
	}
	return index
}

// frameWithCopy returns the index of the innermost frame that has the pointer, or -1.
func (t *trace) frameWithCopy() int {
	innermost := &Now.Frames()[0]
	for _, word := range innermost.Preserved {
		if traceOf(word) == t {
			return 0
		}
	}
	if at := t.nextCopy(innermost.SP); at != 0 {
		return frameAt(at)
	}
	return -1
}

func (t *trace) ownByCopy(how arrival) {
	if index := t.frameWithCopy(); index >= 0 {
		t.own(index, how, 0)
	}
}

func (t *trace) depart(how departure) {
	t.tell(left).number(uintptr(how)).flag(t.skipped).flag(t.elsewhere).stack(call)
	t.owner = owner{}
	changes++
}

// returned is for the moment at which the owner has just done so.
func (t *trace) returned() {
	visited := t.isVisited()
	if !visited && !t.mustSearch() {
		return
	}
	local := t.newCopy()
	t.depart(returned)
	switch {
	case local != 0:
		t.moved()
		t.own(frameAt(local), stored, local)
	case traceOf(Now.Registers[moment.Result]) == t:
		t.moved()
		t.own(0, inResult, 0)
	case visited:
	case traceOf(Now.Registers[moment.SecondResult]) == t:
		t.own(0, inSecondResult, 0)
	default:
		t.ownByCopy(kept)
	}
}

// vanished is for an owner that has gone without its breakpoint.
func (t *trace) vanished() {
	if t.owner.missed {
		t.depart(unseen)
	} else {
		t.depart(unwound)
	}
}

// isRunning reports whether the calling thread, which is the owner's, has yet to leave it. It may have ended with a jump to the library.
func (o *owner) isRunning() bool { return Now.Runs(&o.frame) || Now.IsCallOf(&o.frame) }

// checkOwner is for a loose block, at a call of the malloc family.
func (t *trace) checkOwner() {
	o := &t.owner
	switch mine := o.thread == sys.ThreadPointer(); {
	case mine && Now.OnOwnStack() && !o.isRunning():
		if t.mustSearch() {
			t.vanished()
			t.ownByCopy(kept)
		}
	case t.elsewhere && !t.wasOn(sys.ThreadPointer()) && t.frameWithCopy() >= 0:
		if o.thread != 0 {
			t.depart(remained)
		}
		t.moved()
		t.ownByCopy(shared)
	case o.thread != 0 || t.elsewhere:
		t.maySearch()
	}
}

// overwriteLocal is for a write to the owner's word that a callee had filled.
func (t *trace) overwriteLocal() {
	o := &t.owner
	if traceOf(sys.Load(o.local)) == t {
		return
	}
	local := o.local
	o.local = 0
	changes++
	// The owner may do as it likes with its own variables.
	if index := frameAt(local); o.thread == sys.ThreadPointer() && (local >= o.frame.CFA || index > 0 && Now.Frames()[index].CFA == o.frame.CFA) {
		if t.isVisited() {
			t.tell(cleared).moment(0)
			t.owner = owner{}
			return
		}
		t.story.SetLen(0)
		t.holder, t.owner = holder{kind: inFrame, word: local, exact: true}, owner{}
		t.tellHolder()
		t.release(overwritten)
	}
}

// end closes the story, and reports whether the block is lost.
func (t *trace) end() bool {
	o := &t.owner
	switch mine := o.thread == sys.ThreadPointer(); {
	case o.thread == 0:
	case mine && (!Now.OnOwnStack() || Now.Runs(&o.frame)):
		t.depart(remained)
		return t.frameWithCopy() < 0
	case mine:
		t.vanished()
	default:
		t.depart(unseen)
	}
	return true
}
