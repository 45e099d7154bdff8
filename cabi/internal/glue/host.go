package glue

// #include "glue.h"
import "C"

import (
	gc "gleaner"
	"gleaner/blocks"
	"gleaner/cabi/internal/host"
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
	if markProcs.uncancelled {
		markProcs.uncancelled = false
		RestoreCancellation(markProcs.cancellation)
	}
}

// markProcs are many and short, so cancellation is put off once for all those of a stop.
var markProcs struct {
	uncancelled  bool
	cancellation uintptr // as it was before
}

// PutOffCancellation comes before calls of the program through sys.Call. It returns the state for RestoreCancellation.
func PutOffCancellation() (before uintptr) {
	const disabled = 1
	return setCancellation(disabled)
}

// RestoreCancellation follows those calls.
func RestoreCancellation(before uintptr) { setCancellation(before) }

func setCancellation(state uintptr) (before uintptr) {
	return uintptr(uint32(sys.Call(uintptr(C.gleaner_set_cancellation), state, 0, 0, 0)))
}

// Call runs a C function that returns an int, or nothing.
func (Host) Call(fn gc.Callback, argument uintptr) int32 {
	return int32(CallProgram(uintptr(fn), argument, 0, 0))
}

// CallMarkProc runs a GC_mark_proc. The mark stack that it is given only has to be other than null.
func (Host) CallMarkProc(fn gc.Callback, object, env uintptr) {
	stack := sys.AddressOf(&Heap.Tracer)
	if !markProcs.uncancelled {
		markProcs.uncancelled = true
		markProcs.cancellation = PutOffCancellation()
	}
	sys.Call(uintptr(fn), object, stack, stack+sys.SizeOf[gc.Heap](), env)
}

const pinnedPages = "incremental mode is off, as pages may be pinned for io_uring, O_DIRECT or a device, which write unseen"

var warnedOfPins bool

// Notify logs and verifies, as the options ask.
func (Host) Notify(event gc.Event) {
	handleLockedPages(event)
	if event == gc.CycleEnd && Watch.Pinned() && !warnedOfPins {
		warnedOfPins = true
		var line sys.Line
		line.Text("gleaner: ").Text(pinnedPages).Send(sys.Stderr)
	}
	switch {
	case event == gc.CycleEnd && log.on:
		logCycle()
	case event == gc.WeakSettled && Heap.Settings.VerifyCycles:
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

var warnedOf uint32 // a bit for each host.Failure

// Warn says why the program cannot be stopped, once for each cause, unless it is about to be replaced.
// The other warnings are for libgc's interface.
func (Host) Warn(warning gc.Warning, _ uintptr) {
	if cause := Process.Failure(); warning == gc.CannotStop && cause != host.ExecUnderWay && warnedOf>>cause&1 == 0 {
		warnedOf |= 1 << cause
		var line sys.Line
		line.Text("gleaner: skipping a collection, because ").Text(cause.String()).Send(sys.Stderr)
	}
}
