// Command malloc is libgleaner-malloc.so, which replaces the malloc family to hunt leaks or to collect them.
//
// It is built on package glue, and its Go runs without the runtime. In both
// modes the program's frees do most of the work. In leak mode each block ends
// with a leakcheck.Tag, nothing is ever collected, and a check marks the heap
// only to report what stays white. In collect mode blocks have no tags, and the
// heap collects when it has grown enough. docs/malloc.md says more.
package main

/*
#cgo CFLAGS: -O2 -g -Wall -Wextra -Werror -Wno-unused-parameter
#include "shared.h"
*/
import "C"

import (
	gc "gleaner"
	"gleaner/blocks"
	"gleaner/cabi/internal/clearing"
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/inspect"
	"gleaner/cabi/internal/leakcheck"
	"gleaner/cabi/internal/options"
	"gleaner/internal/sys"
)

// The positions of the choices of the options mode and free.
const (
	collectMode = 1
	ignoreFree  = 1
)

var (
	collecting bool
	rules      leakcheck.Rules
	ownObject  sys.Range
	scratch    sys.Path // for the start alone
)

// tagged reports whether blocks have tags, as they do in leak mode.
func tagged() bool { return bool(C.gleaner_malloc.tagged) }

// gleanerStart runs in the first malloc or in the constructor, and so calls nothing that allocates.
//
//export gleanerStart
func gleanerStart() {
	glue.Heap.Lock.Lock()
	if !glue.Started() {
		start()
	}
	glue.Heap.Lock.Unlock()
}

func start() {
	inspect.Prepare()
	given := &glue.Options
	for entry := range inspect.Environment {
		given.ReadEntry(entry, sys.Stderr)
	}
	collecting = given.Number(options.Mode) == collectMode
	settings := gc.DefaultSettings()
	if collecting {
		glue.ApplyOptions(&settings)
		settings.MinBudget = minBudget
	}
	settings.Manual = true
	settings.Disabled = !collecting || given.On(options.DontGC)
	glue.Start(program{}, settings)
	glue.AlwaysSeekLocks = true
	glue.CacheReleased = releaseTrail
	glue.Heap.DeferZeroing(gc.Normal)
	glue.Publish()

	loader, _ := inspect.FindObject(glue.Call(C.gleaner_loader_code, 0))
	own, _ := inspect.FindObject(uintptr(C.gleaner_run))
	rules.Copies, rules.Loader, ownObject = tagCopies(), loader.Range, own.Range
	rules.ByOperatorNew = byOperatorNew
	nameProgramOfLoader()
	hunting = !collecting && isChosen(inspect.Executable.String())
	ignoring := given.Number(options.Free) == ignoreFree
	if ignoring && !collecting {
		var line sys.Line
		line.Text("gleaner: " + options.Variable + ": ignoring free=ignore, which needs mode=collect").Send(sys.Stderr)
	}

	fast := &C.gleaner_malloc
	fast.tagged, fast.ignores_free, fast.free_stacks = C.bool(!collecting), C.bool(ignoring && collecting), C.bool(given.On(options.FreeStacks))
	fast.loader_start, fast.loader_size = C.uintptr_t(loader.Lo), C.uintptr_t(loader.Len())
	fast.unloads = sys.At[C.uint32_t](sys.AddressOf(inspect.Depot.Unloads()))
	fast.logs_events = C.bool(given.Given(options.Reports))
	if tagged() && underCommand() {
		inspect.NoteArguments()
	}
	clearUpTo(clearing.Everything)
	if collecting {
		clearUpTo(clearing.Small)
		fast.plain_below, fast.plain_free = blocks.MaxSmall, !fast.ignores_free
	} else {
		fast.tagged_below, fast.tagged_free = blocks.MaxSmall-leakcheck.TagSize+1, !fast.free_stacks
	}
	if hunting {
		startObserver()
	}
	if tagged() {
		quarantine.begin()
	}
	fast.started = true
}

// nameProgramOfLoader is for ld.so PROGRAM, where the kernel knows only of the loader.
func nameProgramOfLoader() {
	if glue.Call(C.gleaner_loader_was_run, 0) != 0 {
		modules := &inspect.Depot.Modules
		if name := modules.At(modules.Locate(glue.Call(C.gleaner_program_address, 0))).Name; name != "" {
			inspect.Executable.Set(name)
		}
	}
}

// prepareChecks takes what a check will need, while it can still be had.
func prepareChecks() {
	reserve.Reserve(reserveSize)
	if underCommand() {
		mapSpareLog()
		glue.Call(C.gleaner_catch_fatal_signals, 0)
	}
}

//export gleanerConstruct
func gleanerConstruct() {
	if underCommand() {
		birth = sys.At[birthState](sys.MapClearedByFork())
		announce("start")
		glue.Call(C.gleaner_watch_endings, 0)
		stepAsideForValgrind()
	}
	constructObserver()
	if hunting || collecting {
		inspect.PrepareSnapshots(&glue.Options, snapshotContents)
	}
	if hunting {
		prepareChecks()
		keepStderr()
		peak.prepare()
		const year = 365 * 24 * 3600
		interval := sys.Duration(min(glue.Options.Number(options.ReportInterval), year)) * sys.Second
		inspect.ReportOn(glue.Options.Signal(options.ReportSignal, sys.Stderr), interval, reportInBackground)
	} else if awaitsLibrary = tagged(); awaitsLibrary {
		lookForLibrary()
	}
	inspect.StartWatcher()
}

func main() {}
