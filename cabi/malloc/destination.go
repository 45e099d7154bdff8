package main

// #include "shared.h"
import "C"

import (
	"golang.org/x/sys/unix"

	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/inspect"
	"gleaner/cabi/internal/options"
	"gleaner/internal/sys"
)

// firstStderr is the standard error that the process started with, kept in case the program closes it.
var firstStderr sys.FileIdentity

func keptStderr() sys.File { return sys.File(C.gleaner_malloc.kept_stderr) }

// keepStderr takes a descriptor that is out of the program's way, and small enough for select.
func keepStderr() {
	if underCommand() || glue.Options.Given(options.LogPath) {
		return
	}
	firstStderr = sys.Stderr.Identity()
	keep(sys.Stderr)
}

func keep(file sys.File) {
	const highest = 1023
	C.gleaner_malloc.kept_stderr = C.int(max(file.Duplicate(max(min(sys.DescriptorLimit()-1, highest), sys.Stderr+1)), 0))
}

//export gleanerStillKeepsStderr
func gleanerStillKeepsStderr() bool {
	return keptStderr() != 0 && keptStderr().Identity() == firstStderr
}

func pathOf(line *sys.Line, file sys.File) string {
	return line.Text("/proc/thread-self/fd/").Uint(uint64(file)).String()
}

// loosenStderr is for the child of a fork, which may become a daemon. Whoever reads a pipe or a
// socket waits for all its writers, so the child keeps only a way to open the pipe again.
func loosenStderr() {
	if firstStderr.Type != unix.S_IFIFO && firstStderr.Type != unix.S_IFSOCK || !gleanerStillKeepsStderr() {
		return
	}
	var line sys.Line
	way := sys.Open(pathOf(&line, keptStderr()), unix.O_PATH)
	keptStderr().Close()
	keep(way)
	way.Close()
}

// A destination is where a report goes.
type destination struct {
	file   sys.File
	opened bool
}

func (d destination) close() {
	if d.opened {
		d.file.Close()
	}
}

// openDestination follows a program that redirects its standard error, but does not write into a
// file that merely got the descriptor after a close.
func openDestination(scratch *sys.Path) destination {
	var line sys.Line
	const stdout sys.File = 1
	named := glue.Options.Given(options.LogPath)
	if named {
		inspect.Resolve(scratch, glue.Options.Text(options.LogPath))
	} else if sanitizerSettings().Text(options.SanitizerLogPath) == "stdout" && stdout.Writable() {
		return destination{file: stdout}
	}
	if named || sanitizerSettings().nameLog(scratch) {
		file, errno := scratch.Open(sys.ForAppending)
		if errno == 0 {
			return destination{file, true}
		}
		line.Text("gleaner: cannot open log_path ").Text(scratch.String()).Text(": ").Text(glue.Describe(errno)).Send(sys.Stderr)
	}
	usable := sys.Stderr.Writable() && (glue.Call(C.gleaner_stderr_was_closed, 0) == 0 || sys.Stderr.Identity() == firstStderr)
	switch {
	case usable || !gleanerStillKeepsStderr():
	case keptStderr().Writable():
		return destination{file: keptStderr()}
	default:
		// Without a reader, a blocking open would never return.
		if file := sys.Open(pathOf(&line, keptStderr()), unix.O_WRONLY|unix.O_APPEND|unix.O_NONBLOCK); file != sys.NoFile {
			file.SetStatusFlags(unix.O_APPEND)
			return destination{file, true}
		}
	}
	if !sys.Stderr.Writable() { // the next file to be opened would pass for it
		return destination{sys.Open("/dev/null", unix.O_WRONLY), true}
	}
	return destination{file: sys.Stderr}
}

// complain tells of a check that failed.
func complain(what, why string) {
	to := destination{file: sys.Stderr}
	if scratch := sys.New[sys.Path](); scratch != nil {
		to = openDestination(scratch)
		sys.Delete(scratch)
	}
	var line sys.Line
	line.Text("gleaner: ").Text(what).Text(why).Send(to.file)
	to.close()
}
