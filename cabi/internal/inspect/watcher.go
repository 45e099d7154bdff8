package inspect

// #include "inspect.h"
import "C"

import (
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"

	"gleaner/cabi/internal/glue"
	"gleaner/internal/sys"
)

type request uint32

const (
	snapshotRequest request = 1 << iota
	reportRequest
)

var watcher struct {
	wanted   bool
	interval sys.Duration
	report   func(bySignal bool)
}

// ReportOn has the watcher call report, a top-level function, on a signal and at an interval. Either may be zero.
func ReportOn(signal int, interval sys.Duration, report func(bySignal bool)) {
	watcher.report, watcher.interval = report, interval
	watcher.wanted = watcher.wanted || interval != 0
	catch(signal, reportRequest)
}

func catch(signal int, r request) {
	if signal != 0 {
		watcher.wanted = true
		sys.Call(uintptr(C.gleaner_catch_signal), uintptr(signal), uintptr(r), 0, 0)
	}
}

// StartWatcher starts the watcher if anything needs it, and again in the child of each fork. It allocates, so the caller holds no lock.
func StartWatcher() {
	if watcher.wanted {
		glue.Call(C.gleaner_restart_watcher_after_fork, 0)
		gleanerStartWatcher()
	}
}

//export gleanerStartWatcher
func gleanerStartWatcher() {
	if errno := unix.Errno(uint32(glue.Call(C.gleaner_start_watcher, 0))); errno != 0 {
		var line sys.Line
		line.Text("gleaner: cannot start the thread that acts on signals and intervals: ").Text(glue.Describe(errno)).Send(sys.Stderr)
	}
}

//export gleanerWatch
func gleanerWatch() {
	// As a helper it is neither stopped nor scanned, so what it has looked at keeps nothing alive.
	glue.Heap.Lock.Lock()
	if record := glue.Process.MakeRecord(sys.ThreadPointer()); record != nil {
		record.Helper = true
	}
	glue.Heap.Lock.Unlock()
	requests := (*atomic.Uint32)(unsafe.Pointer(&C.gleaner_requests))
	for due := sys.Now() + watcher.interval; ; {
		timeout := sys.Forever
		if watcher.interval != 0 {
			timeout = max(due-sys.Now(), 0)
		}
		sys.Wait(requests, 0, timeout)
		pending := request(requests.Swap(0))
		if pending&snapshotRequest != 0 {
			writeNumberedSnapshot()
		}
		if bySignal := pending&reportRequest != 0; bySignal || watcher.interval != 0 && sys.Now() >= due {
			watcher.report(bySignal)
			due = sys.Now() + watcher.interval
		}
	}
}
