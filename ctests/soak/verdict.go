package main

import (
	"strings"

	"golang.org/x/sys/unix"

	"gleaner/ctests/soak/injector"
)

const leakExitCode = 23

// judge returns what went wrong with a trial, or nothing. The tour checks its own objects, and that
// collection resumes. It prints "started" once the library is ready, and "recovered" before it exits.
func judge(t trial, result injector.Result, output string) (symptom string) {
	exitedWith := func(code int) bool { return result.Status.Exited() && result.Status.ExitStatus() == code }
	_, atExit, recovered := strings.Cut(output, "recovered\n")
	switch {
	case result.Hung != "":
		return "hung"
	case !strings.Contains(output, "started\n") && (t.fails(unix.SYS_MMAP) || t.fails(unix.SYS_MUNMAP)) &&
		!exitedWith(0) && (strings.Contains(output, "gleaner: ") || t.fails(unix.SYS_WRITE)):
		return "" // with no heap at all, to say so and end is all that can be done
	case !recovered:
		return describeEnd(result.Status)
	case t.mode.name != "leaks" && exitedWith(0), t.mode.name == "leaks" && exitedWith(leakExitCode):
		return ""
	case !exitedWith(0):
		return describeEnd(result.Status) + " at the end"
	case t.failures == nil || atExit == "" && !t.fails(unix.SYS_WRITE):
		return "passed a leak in silence"
	}
	return ""
}
