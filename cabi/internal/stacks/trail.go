package stacks

import (
	"math/bits"

	"gleaner/cabi/internal/unwind"
	"gleaner/internal/sys"
)

// MaxDepth is how many frames of a stack, from the innermost, can be relied on. The rest are not
// checked, so that a capture in deep recursion takes bounded time.
const MaxDepth = 256

const (
	// maxWitnesses allows each frame a return address and a frame pointer.
	maxWitnesses = 2 * MaxDepth
	recentBits   = 12
)

// A witness is a word of the stack on which unwinding depended.
type witness struct{ slot, value uintptr }

// A step is a frame and the way to its caller.
type step struct {
	unwind.Frame
	rule unwind.Rule
}

// A waypoint is a frame of the last stack.
type waypoint struct {
	unwind.Frame
	hash      uint64 // of this frame and those beyond it
	witnesses int    // how many of the trail's witnesses prove the frames beyond
	stack     ID     // valid below Trail.numbered, where 0 is for a frame that was left out
	needsBP   bool   // the frames beyond depend on BP
}

// A Trail remembers the last stack of one thread. The zero value is ready, once Stack is set.
type Trail struct {
	memos memos

	// Stack is the thread's own stack, or empty if that is not known.
	Stack sys.Range

	waypoints sys.Vec[waypoint] // from the outermost, after a sentinel
	witnesses sys.Vec[witness]  // from the outermost
	fresh     sys.Vec[step]     // frames that are not yet waypoints, from the innermost
	capacity  int
	numbered  int
	rounds    uint8 // of follow, counted round and round
	scattered bool  // the last stack that was unwound had little in common with the one before
	recent    [1 << recentBits]struct {
		hash  uint64
		stack ID
	}
}

func mix(hash uint64, pc uintptr) uint64 {
	const goldenRatio = 0x9e3779b97f4a7c15
	return (bits.RotateLeft64(hash, 29) ^ uint64(pc)) * goldenRatio
}

// Reset prepares the trail for another thread.
func (t *Trail) Reset(stack sys.Range) {
	if stack != t.Stack {
		t.memos.forget()
	}
	t.Stack = stack
	t.waypoints.SetLen(0)
}

// Free unmaps what the trail has grown.
func (t *Trail) Free() {
	t.waypoints.Free()
	t.witnesses.Free()
	t.fresh.Free()
}

// Capture returns the stack that has entry as its first frame, then from and its callers.
// It returns the empty stack if the depot has no room.
func (t *Trail) Capture(d *Depot, entry uintptr, from unwind.Frame) ID {
	expected := t.memos.at(t.memos.expected[memoCell(t.memos.last, from)])
	if t.memos.unloads != d.unloads.Load() || !expected.holds(entry, from) {
		return t.CaptureUnexpected(d, entry, from)
	}
	t.memos.last = expected.stack
	return expected.stack
}

// CaptureUnexpected is Capture for a caller that has tried the expected stack.
func (t *Trail) CaptureUnexpected(d *Depot, entry uintptr, from unwind.Frame) ID {
	var stack ID
	if t.memos.unloads == d.unloads.Load() {
		stack = t.memos.secondGuess(entry, from)
	}
	if stack == 0 {
		stack = t.follow(d, entry, from)
	}
	if stack == Unrecorded {
		t.waypoints.SetLen(0)
		stack = 0
	}
	t.memos.last = stack
	return stack
}

func (t *Trail) follow(d *Depot, entry uintptr, from unwind.Frame) ID {
	if (t.waypoints.Len() == 0 || t.memos.unloads != d.unloads.Load()) && !t.restart(d) {
		return d.Extend(d.Extend(0, from.PC), entry)
	}
	memory := unwind.MemoryFrom(from.SP, t.Stack)
	// Now and then it takes the long way, to see what has changed and to give a memo a chance.
	t.rounds++
	key, thorough := uint64(0), t.rounds%17 == 0
	if t.scattered {
		key = t.wholeKey(d, entry, from, &memory)
		if stack := d.shortcuts.find(key); stack != 0 && !thorough {
			return stack
		}
	}
	known, ok := t.unwind(d, from, &memory)
	if !ok {
		return d.Extend(t.walk(d, from), entry)
	}
	const worthSkipping = 16 // frames
	t.scattered = t.fresh.Len() >= max(known, worthSkipping)
	hash := mix(t.advance(known), entry)
	recent := &t.recent[hash>>(64-recentBits)]
	isRecent := recent.hash == hash
	if !isRecent || key != 0 {
		if key == 0 {
			key = fold(hash, t.memos.unloads)
		}
		stack := d.shortcuts.find(key)
		if stack == 0 {
			if stack = d.Extend(t.number(d), entry); stack == Unrecorded {
				return stack
			}
			d.shortcuts.add(key, stack)
		}
		recent.hash, recent.stack = hash, stack
	}
	if isRecent || thorough {
		t.memos.learn(t, recent.stack, entry, from)
	}
	return recent.stack
}

