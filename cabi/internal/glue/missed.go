package glue

// #include "glue.h"
import "C"

import (
	"unsafe"

	"golang.org/x/sys/unix"

	"gleaner/cabi/internal/access"
	"gleaner/internal/sys"
)

// told has the causes that have been printed, so that each is printed once.
var told struct {
	causes [16]access.Miss
	count  int
}

// KeepAllIfMissed ends each library's MarkRoots. If a root could not be read, this cycle frees nothing.
func KeepAllIfMissed() {
	miss, missed := Process.Access.Missed()
	if !missed {
		return
	}
	Heap.HoldStill()
	for o := range Heap.WhiteObjects {
		Heap.Mark(o)
	}
	for _, cause := range told.causes[:told.count] {
		if cause.What == miss.What && cause.Errno == miss.Errno {
			return
		}
	}
	if told.count < len(told.causes) {
		told.causes[told.count] = miss
		told.count++
		var line sys.Line
		Explain(line.Text("gleaner: skipping a collection, because "), miss).Send(sys.Stderr)
	}
}

// Explain appends a failure and its cause.
func Explain(line *sys.Line, miss access.Miss) *sys.Line {
	if line.Text(miss.What); miss.Errno != 0 {
		line.Text(": ").Text(Describe(miss.Errno))
	}
	return line
}

// Describe returns libc's words for an error. It takes no lock.
func Describe(errno unix.Errno) string {
	var text uintptr
	sys.Call(uintptr(C.gleaner_describe_error), uintptr(errno), uintptr(unsafe.Pointer(&text)), 0, 0)
	return sys.CString(text)
}
