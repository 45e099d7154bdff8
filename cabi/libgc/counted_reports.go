package main

import "C"

import (
	gc "gleaner"
	"gleaner/blocks"
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/origins"
	"gleaner/cabi/internal/stacks"
	"gleaner/internal/sys"
)

const releasing = "gleaner_release"

func reportCountMisuse(function string, object uintptr, misuse gc.CountMisuse, caller uintptr) {
	if misuse == gc.CountedWell {
		return
	}
	var line sys.Line
	line.Text("gleaner: ignoring ").Text(function).Text("(").Hex(object).Text("): ")
	if function == releasing && (misuse == gc.NoCount || misuse == gc.Vacant) {
		line.Text("a release too many: ")
	}
	switch misuse {
	case gc.NoCount:
		line.Text("the object was already released for the last time, and destroyed")
	case gc.Vacant:
		line.Text("the object was already destroyed, and its memory is free")
	case gc.Interior:
		line.Text("it is not a counted object, but points into the one at ").Hex(countedObjectAt(object))
	default:
		line.Text("it is not a counted object")
	}
	if !counting.reports {
		line.Send(sys.Stderr)
		return
	}
	heap.Lock.Lock()
	if line.Send(sys.Stderr); caller != 0 {
		line.Text("  called from:").Send(sys.Stderr)
		origins.Print(sys.Stderr, origins.Capture(sys.At[origins.Caller](caller)))
	}
	if origin := counting.origins.Of(countedObjectAt(object)); origin.Stack != 0 {
		line.Text("  allocated from:").Send(sys.Stderr)
		origins.Print(sys.Stderr, origin.Stack)
	}
	heap.Lock.Unlock()
}

// reportCondemned is for each cycle's ReclaimStart.
func reportCondemned() {
	if !counting.reports {
		return
	}
	var shown stacks.ID
	for _, object := range heap.Condemned() {
		origin := counting.origins.Of(uintptr(object))
		var line sys.Line
		line.Text("gleaner: tracing destroys the counted object ").Hex(uintptr(object)).Text(" of ").Uint(uint64(origin.Size)).
			Text(" bytes, unreachable with a count of ").Uint(uint64(heap.References(object))).Text(", allocated from")
		if origin.Stack == shown && shown != 0 {
			line.Text(" the same stack").Send(sys.Stderr)
			continue
		}
		line.Text(":").Send(sys.Stderr)
		origins.Print(sys.Stderr, origin.Stack)
		shown = origin.Stack
	}
	counting.origins.Filter(func(object uintptr) bool { return heap.Space.InMarkedObject(blocks.Addr(object)) })
	if len(heap.Condemned()) != 0 {
		debugger.NoteFault()
	}
}

// gleanerReportCountedAtExit calls no destroy function, since what that needs may be gone.
//
//export gleanerReportCountedAtExit
func gleanerReportCountedAtExit() {
	if counting.reports {
		heap.Collect(glue.CacheIfAny(), 0)
	}
}

// refusesCounted reports whether a call that frees or resizes was given a counted object, and says so.
func refusesCounted(function string, address uintptr) bool {
	refused := countedObjectAt(address) != 0
	if refused {
		var line sys.Line
		line.Text("gleaner: ignoring ").Text(function).Text("(").Hex(address).
			Text("): it is a counted object, which only gleaner_release frees").Send(sys.Stderr)
	}
	return refused
}
