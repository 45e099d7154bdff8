//go:build !musl

package main

// #include "shared.h"
import "C"

import (
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/inspect"
)

func excludeIdleStacks() { survey.ExcludeThreadStacks() }

// callerOfExit is for an exit handler. Once main has returned, none of the stack is the program's.
func (h *here) callerOfExit() caller {
	const farthest = 6
	exit := glue.Call(C.gleaner_address_of_exit, 0)
	cursor, memory := h.cursor()
	for steps := 0; cursor.Function(findTable) != exit; steps++ {
		if steps == farthest || !cursor.Step(findTable, &memory) {
			return h.caller()
		}
	}
	cursor.Step(findTable, &memory)
	found := caller{pc: cursor.PC(), sp: cursor.SP(), registers: cursor.Preserved()}
	libc, _ := inspect.FindObject(exit)
	depth := 0
	for ; libc.Contains(cursor.PC()) && cursor.Step(findTable, &memory); depth++ {
	}
	const startFrames = 256 // bytes: all that lies above the frame of _start
	if depth != 0 && glue.Process.Libc.MainStackTop-cursor.SP() < startFrames && !cursor.Step(findTable, &memory) {
		return caller{sp: cursor.SP(), mainReturned: true}
	}
	return found
}
