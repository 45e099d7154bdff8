package main

// #include "shared.h"
import "C"

import (
	gc "gleaner"
	"gleaner/blocks"
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/inspect"
	"gleaner/cabi/internal/leakcheck"
	"gleaner/cabi/internal/observe/census"
	"gleaner/cabi/internal/observe/failing"
	"gleaner/cabi/internal/observe/follow"
	"gleaner/cabi/internal/observe/moment"
	"gleaner/cabi/internal/observe/traps"
	"gleaner/cabi/internal/options"
	"gleaner/cabi/internal/stacks"
	"gleaner/cabi/internal/unwind"
	"gleaner/internal/sys"
)

// The positions of the choices of the option observe.
const (
	observeBlocks = iota + 1
	observeStacks
	observePlan
)

// observer serves gleaner leaks --explain and --fail-allocations. Its lock comes before the heap's, and is held for the whole of a call.
var observer struct {
	lock      sys.Mutex
	what      uint64
	toFail    census.Name
	succeeded bool // the program has called exit(0)
	forking   bool // a fork holds the lock
}

// startObserver leads the calls that it needs away from the fast paths.
func startObserver() {
	given, fast := &glue.Options, &C.gleaner_malloc
	observer.what = given.Number(options.Observe)
	if text := given.Text(options.FailAllocation); text != "" {
		name, rest, ok := sys.ParseHex(text)
		if observer.toFail = census.Name(name); !ok || rest != "" {
			var line sys.Line
			line.Text("gleaner: " + options.Variable + ": ignoring fail_allocation, which is not the name of a stack").Send(sys.Stderr)
			observer.toFail = 0
		}
	}
	if observer.what == observePlan {
		fast.observes_frees = C.bool(follow.Start(follow.Process{Roots: showRoots, HearsTraps: hearsTraps, Listen: listen, Library: ownObject, Tags: tagCopies(),
			CreateThread: glue.Call(C.gleaner_address_of_pthread_create, 0)}))
	}
	if fast.observed = observer.what != 0 || observer.toFail != 0; fast.observed {
		fast.tagged_below = 0
	}
	fast.tagged_free = fast.tagged_free && !fast.observes_frees
}

func showRoots(sp uintptr) { exactRoots(&caller{sp: sp}, follow.VisitRoot) }

func hearsTraps() bool { return traps.Prepare() && glue.Call(C.gleaner_hears_traps, 0) != 0 }

func listen() bool { return traps.Prepare() && glue.Call(C.gleaner_listen, 0) != 0 }

// leaveObserver ends a call of the malloc family.
func leaveObserver() {
	if observer.what == observePlan && follow.StepsOnReturn() {
		glue.Call(C.gleaner_step_on_return, 0)
	}
	observer.lock.Unlock()
}

func framesOfThread() sys.Range {
	stack, self := ownStack(), sys.ThreadPointer()
	if libc := glue.Process.Libc; stack.Contains(self) {
		stack.Hi = self + libc.DescriptorSize - libc.StaticTLSSize
	}
	return stack
}

func (h *here) serve(sp uintptr) {
	follow.Now.InCall(unwind.Frame{PC: h.pc, SP: h.sp, BP: h.preserved.BP()}, &h.preserved, sp, framesOfThread())
}

// blockAt returns the block that the program may free at an address, or nothing.
func blockAt(addr uintptr) (block sys.Range, ok bool) {
	if addr == 0 {
		return sys.Range{}, false
	}
	o, misuse := lookup(glue.CacheIfAny(), addr)
	if misuse != gc.NoMisuse {
		return sys.Range{}, false
	}
	return sys.Range{Lo: addr, Hi: addr + room(o)}, true
}

//export gleanerObserveAllocation
func gleanerObserveAllocation(at *C.struct_gleaner_here, from *C.struct_gleaner_call, old, size, align uintptr, tag uint64, thread uint32) word {
	stack, byLoader := leakcheck.Tag(tag).Stack(&inspect.Depot), rules.Loader.Contains(callOf(from).PC)
	observer.lock.Lock()
	hereOf(at).serve(callOf(from).SP)
	before, isBlock := blockAt(old)
	// glibc never fails to shrink a block, and its loader gives up on any failure.
	if stack != 0 && !byLoader && (old == 0 || isBlock && size > before.Len()) && failsNow(stack) {
		observer.lock.Unlock()
		return C.GLEANER_MADE_TO_FAIL
	}
	var choice follow.Choice
	if observer.what == observePlan {
		follow.Call(stack, before, byLoader)
		choice = follow.Choose(uintptr(thread), stack, size)
	}
	var block, kept sys.Range
	if choice.Chosen() && (old == 0 || isBlock) {
		block.Lo = allocateToFollow(choice, size, align, tag)
	}
	switch {
	case block.Lo != 0 && isBlock:
		sys.Move(block.Lo, old, min(size, before.Len()))
		releaseObserved(old, from)
	case block.Lo != 0:
	case old == 0:
		block.Lo = uintptr(gleanerAllocate(size, align, tag, true))
	default:
		block.Lo = uintptr(gleanerResize(old, size, tag, from))
		kept = sys.Range{Lo: block.Lo, Hi: block.Lo + size}
	}
	if observer.what == observeBlocks {
		census.Register(block.Lo, census.Rank(uintptr(thread), stack))
	} else if observer.what == observePlan && isBlock && block.Lo != 0 {
		follow.Freed(before, kept)
	}
	leaveObserver()
	return word(block.Lo)
}

