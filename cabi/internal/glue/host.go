package glue

// #include "glue.h"
import "C"

import (
	gc "gleaner"
	"gleaner/blocks"
	"gleaner/internal/sys"
)

// Host is the part of a gc.Host that both libraries share. Each embeds it, and adds MarkRoots and ReadSettings.
type Host struct{}

// StopWorld stops the process's other threads, and readies Process to list its roots.
func (Host) StopWorld() bool {
	self().scrub = 1
	if !Process.Stop(EntrySP()) {
		return false
	}
	if !Process.SurveyObjects() {
		Process.Resume()
		return false
	}
	return true
}

// StartWorld undoes StopWorld.
func (Host) StartWorld() {
	self().scrub = 1
	Process.Resume()
}

// Call runs a C function that returns an int, or nothing.
func (Host) Call(fn gc.Callback, argument uintptr) int32 {
	return int32(sys.Call(uintptr(fn), argument, 0, 0, 0))
}

// CallMarkProc runs a GC_mark_proc. The mark stack that it is given only has to be other than null.
func (Host) CallMarkProc(fn gc.Callback, object, env uintptr) {
	stack := sys.AddressOf(&Heap.Tracer)
	sys.Call(uintptr(fn), object, stack, stack+sys.SizeOf[gc.Heap](), env)
}

// Notify logs and verifies, as the options ask.
func (Host) Notify(event gc.Event) {
	handleLockedPages(event)
	switch {
	case event == gc.CycleEnd && log.on:
		logCycle()
	case event == gc.MarkEnd && Heap.Settings.VerifyCycles:
		abortOn(Heap.VerifyMarks())
	}
	if event == gc.CycleEnd && Heap.Settings.VerifyCycles {
		abortOn(Heap.Verify())
	}
}

// ReportFault prints what Verify found, and reports whether it found anything.
func ReportFault(fault blocks.Fault) bool {
	if fault.What != "" {
		var line sys.Line
		line.Text("gleaner: the heap is damaged at ").Hex(uintptr(fault.Where)).Text(": ").Text(fault.What).Send(sys.Stderr)
	}
	return fault.What != ""
}

func abortOn(fault blocks.Fault) {
	if ReportFault(fault) {
		Call(C.gleaner_abort, 0)
	}
}

var warnedOfStop bool

// Warn says once that the program cannot be stopped. The other warnings are for libgc's interface.
func (Host) Warn(warning gc.Warning, _ uintptr) {
	if warning == gc.CannotStop && !warnedOfStop {
		warnedOfStop = true
		var line sys.Line
		line.Text("gleaner: skipping a collection, because a thread cannot be stopped: ").
			Text("it blocks signal 33 by a raw system call, or glibc is older than 2.34").Send(sys.Stderr)
	}
}
