package main

import "C"

import (
	gc "gleaner"
	"gleaner/blocks"
	"gleaner/cabi/internal/heapdump"
	"gleaner/cabi/internal/host"
	"gleaner/cabi/internal/inspect"
	"gleaner/cabi/internal/options"
	"gleaner/internal/sys"
)

// snapshotOptions is read apart from the other options, which wait for the first allocation.
var snapshotOptions options.Values

// gleanerPrepareSnapshots reports whether the options ask for any.
//
//export gleanerPrepareSnapshots
func gleanerPrepareSnapshots() bool {
	inspect.Prepare()
	for entry := range inspect.Environment {
		snapshotOptions.ReadEntry(entry, sys.NoFile)
	}
	inspect.PrepareSnapshots(&snapshotOptions, snapshotContents)
	inspect.StartWatcher()
	return inspect.WantsSnapshotAtExit() || snapshotOptions.Given(options.SnapshotSignal)
}

//export gleanerSnapshotAtExit
func gleanerSnapshotAtExit() { inspect.SnapshotAtExit() }

//export gleanerSnapshot
func gleanerSnapshot(path uintptr) int32 {
	return int32(inspect.Snapshot(sys.CString(path), snapshotContents))
}

func snapshotContents(dump *heapdump.Dump) {
	dump.Tags = heap.Tracer.Tags
	for o := range heap.WhiteObjects {
		dump.Object(o.Range(), counting.origins.Of(uintptr(o.Addr())+gc.CountedHeaderSize).Stack)
		heap.Tracer.PointerWords(o, dump.Word)
	}
	namedRoots(func(kind heapdump.RootKind, r sys.Range, thread int) {
		dump.Root(kind, r, thread)
		heap.MarkStack(r)
	})
	heap.Tracer.Drain()
	keepTheRest(dump)
}

func namedRoots(visit func(kind heapdump.RootKind, r sys.Range, thread int)) {
	static := func(kind heapdump.RootKind, r sys.Range) {
		for part := range heap.Included(r) {
			visit(kind, part, 0)
		}
	}
	for r := range staticRoots {
		static(heapdump.Global, r)
	}
	for r := range heap.AddedRoots {
		static(heapdump.Registered, r)
	}
	for i := range process.Threads() {
		if t := &process.Threads()[i]; !process.IsHelper(t) {
			process.VisitThreadRoots(t, declaredBottom(t.Pointer), func(root host.Root) { visit(heapdump.RootKind(root.Kind), root.Range, t.ID) })
		}
	}
}

// keepTheRest makes roots of what a collection would keep though no named root leads to it:
// uncollectable objects, finalizers' data, and whatever the program's own hooks mark.
func keepTheRest(dump *heapdump.Dump) {
	var rest sys.Vec[blocks.Object]
	for o := range heap.WhiteObjects {
		rest.Push(o)
	}
	heap.MarkEverything()
	kept := rest.Items()[:0]
	for _, o := range rest.Items() {
		if o.IsMarked() {
			o.Unmark()
			kept = kept[:len(kept)+1]
			kept[len(kept)-1] = o
		}
	}
	// Marking from each in turn leaves out most of those that another holds.
	for _, onlyUncollectable := range [...]bool{true, false} {
		for _, o := range kept {
			if o.IsWhite() && (!onlyUncollectable || heap.Traits(o.Kind()).Uncollectable) {
				dump.Keep(uintptr(o.Addr()))
				heap.Tracer.Leader.MarkObject(o)
				heap.Tracer.Drain()
			}
		}
	}
	rest.Free()
}