// wholeKey hashes a stack in one pass that records nothing. It returns 0 at a frame that needs more care.
func (t *Trail) wholeKey(d *Depot, entry uintptr, f unwind.Frame, memory *unwind.Memory) uint64 {
	hash, top := mix(0, entry), t.Stack.Hi-2*sys.WordSize
	for depth := 0; memory.Owns(f.SP); depth++ {
		hash = mix(hash, f.PC)
		switch rule := d.rules.Peek(f.PC); {
		case rule.IsOutermost() || depth == MaxDepth:
			return fold(^hash, t.memos.unloads)
		case rule.IsLinked() && f.SP <= f.BP && f.BP <= top:
			f = rule.ApplyLinked(f)
		case rule.IsFixed() && f.SP+rule.Offset() <= t.Stack.Hi:
			f = rule.ApplyFixed(f)
		default:
			return 0
		}
	}
	return 0
}

// restart forgets the last stack, and what depended on unloaded code.
func (t *Trail) restart(d *Depot) bool {
	if unloads := d.unloads.Load(); unloads != t.memos.unloads {
		t.memos.unloads = unloads
		clear(t.recent[:])
		t.memos.forget()
	}
	t.waypoints.SetLen(0)
	t.numbered = 1
	return t.room(1) && t.waypoints.Push(waypoint{Frame: unwind.Frame{SP: ^uintptr(0)}})
}

// room reports whether all three vectors can hold a stack of the given depth.
func (t *Trail) room(depth int) bool { return depth <= t.capacity || t.grow(2*depth) }

func (t *Trail) grow(depth int) bool {
	const witnessesPerFrame = 3
	ok := t.fresh.Reserve(depth) && t.witnesses.Reserve(witnessesPerFrame*depth) && t.waypoints.Reserve(depth)
	if ok {
		t.capacity = depth
	}
	return ok
}

// unwind fills t.fresh with the frames from f up to the first waypoint that still holds, and
// returns that waypoint's index. It fails if a frame needs a cursor, or memory runs out.
func (t *Trail) unwind(d *Depot, f unwind.Frame, memory *unwind.Memory) (int, bool) {
	known := t.waypoints.Len() - 1
	for count := 0; ; {
		for t.waypoints.At(known).SP < f.SP {
			known--
		}
		if w := t.waypoints.At(known); w.SP == f.SP && w.PC == f.PC && (w.BP == f.BP || !w.needsBP) {
			changed := t.firstChange(w.witnesses)
			if changed < 0 {
				t.fresh.SetLen(count)
				return known, t.room(known + count + 1)
			}
			for t.waypoints.At(known).witnesses > changed {
				known--
			}
		}
		rule := d.rules.Peek(f.PC)
		if rule == 0 {
			rule = d.rules.Rule(f.PC, d.Find)
		}
		if !t.room(count + 2) {
			return 0, false
		}
		*t.fresh.At(count) = step{f, rule}
		count++
		if callerSP := f.SP + rule.Offset(); rule.IsFixed() && memory.Trusts(f.SP, callerSP-sys.WordSize) {
			f = rule.ApplyFixed(f)
			if unwind.Plausible(f.PC) {
				continue
			}
		} else if rule.IsLinked() && f.BP >= f.SP && memory.Trusts(f.SP, f.BP) && memory.Trusts(f.SP, f.BP+sys.WordSize) {
			f = rule.ApplyLinked(f)
			if unwind.Plausible(f.PC) {
				continue
			}
		} else if caller, ok := rule.Apply(f, memory); ok {
			if f = caller; rule.IsVague() {
				f = d.rules.Rule(f.PC, d.Find).Settle(f)
			}
			continue
		}
		t.fresh.SetLen(count)
		return 0, !rule.NeedsCursor()
	}
}

