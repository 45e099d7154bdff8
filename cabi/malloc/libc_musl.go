//go:build musl

package main

// #include "shared.h"
import "C"

import (
	"gleaner/cabi/internal/glue"
	"gleaner/internal/sys"
)

func excludeIdleStacks() {
	for stack := range glue.Process.IdleStacks {
		survey.Exclude(stack)
	}
}

// callerOfExit is for an exit handler. Unless the program has called exit, none of the stack is its own.
func (h *here) callerOfExit() caller {
	if called := glue.Call(C.gleaner_call_of_exit, 0); called != 0 {
		return sys.At[here](called).caller()
	}
	return caller{sp: glue.Process.StackBottom(sys.ThreadPointer()), mainReturned: true}
}
