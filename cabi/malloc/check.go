package main

// #include "shared.h"
import "C"

import (
	gc "gleaner"
	"gleaner/blocks"
	"gleaner/cabi/internal/access"
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/heapdump"
	"gleaner/cabi/internal/inspect"
	"gleaner/cabi/internal/leakcheck"
	"gleaner/cabi/internal/observe/census"
	"gleaner/cabi/internal/options"
	"gleaner/internal/sys"
)

// verdictState is what the checks of this process have come to. The child of a fork starts afresh.
type verdictState struct {
	badFree    bool
	final      bool // the last check has been made
	abrupt     bool // it is being made where the process may be anywhere, and is about to end
	called     bool // the program has made a check of its own
	declined   bool // it has made none, and wants none at its end
	unsaved    bool // gleaner leaks lacks a report that has findings
	background leakcheck.Leak
}

var verdict verdictState

// reserve holds untouched addresses for the check at exit.
var reserve sys.Vec[byte]

const reserveSize = 2 << 20

// find looks for leaks since an epoch, and reports whether it could. If not, it says why. from is nil on the watcher's thread.
func find(findings *leakcheck.Findings, from *caller, since leakcheck.Epoch, last bool) bool {
	heap, settings := &glue.Heap, sanitizerSettings()
	miss, missed := access.Miss{}, true
	heap.Lock.LockFairly()
	cache := glue.CacheIfAny()
	if verdict.abrupt { // the thread may be using it
		cache = nil
	}
	if heap.BeginInspection(cache) {
		scoped := rules
		if scoped.Since, scoped.Unaligned = since, settings.On(options.UseUnaligned); last {
			scoped.Family, scoped.KeepBlocks = family, observer.what == observeBlocks
		}
		marker := leakcheck.Marker{Heap: heap, Rules: scoped}
		exactRoots(from, func(kind heapdump.RootKind, r sys.Range, _ int) {
			if settings.usesRoots(kind) {
				marker.Scan(r)
			}
		})
		keepForkRegisters(&marker, from)
		marker.Drain()
		if miss, missed = glue.Process.Access.Missed(); !missed && !findings.Find(heap, &inspect.Depot, &scoped) {
			findings.Free()
			miss, missed = access.NoMemory(), true
		}
		if scoped.KeepBlocks {
			census.NoteSamples(findings)
		}
		heap.EndInspection()
	} else {
		miss.What = glue.Process.Failure().String()
	}
	heap.Lock.Unlock()
	if missed {
		cannotCheck(miss)
	}
	return !missed
}

func cannotCheck(miss access.Miss) {
	var line sys.Line
	complain("cannot check for leaks: ", glue.Explain(&line, miss).String())
}

func wantsChecks() bool {
	return hunting && !sanitizerSettings().Off(options.DetectLeaks) && glue.Call(C.gleaner_check_is_off, 0) == 0
}

// check reports the leaks since an epoch. It says whether any was not suppressed, and whether it could look.
func check(from *caller, since leakcheck.Epoch, reason string) (leaked, looked bool) {
	if !wantsChecks() {
		return false, true
	}
	var findings leakcheck.Findings
	if !find(&findings, from, since, reason == "exit") {
		return false, false
	}
	isNews := reason != "interval" || findings.Total != verdict.background
	if from == nil {
		verdict.background = findings.Total
	}
	if listsReachable(reason) && from != nil {
		lastCaller = *from
	}
	if findings.Total.Blocks != 0 && isNews || listsReachable(reason) {
		if reason == "exit" && !verdict.abrupt {
			glue.Call(C.gleaner_flush_stdout, 0)
		}
		leaked = publish(&leakcheck.Report{Depot: &inspect.Depot, Findings: &findings, MostFrames: sanitizerSettings().mostFrames()}, reason)
		leaked = leaked && findings.Total.Blocks != 0
		if leaked && reason == "exit" && findings.Inherited != 0 {
			leaked = !blameFounder() || findings.Inherited != findings.Total.Blocks
		}
	}
	findings.Free()
	return leaked, true
}

