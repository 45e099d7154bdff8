package glue

import (
	"gleaner/cabi/internal/options"
	"gleaner/internal/sys"
)

// log is where GC_PRINT_STATS writes. A file is opened for each line, since programs close descriptors that they do not know.
var log struct {
	on         bool
	descriptor sys.File
	chosen     bool
	path       sys.Line
}

// SetLogDescriptor sends the log to an open file.
func SetLogDescriptor(descriptor sys.File) {
	log.descriptor, log.chosen = descriptor, true
	log.path.Reset()
}

func startLog() {
	log.on = Options.On(options.PrintStats)
	path := Options.Text(options.LogFile)
	if path == "" {
		return
	}
	fits := log.path.Text(path).String() == path
	if fits && !log.on { // no file is made unless the program writes to it
		return
	}
	if file := sys.Open(path, sys.ForAppending); file != sys.NoFile {
		if file.Close(); fits {
			return
		}
	}
	log.path.Reset().Text("gleaner: ignoring GC_LOG_FILE=").Text(path).Text(": cannot open it").Send(sys.Stderr)
}

// Log writes a line of statistics, if they were asked for.
func Log(line *sys.Line) {
	if log.on {
		withLog(func(file sys.File) { line.Send(file) })
	}
}

// WriteLog writes the program's own text to the log, whether or not statistics were asked for.
func WriteLog(text []byte) {
	withLog(func(file sys.File) { file.Write(text) })
}

func withLog(write func(sys.File)) {
	switch {
	case log.path.String() != "":
		if file := sys.Open(log.path.String(), sys.ForAppending); file != sys.NoFile {
			write(file)
			file.Close()
		}
	case log.chosen:
		write(log.descriptor)
	default:
		write(sys.Stderr)
	}
}

// CycleOffset is added to the number of cycles, where the program sees it.
var CycleOffset uintptr

func logCycle() {
	stats := Heap.Stats(nil)
	last, mode := &stats.Last, "minor"
	if last.Full {
		mode = "full"
	}
	var line sys.Line
	kib := func(label string, bytes uintptr) { line.Text(label).Uint(uint64(bytes >> 10)).Text(" KiB") }
	micros := func(label string, d sys.Duration) { line.Text(label).Uint(uint64(d / sys.Microsecond)).Text(" us") }
	line.Text("gleaner: collection ").Uint(uint64(stats.Cycles + CycleOffset)).Text(": ").Text(mode)
	kib(", live ", last.Live)
	kib(", freed ", last.Reclaimed)
	kib(", heap ", stats.Size)
	kib(", scanned ", last.Scanned)
	micros(", took ", last.Elapsed)
	micros(", longest stop ", last.LongestStop)
	line.Text(", markers ").Uint(uint64(Heap.Tracer.Helpers() + 1))
	if last.Moved != 0 {
		line.Text(", objects moved ").Uint(uint64(last.Moved))
	}
	if Heap.Incremental() {
		line.Text(", stops ").Uint(uint64(last.Stops)).Text(", pages protected again ").Uint(uint64(last.Faults))
		kib(", scanned again ", last.Rescanned)
	} else if Watch.Pinned() {
		line.Text(", world stopped: ").Text(pinnedPages)
	} else if Heap.WatchRefused() {
		line.Text(", world stopped: incremental mode is off, as the system refuses userfaultfd or PAGEMAP_SCAN")
	}
	Log(&line)
}
