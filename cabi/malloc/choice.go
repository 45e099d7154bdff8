package main

// #include "shared.h"
import "C"

import (
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"

	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/inspect"
	"gleaner/cabi/internal/modules"
	"gleaner/cabi/internal/options"
	"gleaner/internal/sys"
)

// hunting is set while stacks are taken and checks are made. A program that the option programs leaves
// out has tags all the same, since it may yet load a library that the option chooses. It is then
// that library's host, and its own blocks are roots.
var hunting bool

// awaitsLibrary is set in such a program, from the library's constructor until it becomes a host.
var awaitsLibrary bool

// choice is guarded by the heap's lock.
var choice struct {
	prefix, path sys.Path
	ofModule     [1 << 16]sys.Answer
}

// isChosen applies the option programs to a path.
func isChosen(path string) bool {
	for list := glue.Options.Text(options.Programs); list != ""; {
		var item string
		item, list, _ = sys.Cut(list, ',')
		if prefix := options.Unescape(choice.prefix.Set(""), item).String(); prefix != "" && strings.HasPrefix(path, prefix[1:]) {
			return prefix[0] != '-'
		}
	}
	return true
}

// isChosenLibrary follows links.
func isChosenLibrary(name string) bool {
	if !isChosen(name) {
		return false
	}
	file, errno := choice.path.Set(name).Open(unix.O_PATH)
	if errno != 0 { // it is gone, or else it is the program or the kernel's own object
		_, _, inFolder := sys.Cut(name, '/')
		return inFolder
	}
	var line sys.Line
	chosen := isChosen(choice.path.SetToTarget(pathOf(&line, file)).String())
	file.Close()
	return chosen
}

func isChosenModule(id modules.ID) bool {
	answer, module := &choice.ofModule[id], inspect.Depot.Modules.At(id)
	if *answer == sys.Unknown {
		if *answer = sys.No; module.Range != ownObject && isChosenLibrary(module.Name) {
			*answer = sys.Yes
		}
	}
	return *answer == sys.Yes
}

// lookForLibrary starts the hunt if the program has a library that is chosen. The loader's list does not shrink meanwhile.
func lookForLibrary() {
	glue.Heap.Lock.Lock()
	var walk C.struct_gleaner_object_walk
	for awaitsLibrary {
		if glue.Call(C.gleaner_next_object, uintptr(unsafe.Pointer(&walk))); walk.object == 0 {
			break
		}
		if isChosenLibrary(sys.CString(uintptr(walk.name))) {
			awaitsLibrary, hunting, rules.Through = false, true, isChosenModule
			logEvent("host")
			prepareChecks()
			startObserver()
		}
	}
	glue.Heap.Lock.Unlock()
}

// stepAsideForValgrind takes the library out of LD_PRELOAD in valgrind's launcher. valgrind
// replaces malloc, this library's too, and would fill the test's output with reports on the check.
func stepAsideForValgrind() {
	if program := inspect.Executable.String(); !strings.HasSuffix(program, "/valgrind") && !strings.HasSuffix(program, "/valgrind.bin") {
		return
	}
	glue.Call(C.gleaner_stop_preloading, 0)
	for at := inspect.FirstArguments() + sys.WordSize; sys.Load(at) != 0; at += sys.WordSize {
		if word := sys.CString(sys.Load(at)); !strings.HasPrefix(word, "-") { // each of its options is one word
			logLaunch("valgrind", sys.ProcessID(), unix.AT_FDCWD, word, inspect.Variable("PATH"), false)
			return
		}
	}
}
