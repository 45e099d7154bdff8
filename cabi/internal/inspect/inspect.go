// Package inspect lets a user look into a running process: it writes heap snapshots, and has the
// thread that acts on signals and intervals. Both libraries use it.
package inspect

/*
#cgo CFLAGS: -O2 -g -Wall -Wextra -Werror -Wno-unused-parameter
#include "inspect.h"
*/
import "C"

import (
	"unsafe"

	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/modules"
	"gleaner/cabi/internal/options"
	"gleaner/cabi/internal/stacks"
	"gleaner/internal/sys"
)

var (
	// Depot holds the process's modules and stacks. Its locks come after the heap's.
	Depot stacks.Depot
	// Executable is the program's file.
	Executable sys.Path

	environment sys.Vec[byte] // entries that each end with NUL
	original    uintptr       // the process's own array, for as long as there is no copy
	firstFolder sys.Path
)

// Prepare notes how the process started. It allocates nothing, and is called once before anything else here.
func Prepare() {
	Depot.Modules.Loader = FindObject
	if Executable.SetToTarget("/proc/thread-self/exe"); sys.Emulated() {
		Executable.SetToTarget("/proc/self/exe") // the other is the emulator
	}
	firstFolder.SetToWorkingFolder()
	// A copy, since a daemon overwrites the original to change what ps shows.
	original = glue.Call(C.gleaner_first_environment, 0)
	for entry := range Environment {
		if !appendString(&environment, entry) {
			return
		}
	}
	original = 0
}

// Environment yields the NAME=value entries that the process started with. A NUL follows each.
func Environment(yield func(string) bool) {
	for at := original; at != 0 && sys.Load(at) != 0; at += sys.WordSize {
		if !yield(sys.CString(sys.Load(at))) {
			return
		}
	}
	for rest := unsafe.String(sys.At[byte](environment.Base()), environment.Len()); rest != "" && original == 0; {
		var entry string
		if entry, rest, _ = sys.Cut(rest, 0); !yield(entry) {
			return
		}
	}
}

// Variable returns the value that a variable had at the start.
func Variable(name string) string {
	for entry := range Environment {
		if key, value, _ := sys.Cut(entry, '='); key == name {
			return value
		}
	}
	return ""
}

// Resolve sets path to what an option's text names, from the folder in which the process started.
func Resolve(path *sys.Path, text string) *sys.Path {
	if path.Set(""); text == "" || text[0] != '/' {
		path.Set(firstFolder.String()).Add("/")
	}
	return options.Unescape(path, text)
}

// FindObject asks the loader which object holds an address. It takes no lock.
func FindObject(addr uintptr) (modules.Object, bool) {
	var found C.struct_gleaner_object
	if int32(sys.Call(uintptr(C.gleaner_find_object), addr, uintptr(unsafe.Pointer(&found)), 0, 0)) == 0 {
		return modules.Object{}, false
	}
	return modules.Object{Range: sys.Range{Lo: uintptr(found.start), Hi: uintptr(found.end)}, Bias: uintptr(found.bias),
		Table: uintptr(found.unwind_table), Name: sys.CString(uintptr(found.name)),
		Code: sys.Range{Lo: uintptr(found.code_start), Hi: uintptr(found.code_end)}}, true
}

// LockAll takes the heap's lock and then the depot's.
func LockAll() {
	glue.Heap.Lock.Lock()
	Depot.Lock.Lock()
	Depot.Modules.Lock.Lock()
}

// UnlockAll undoes LockAll.
func UnlockAll() {
	Depot.Modules.Lock.Unlock()
	Depot.Lock.Unlock()
	glue.Heap.Lock.Unlock()
}
