package follow

import (
	"gleaner/cabi/internal/observe/breakpoints"
	"gleaner/cabi/internal/observe/moment"
	"gleaner/internal/sys"
)

// Trap is told of each SIGTRAP, with the address of the breakpoint or 0 for a step. One signal may stand for both.
// It reports whether the thread is to trap after its next instruction.
func Trap(addr uintptr) (stepping bool) {
	before := changes
	spent += signalCost
	mayStartSteps = !Now.BeforeChangeOfSignals()
	sawFibers = sawFibers || !Now.OnOwnStack()
	for i := 0; i < traces.Len() && members.Len() != 0; i++ {
		t := traces.At(i)
		if t.target == nil {
			continue
		}
		idle := changes
		t.trap(addr)
		if o := &t.owner; changes == idle && addr != 0 && (addr == t.holder.word || addr == o.local || addr == o.frame.Return) && !affords(searchGrant/2, 2) {
			t.costly = true
			changes++
		}
		stepping = t.keepsStepping() || stepping
	}
	if changes != before {
		arm()
	}
	for i := 0; i < traces.Len() && members.Len() != 0 && !points.Usable(); i++ {
		stepping = traces.At(i).goesOn() || stepping
	}
	return stepping
}

func (t *trace) mayHaveTouched(word, addr uintptr) bool {
	if !points.Usable() {
		return t.stepper.thread == sys.ThreadPointer()
	}
	return addr == word || addr == 0 && Now.MayHaveWritten(word)
}

func (t *trace) trap(addr uintptr) {
	o, pc, sp := &t.owner, Now.Context.PC(), Now.Registers[moment.SP]
	if o.watched && o.local != 0 && t.mayHaveTouched(o.local, addr) {
		t.overwriteLocal()
	}
	switch touched := t.watched && t.mayHaveTouched(t.holder.word, addr); {
	case touched && t.holderEnded():
		t.release(threadEnded)
	case touched && t.stepper.inSystemCall && !t.holds(true): // a signal's handler may have run, without steps
		t.release(changed)
	case touched && !t.holds(true):
		t.release(overwritten)
	case touched && addr != 0 && t.visits <= mostVisits:
		t.visit()
	case o.thread != sys.ThreadPointer():
	case pc == o.frame.Return && sp == o.frame.CFA:
		t.returned()
	case pc == o.resume.pc && sp == o.resume.sp:
		t.resumed()
	case o.stepping && pc != o.pc:
		t.stepped()
	}
}

// keepsStepping reports whether the calling thread's next instruction is a step of the owner's.
func (t *trace) keepsStepping() bool {
	o := &t.owner
	if !o.stepping || o.thread != sys.ThreadPointer() {
		return false
	}
	if hasJumped := process.Library.Contains(Now.Context.PC()); hasJumped || o.steps <= 0 || Now.Context.BeforeSystemCall() || !affords(searchGrant/2, 2) {
		o.stepping, t.skipped = false, t.skipped || !hasJumped
		changes++
	}
	if o.unread = o.unread && traceOf(Now.Registers[moment.Result]) == t; o.unread && Now.Context.ReadsResult() {
		o.unread = false
		t.tell(used)
	}
	return o.stepping
}

func (t *trace) stepped() {
	const stepsForACall = 10
	o := &t.owner
	back, called := Now.HasCalled(o.pc, o.sp)
	from := o.pc
	o.pc, o.sp = Now.Context.PC(), Now.Registers[moment.SP]
	if o.steps--; !called {
		if o.sp == o.frame.CFA-moment.Pushed && moment.FunctionAt(o.pc) == o.pc && t.tellCall(from) {
			t.tell(passed).address(o.pc + 1) // by a jump
		}
		return
	}
	o.stepping, o.unread, o.resume.pc, o.resume.sp, o.steps = false, false, back, o.sp+moment.Pushed, o.steps-stepsForACall
	changes++
	if t.isLoose() {
		t.maySearch()
	}
	t.watchNewCopy()
	if o.thread != 0 && t.tellCall(from) {
		if o.passed.callee = o.pc; traceOf(argument(3)) == t {
			o.passed.routine = argument(2)
		}
	}
}

