package main

// #include "variables.h"
import "C"

import (
	gc "gleaner"
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/options"
)

// program is the heap's gc.Host: the process, with the hooks that libgc's interface lets it set.
type program struct{ glue.Host }

func (program) ReadSettings() { readSettings(&heap.Settings) }

func (p program) Warn(warning gc.Warning, word uintptr) {
	if warning == gc.CannotStop {
		p.Host.Warn(warning, word)
		return
	}
	if warning == gc.OutOfMemory {
		tellIfBeyondAnyHeap(word)
	}
	glue.CallProgram(uintptr(C.gleaner_warn), uintptr(warning), word, 0)
}

func (p program) Notify(event gc.Event) {
	p.Host.Notify(event)
	switch event {
	case gc.RootsDue:
		callIfSet(C.gleaner_settings.start_callback, 0)
		askAboutSegments()
	case gc.Resized:
		tellOfGrowth()
	case gc.MarkStart:
		dropInlineLists()
	case gc.OutOfWork:
		askForMoreToMark()
	case gc.ReclaimStart:
		reportCondemned()
		audit()
	case gc.ReclaimEnd:
		freedDebugBytes().Store(0)
	case gc.CycleEnd:
		C.gleaner_finalizers_due = truth(heap.FinalizersWaiting() != 0)
		if glue.Options.On(options.DumpRegularly) {
			GC_dump()
		}
	}
	if event <= gc.AfterRestart {
		tellOfPhase(event)
	}
}

func callIfSet(function C.uintptr_t, argument uintptr) {
	if function != 0 {
		glue.CallProgram(uintptr(function), argument, 0, 0)
	}
}
