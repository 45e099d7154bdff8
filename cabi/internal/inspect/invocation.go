package inspect

// #include "inspect.h"
import "C"

import (
	"unsafe"

	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/output"
	"gleaner/internal/sys"
)

var arguments sys.Vec[byte] // words that each end with NUL

// FirstArguments returns the address of the array that main is given.
func FirstArguments() uintptr { return glue.Call(C.gleaner_first_arguments, 0) }

// NoteArguments copies the command line, which strtok or a process title may overwrite. main must not have begun.
func NoteArguments() {
	for at := FirstArguments(); sys.Load(at) != 0; at += sys.WordSize {
		if !appendString(&arguments, sys.CString(sys.Load(at))) {
			return
		}
	}
}

// appendString adds text and a NUL to strings. Without the memory, it empties strings and returns false.
func appendString(strings *sys.Vec[byte], text string) bool {
	start := strings.Len()
	if !strings.Reserve(len(text) + 1) {
		strings.Free()
		return false
	}
	strings.SetLen(start + len(text) + 1)
	copy(strings.Items()[start:], text)
	return true
}

// WriteInvocation writes the records of a raw report that say how the process was started.
func WriteInvocation(w *output.Writer) {
	w.Text("folder ").Escaped(firstFolder.String()).Byte('\n')
	for rest := unsafe.String(sys.At[byte](arguments.Base()), arguments.Len()); rest != ""; {
		var word string
		word, rest, _ = sys.Cut(rest, 0)
		w.Text("arg ").Escaped(word).Byte('\n')
	}
}
