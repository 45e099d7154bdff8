// Package origins remembers the stacks that allocated some objects, and prints stacks with the names of their functions.
//
// It is for an option that hunts bugs, so it unwinds each stack afresh. The caller holds the heap's lock.
package origins

import (
	"gleaner/cabi/internal/inspect"
	"gleaner/cabi/internal/modules"
	"gleaner/cabi/internal/stacks"
	"gleaner/cabi/internal/unwind"
	"gleaner/internal/sys"
)

// Caller is a function that has called the library.
type Caller struct{ PC, SP, FramePointer uintptr }

// Origin is what is known of an object's allocation.
type Origin struct {
	Size  uintptr
	Stack stacks.ID
}

// Origins has the origins of objects, by their addresses.
type Origins struct{ of sys.Table[Origin] }

// Note records a new object, if there is memory for that.
func (o *Origins) Note(object, size uintptr, caller *Caller) {
	o.of.Put(object, Origin{size, Capture(caller)})
}

// Of returns an object's origin, which is zero if it is not known.
func (o *Origins) Of(object uintptr) Origin {
	if known := o.of.Get(object); known != nil {
		return *known
	}
	return Origin{}
}

// Filter forgets the objects for which keep is false.
func (o *Origins) Filter(keep func(object uintptr) bool) {
	o.of.Filter(func(row *sys.Row[Origin]) bool { return keep(row.Key) })
}

const mostFrames = 32

func findTable(pc uintptr) (unwind.Table, bool) { return inspect.Depot.Find(pc) }

// Capture returns the stack of a caller that waits on this thread, or the empty one.
func Capture(caller *Caller) (stack stacks.ID) {
	depot := &inspect.Depot
	depot.Modules.Loader = inspect.FindObject
	depot.NoticeUnloads()
	cursor := unwind.At(unwind.Frame{PC: caller.PC, SP: caller.SP, BP: caller.FramePointer})
	memory := unwind.MemoryFrom(caller.SP, sys.Range{})
	var frames [mostFrames]uintptr
	depth := 0
	for more := true; more; more = depth < mostFrames && cursor.Step(findTable, &memory) {
		frames[depth] = cursor.PC()
		depth++
	}
	for ; depth > 0; depth-- {
		stack = depot.Extend(stack, frames[depth-1])
	}
	if stack == stacks.Unrecorded {
		return 0
	}
	return stack
}

// Print writes a line for each frame. It gives the last byte of the call, which addr2line takes as it is.
func Print(to sys.File, stack stacks.ID) {
	number, names := uint64(0), sys.New[namer]()
	inspect.Depot.Frames(stack, func(id modules.ID, offset uintptr) {
		module := inspect.Depot.Modules.At(id)
		var line sys.Line
		line.Text("    #").Uint(number).Text(" ").Hex(module.Bias + offset - 1)
		if id != 0 && names != nil {
			if name := names.functionAt(module.Name, offset-1); name != "" {
				appendPrintable(line.Text(" in "), name)
			}
		}
		if id != 0 {
			appendPrintable(line.Text(" ("), module.Name).Text("+").Hex(offset - 1).Text(")")
		}
		line.Send(to)
		number++
	})
	if names != nil {
		sys.Delete(names)
	}
}

// appendPrintable keeps a name from steering the terminal or starting a line, and from crowding out the rest.
func appendPrintable(line *sys.Line, text string) *sys.Line {
	const longest, deleteKey = 170, 0x7f
	for i := range min(len(text), longest) {
		if text[i] < ' ' || text[i] == deleteKey {
			line.Text("?")
		} else {
			line.Text(text[i : i+1])
		}
	}
	return line
}