// failsNow is asked of each allocation that glibc could fail.
func failsNow(stack stacks.ID) bool {
	if observer.what != observeStacks && observer.toFail == 0 {
		return false
	}
	name, isNew := census.NameOf(stack)
	if isNew && observer.what == observeStacks && !isHostsOwn(stack) {
		census.NoteStack(stack, name)
	}
	if name != observer.toFail {
		return false
	}
	libc, _ := inspect.FindObject(glue.Call(C.gleaner_address_in_libc, 0))
	return failing.Fail(stack, &follow.Now, libc.Range)
}

// isHostsOwn reports whether a program that is only checked for the sake of a library allocates without it.
func isHostsOwn(stack stacks.ID) bool {
	glue.Heap.Lock.Lock()
	own := rules.Keeps(&inspect.Depot, leakcheck.NewTag(leakcheck.Allocated, stack, 0, leakcheck.LastEpoch))
	glue.Heap.Lock.Unlock()
	return own
}

// allocateToFollow takes a slot of a size that programs seldom use, so that no dangling pointer leads to it. It may return 0.
func allocateToFollow(choice follow.Choice, size, align uintptr, tag uint64) uintptr {
	const tries, seldom = 3, 2048
	for range tries {
		block := uintptr(gleanerAllocate(size, max(align, seldom), tag, true))
		if block == 0 || follow.Begin(choice, sys.Range{Lo: block, Hi: block + size}) {
			return block
		}
		gleanerIgnore(block)
	}
	return 0
}

// releaseObserved keeps the address of a followed block from being used again.
func releaseObserved(addr uintptr, from *C.struct_gleaner_call) {
	if o, ok := glue.Heap.Space.Find(blocks.Addr(addr)); ok && uintptr(o.Addr()) == addr && follow.Follows(addr) {
		*leakcheck.TagOf(o) = leakcheck.TagOf(o).With(leakcheck.Freed)
	} else {
		gleanerFree(addr, from, false)
	}
}

//export gleanerObserveFree
func gleanerObserveFree(at *C.struct_gleaner_here, from *C.struct_gleaner_call, addr uintptr, tag uint64) {
	observer.lock.Lock()
	hereOf(at).serve(callOf(from).SP)
	block, isBlock := blockAt(addr)
	follow.Call(leakcheck.Tag(tag).Stack(&inspect.Depot), block, rules.Loader.Contains(callOf(from).PC))
	if releaseObserved(addr, from); isBlock {
		follow.Freed(block, sys.Range{})
	}
	leaveObserver()
}

// gleanerTrap reports whether the signal was the observer's own. A thread that is busy is inside the observer already.
//
//export gleanerTrap
func gleanerTrap(info, context uintptr, busy bool) bool {
	switch trap := traps.Take(info, moment.Context(context)); {
	case trap.Kind == traps.Foreign:
		return false
	case trap.Kind == traps.Nothing || busy || glue.Heap.Lock.Held() || observer.lock.Held():
		trap.Ignore()
	default:
		observer.lock.Lock()
		follow.Now.InSignal(moment.Context(context), framesOfThread())
		trap.Resume(follow.Trap(trap.Address))
		observer.lock.Unlock()
	}
	return true
}

//export gleanerNoteSignal
func gleanerNoteSignal(signal int32, context uintptr) {
	failing.NoteSignal(int(signal), moment.Context(context), framesOfThread())
}

//export gleanerNoteStatus
func gleanerNoteStatus(status int32) { observer.succeeded = status == 0 }

func constructObserver() {
	if observer.what == observeStacks {
		glue.Call(C.gleaner_note_faults, 0)
	}
	if glue.Options.Given(options.FailAllocation) {
		glue.Call(C.gleaner_watch_exit_status, 0)
	}
}

// endObserver comes before the last check, while the other threads still run: one of them may hold the lock.
func endObserver(from *caller) {
	if !bool(C.gleaner_malloc.observed) || verdict.abrupt || glue.Call(C.gleaner_set_observing, 1) != 0 {
		return
	}
	observer.lock.Lock()
	(&here{from.pc, from.sp, from.registers}).serve(from.sp)
	if observer.what == observePlan {
		follow.End()
	}
	if failing.Failed() && !observer.succeeded {
		var remaining leakcheck.Findings
		failing.Excuse(&follow.Now, true)
		if find(&remaining, from, 0, false) {
			failing.NoteGivingUp(&remaining, &follow.Now)
		}
		failing.Excuse(&follow.Now, false)
		remaining.Free()
	}
	observer.lock.Unlock()
	glue.Call(C.gleaner_set_observing, 0)
}

func lockObserverForFork() {
	if C.gleaner_malloc.observed && !C.bool(observer.lock.Held()) {
		observer.lock.Lock()
		observer.forking = true
	}
}

// unlockObserver follows a fork, once the heap is unlocked.
func unlockObserver(inChild bool) {
	if !observer.forking {
		return
	}
	if observer.forking = false; inChild {
		observer.lock.ForgetWaiters()
		follow.Now.InCall(unwind.Frame{}, &unwind.Preserved{}, glue.EntrySP(), framesOfThread())
		follow.Forked()
	}
	observer.lock.Unlock()
}
