package main

// #include "shared.h"
import "C"

import (
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/heapdump"
	"gleaner/cabi/internal/host"
	"gleaner/cabi/internal/inspect"
	"gleaner/cabi/internal/leakcheck"
	"gleaner/cabi/internal/mappings"
	"gleaner/cabi/internal/unwind"
	"gleaner/internal/sys"
)

// A visitor is shown readable roots, which it must use at once, with their thread's id or zero.
type visitor func(kind heapdump.RootKind, r sys.Range, thread int)

// A caller is the innermost frame of the program on the thread that checks. Below it lie only stale words.
type caller struct {
	pc, sp    uintptr
	registers unwind.Preserved

	context      uintptr // in place of the registers, if a signal met the thread
	mainReturned bool
}

func (h *here) cursor() (unwind.Cursor, unwind.Memory) {
	cursor := unwind.At(unwind.Frame{PC: h.pc, SP: h.sp, BP: h.preserved.BP()})
	cursor.SetPreserved(&h.preserved)
	return cursor, unwind.MemoryFrom(h.sp, sys.Range{})
}

func findTable(pc uintptr) (unwind.Table, bool) { return inspect.Depot.Find(pc) }

// caller returns the frame that called into the library, where h was noted.
func (h *here) caller() caller {
	cursor, memory := h.cursor()
	for ownObject.Contains(cursor.PC()) && cursor.Step(findTable, &memory) {
	}
	return caller{pc: cursor.PC(), sp: cursor.SP(), registers: cursor.Preserved()}
}

// exactRoots visits what the program can still read, and nothing stale. The world is stopped.
func exactRoots(from *caller, visit visitor) {
	process := &glue.Process
	pollers.roots(visit)
	takeSurvey()
	survey.Exclude(survey.Below(process.Libc.MainStackTop))
	excludeIdleStacks()
	threadRoots(from, func(kind heapdump.RootKind, r sys.Range, thread int) {
		survey.Exclude(r)
		visit(kind, r, thread)
	})
	for i := range process.Threads() {
		if self := process.Threads()[i].Pointer; !process.IsMain(self) {
			survey.Exclude(process.OwnStack(self))
		}
	}
	for root := range process.EndedRoots {
		visit(heapdump.ThreadLocal, root.Range, 0)
	}
	regionRoots(visit)
	var operands operandScan
	survey.Contents(func(r sys.Range, code mappings.Code) {
		if visitMemory(r, visit); code == sys.Yes || code == sys.Unknown && generatesCode {
			operands.scan(r, visit)
		}
	})
	survey.Within(glue.Heap.Space.Range(), true, func(r sys.Range) { operands.scan(r, visit) })
	survey.Close()
}

// visitMemory tells a module's data from what the kernel has merged with it.
func visitMemory(r sys.Range, visit visitor) {
	for !r.Empty() {
		kind, end := heapdump.Mapped, r.Hi
		if object, ok := inspect.FindObject(r.Lo); ok {
			kind, end = heapdump.Global, min(end, object.Hi)
		} else if object, ok := inspect.FindObject(r.Hi - 1); ok {
			end = max(object.Lo, r.Lo+1)
		}
		visit(kind, sys.Range{Lo: r.Lo, Hi: end}, 0)
		r.Lo = end
	}
}

// spare holds roots that lie in no memory of the program's.
var spare [max(len(unwind.Preserved{}), 8)]uintptr

func visitWords(visit visitor, kind heapdump.RootKind, thread int, words []uintptr) {
	start := sys.AddressOf(&spare)
	visit(kind, sys.Range{Lo: start, Hi: start + uintptr(copy(spare[:], words))*sys.WordSize}, thread)
}

func visitWord(visit visitor, kind heapdump.RootKind, word uintptr) {
	words := [...]uintptr{word}
	visitWords(visit, kind, 0, words[:])
}

// threadRoots visits the threads' registers, stacks and storage.
func threadRoots(from *caller, visit visitor) {
	process := &glue.Process
	for i := range process.Threads() {
		t := &process.Threads()[i]
		if process.IsHelper(t) {
			continue
		}
		if i == 0 && from != nil {
			t.SP, t.Context = from.sp, from.context
			visitWords(visit, heapdump.Registers, t.ID, from.registers[:])
		}
		// Any of these stacks may be a block.
		stacks := [...]uintptr{t.SP, t.Pointer, process.SignalStack(t).Lo}
		visitWords(visit, heapdump.Registers, t.ID, stacks[:])
		process.VisitThreadRoots(t, 0, func(root host.Root) { visit(heapdump.RootKind(root.Kind), root.Range, t.ID) })
	}
}

// byOperatorNew looks at the caller of malloc.
func byOperatorNew(tag leakcheck.Tag) bool {
	depot := &inspect.Depot
	stack := tag.Stack(depot)
	if stack != 0 {
		_, stack = depot.Innermost(stack)
	}
	if stack == 0 {
		return false
	}
	site, _ := depot.Innermost(stack)
	return glue.Call(C.gleaner_lies_with_operator_new, site.PC()) != 0
}