// checkFinally returns the code to exit with, or zero for the program's own.
func checkFinally(from *caller) int32 {
	if verdict.final {
		return exitCodeIf(verdict.badFree && !underCommand())
	}
	verdict.final = true
	endObserver(from)
	leaked, looked := check(from, 0, "exit")
	return conclude(leaveFamily(leaked), looked)
}

// checkAtEnd is checkFinally, unless the program has asked for no check as it ends.
func checkAtEnd(from *caller) int32 {
	if verdict.final || !hunting || !sanitizerSettings().Off(options.LeakCheckAtExit) {
		return checkFinally(from)
	}
	verdict.final, verdict.declined = true, !verdict.called
	return conclude(leaveFamily(false), true)
}

// whyUnchecked returns the reason for which the last check proves nothing, or "".
func whyUnchecked() string {
	switch {
	case collecting || hunting && (verdict.declined || !wantsChecks()):
		return "turned-off"
	case hunting && inspect.Depot.Last() == 0 && glue.Call(C.gleaner_malloc_comes_later, 0) != 0:
		return "other-malloc"
	}
	return ""
}

// conclude tells gleaner leaks how the last check went. Where it cannot, it returns the verdict as an exit code.
func conclude(leaked, looked bool) int32 {
	if !looked || verdict.unsaved {
		return exitCodeIf(!logVerdict("failed", ""))
	}
	if underCommand() {
		if reason := whyUnchecked(); reason != "" {
			logVerdict("unchecked", reason)
		} else {
			logVerdict("checked", "")
		}
	}
	return exitCodeIf((leaked || verdict.badFree) && !underCommand())
}

func exitCodeIf(failing bool) int32 {
	if !failing || !hunting {
		return 0
	}
	return sanitizerSettings().failureCode()
}

//export gleanerCheckFinally
func gleanerCheckFinally(at *C.struct_gleaner_here) int32 {
	from := hereOf(at).caller()
	return checkFinally(&from)
}

//export gleanerAtExit
func gleanerAtExit(at *C.struct_gleaner_here) int32 {
	if glue.Heap.Lock.Held() {
		if verdict.final || !wantsChecks() {
			return 0
		}
		cannotCheck(access.Miss{What: "exit was called from a signal handler that interrupted malloc or free"})
		return conclude(false, false)
	}
	var from caller
	if gleanerLogUnseenFork(); hunting || inspect.WantsSnapshotAtExit() {
		makeRoomToCheck()
		from = hereOf(at).callerOfExit()
	}
	glue.Heap.Lock.Lock()
	snapshotCaller = from
	inspect.SnapshotAtExit()
	glue.Heap.Lock.Unlock()
	peak.atExit(from)
	return checkAtEnd(&from)
}

//export gleanerReportSince
func gleanerReportSince(at *C.struct_gleaner_here, mark uint32) bool {
	from := hereOf(at).caller()
	verdict.called = true
	leaked, looked := check(&from, leakcheck.Epoch(mark), "call")
	return leaked || !looked
}

//export gleanerCountSince
func gleanerCountSince(at *C.struct_gleaner_here, mark uint32) (bytes, count word) {
	if !hunting {
		return 0, 0
	}
	var findings leakcheck.Findings
	from := hereOf(at).caller()
	if !find(&findings, &from, leakcheck.Epoch(mark), false) {
		return ^word(0), ^word(0)
	}
	total := findings.Total
	findings.Free()
	return word(total.Bytes), word(total.Blocks)
}

func reportInBackground(bySignal bool) {
	reason := "interval"
	if bySignal {
		reason = "signal"
	}
	check(nil, 0, reason)
}

//export gleanerMark
func gleanerMark() uint32 { return uint32(nextEpoch()) }

//export gleanerIgnore
func gleanerIgnore(addr uintptr) {
	glue.Heap.Lock.Lock()
	if o, ok := glue.Heap.Space.Find(blocks.Addr(addr)); ok && tagged() {
		if _, misuse := glue.Heap.Lookup(glue.CacheIfAny(), o.Addr()); misuse == gc.NoMisuse && tagCopies().Read(o).State() == leakcheck.Allocated {
			*leakcheck.TagOf(o) = tagCopies().Read(o).With(leakcheck.Ignored)
		}
	}
	glue.Heap.Lock.Unlock()
}
