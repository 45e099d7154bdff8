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
	"strings"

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

// tagged reports whether the process hunts leaks.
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
	hunting := !collecting && isChosen(given.Text(options.Programs))
	ignoring := given.Number(options.Free) == ignoreFree
	if ignoring && !collecting {
		var line sys.Line
		line.Text("gleaner: " + options.Variable + ": ignoring free=ignore, which needs mode=collect").Send(sys.Stderr)
	}

	fast := &C.gleaner_malloc
	fast.tagged, fast.ignores_free, fast.free_stacks = C.bool(hunting), C.bool(ignoring && collecting), C.bool(given.On(options.FreeStacks))
	fast.loader_start, fast.loader_size = C.uintptr_t(loader.Lo), C.uintptr_t(loader.Len())
	fast.logs_events = C.bool(given.Given(options.Reports))
	if hunting && underCommand() {
		inspect.NoteArguments()
	}
	clearUpTo(clearing.Everything)
	if !hunting {
		clearUpTo(clearing.Small)
		fast.plain_below, fast.plain_free = blocks.MaxSmall, !fast.ignores_free
	}
	fast.started = true
}

// isChosen applies the option programs to this process.
func isChosen(list string) bool {
	for list != "" {
		var item string
		item, list, _ = sys.Cut(list, ',')
		if prefix := options.Unescape(scratch.Set(""), item).String(); prefix != "" && strings.HasPrefix(inspect.Executable.String(), prefix[1:]) {
			return prefix[0] != '-'
		}
	}
	return true
}

//export gleanerConstruct
func gleanerConstruct() {
	logProcess("start")
	if tagged() || collecting {
		inspect.PrepareSnapshots(&glue.Options, snapshotContents)
	}
	if tagged() {
		reserve.Reserve(reserveSize)
		if underCommand() {
			mapSpareLog()
		}
		keepStderr()
		const year = 365 * 24 * 3600
		interval := sys.Duration(min(glue.Options.Number(options.ReportInterval), year)) * sys.Second
		inspect.ReportOn(glue.Options.Signal(options.ReportSignal, sys.Stderr), interval, reportInBackground)
	}
	inspect.StartWatcher()
}

func main() {}