func argument(position int) uintptr { return Now.Registers[moment.Arguments()[position]] }

// tellCall reports whether an argument of the call that the instruction at from has just made is the block,
// or may be a structure on the stack that holds it.
func (t *trace) tellCall(from uintptr) bool {
	const largestStructure = 1024
	offset := t.owner.local - argument(0)
	inStructure := t.owner.local != 0 && offset < largestStructure
	if inStructure {
		t.tell(calling).number(0).number(offset + sys.WordSize).address(from).moment(0)
	}
	for position, register := range moment.Arguments() {
		if traceOf(Now.Registers[register]) == t {
			t.tell(calling).number(uintptr(position)).number(0).address(from).moment(0)
			return true
		}
	}
	return inStructure
}

// resumed is for the return of a call that the owner made. By now the loader has bound the callee.
func (t *trace) resumed() {
	o := &t.owner
	if callee := moment.Entered(o.passed.callee); callee == process.CreateThread && o.passed.routine != 0 {
		t.tell(lent).address(o.passed.routine + 1)
		t.elsewhere = true
	} else if callee != 0 {
		t.tell(passed).address(callee + 1)
	}
	o.stepping, o.pc, o.sp = true, o.resume.pc, o.resume.sp
	o.resume.pc, o.passed.callee, o.passed.routine = 0, 0, 0
	changes++
}

func code(pc uintptr) breakpoints.Point {
	return breakpoints.Point{Address: pc, On: breakpoints.Execute}
}

// latest returns the trace that changed last before a count of changes, or nil.
func latest(before uintptr) (found *trace) {
	for i := range traces.Len() {
		if t := traces.At(i); t.target != nil && !t.costly && t.changed < before && (found == nil || t.changed > found.changed) {
			found = t
		}
	}
	return found
}

// arm gives the breakpoints to the traces that changed last, since those are the likeliest to change next. Visits get what is left.
func arm() {
	var wishes breakpoints.Wishes
	room := members.Len() != 0 && process.HearsTraps()
	for t := latest(changes + 1); t != nil && room; t = latest(t.changed) {
		room = t.wish(&wishes, t.isLoose())
	}
	for t := latest(changes + 1); t != nil && room; t = latest(t.changed) {
		room = !t.isVisited() || t.wish(&wishes, true)
	}
	points.Apply(&wishes)
	for i := range traces.Len() {
		t := traces.At(i)
		o := &t.owner
		t.startSteps()
		t.watched, o.watched = t.isWatched(t.watch(), t.watched), t.isWatched(o.watch(), o.watched)
		if o.resume.pc != 0 && !t.has(code(o.resume.pc)) {
			o.resume.pc, t.skipped = 0, true
		}
		// A frame that is still there has not been missed.
		if o.missed = o.missed && (o.thread != sys.ThreadPointer() || !o.isRunning()); !o.stepping && o.resume.pc == 0 {
			o.missed = o.missed || !t.has(code(o.frame.Return))
		}
	}
}

// wish asks for the breakpoints of the owner or of the holder, and reports whether there was room.
func (t *trace) wish(wishes *breakpoints.Wishes, forOwner bool) bool {
	o := &t.owner
	switch {
	case !forOwner:
		return calls-t.born < t.target.armAge || wishes.Want(t.watch())
	case o.thread == 0:
		return true
	case o.resume.pc != 0:
		return wishes.Want(code(o.resume.pc)) && (o.local == 0 || wishes.Want(o.watch()))
	}
	return wishes.Want(code(o.frame.Return)) && (o.local == 0 || wishes.Want(o.watch()))
}

func (o *owner) watch() breakpoints.Point {
	return breakpoints.Point{Address: o.local, On: breakpoints.Write}
}

// isWatched does not trust a new breakpoint on a word that has already changed: the next write would be taken for the first.
func (t *trace) isWatched(p breakpoints.Point, was bool) bool {
	if was || !t.has(p) {
		return t.has(p)
	}
	word, _ := sys.PeekWord(p.Address)
	return traceOf(word) == t
}