// firstChange checks the given number of witnesses from the innermost, in the order in which
// unwinding would read them. It returns the index of one that has changed, or -1.
func (t *Trail) firstChange(count int) int {
	for i, last := count-1, max(count-maxWitnesses, 0); i >= last; i-- {
		if w := t.witnesses.At(i); sys.Load(w.slot) != w.value {
			return i
		}
	}
	return -1
}

// advance puts the fresh frames after waypoint known, and returns the hash of the whole.
func (t *Trail) advance(known int) uint64 {
	t.numbered = min(t.numbered, known+1)
	t.waypoints.SetLen(known + 1 + t.fresh.Len())
	caller := t.waypoints.At(known)
	hash, witnesses := caller.hash, caller.witnesses
	for i := t.fresh.Len() - 1; i >= 0; i-- {
		s := t.fresh.At(i)
		if known > 0 {
			slot, word := s.rule.Return(&s.Frame, &caller.Frame)
			*t.witnesses.At(witnesses) = witness{slot, word}
			witnesses++
		}
		needsBP := false
		if s.rule.IsLinked() && caller.needsBP {
			*t.witnesses.At(witnesses) = witness{s.BP, caller.BP}
			witnesses, needsBP = witnesses+1, true
		} else if caller.needsBP || !s.rule.IsFixed() {
			witnesses, needsBP = t.witnessBP(witnesses, s, caller)
		}
		hash = mix(hash, s.PC)
		known++
		caller = t.waypoints.At(known)
		caller.Frame, caller.hash, caller.witnesses, caller.needsBP = s.Frame, hash, witnesses, needsBP
	}
	return hash
}

// witnessBP records what else the step from s to caller read, when a frame pointer is involved.
// Equal return addresses alone could be stale words in the room that alloca made.
func (t *Trail) witnessBP(count int, s *step, caller *waypoint) (newCount int, needsBP bool) {
	if caller.PC == 0 {
		return count, s.rule.UsesBP()
	}
	spSlot, bpSlot := s.rule.Slots(s.Frame, caller.SP)
	if bpSlot != 0 && (caller.needsBP || s.rule.IsVague()) {
		*t.witnesses.At(count) = witness{bpSlot, caller.BP}
		count++
	}
	if spSlot != 0 {
		*t.witnesses.At(count) = witness{spSlot, caller.SP}
		count++
	}
	return count, s.rule.UsesBP() || bpSlot == 0 && caller.needsBP
}

// number finds the trail's stack in the depot.
func (t *Trail) number(d *Depot) ID {
	for t.numbered > 1 && t.waypoints.At(t.numbered-1).stack == 0 {
		t.numbered--
	}
	stack := t.waypoints.At(t.numbered - 1).stack
	locked, exact := false, !d.crowded.Load()
	for ; t.numbered < t.waypoints.Len(); t.numbered++ {
		if !exact {
			t.skipCycle()
		}
		w := t.waypoints.At(t.numbered)
		if w.stack = d.lookup(stack, w.PC); w.stack == 0 {
			if !locked { // once, since the rest is new too
				d.Lock.Lock()
			}
			w.stack, locked = d.extendLocked(stack, w.PC), true
		}
		stack = w.stack
	}
	if locked {
		d.Lock.Unlock()
	}
	return stack
}

// skipCycle passes over the frames before a nearby repeat of the next one, which the depot would leave out one by one.
func (t *Trail) skipCycle() {
	const nearby = 64
	pc, last := t.waypoints.At(t.numbered).PC, min(t.numbered+nearby, t.waypoints.Len()-1)
	for t.waypoints.At(last).PC != pc {
		last--
	}
	for ; t.numbered < last; t.numbered++ {
		t.waypoints.At(t.numbered).stack = 0
	}
}

// walk captures a stack with a cursor, and leaves the trail as it was.
func (t *Trail) walk(d *Depot, from unwind.Frame) (stack ID) {
	memory := unwind.MemoryFrom(from.SP, t.Stack)
	cursor := unwind.At(from)
	t.fresh.SetLen(0)
	for t.fresh.Len() < MaxDepth && t.fresh.Push(step{Frame: unwind.Frame{PC: cursor.PC()}}) && cursor.Step(d.Find, &memory) {
	}
	if t.fresh.Len() == 0 { // there is no memory
		return d.Extend(0, from.PC)
	}
	for t.fresh.Len() > 0 {
		stack = d.Extend(stack, t.fresh.Pop().PC)
	}
	return stack
}
