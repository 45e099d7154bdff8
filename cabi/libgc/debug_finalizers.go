package main

// #include "variables.h"
import "C"

import (
	gc "gleaner"
	"gleaner/blocks"
	"gleaner/cabi/internal/debugging"
	"gleaner/cabi/internal/glue"
	"gleaner/internal/sys"
)

// A debug object has two addresses, its slot's and the program's, and one finalizer. That is
// filed under the first, and is handed whichever it was registered with.

// A relay stands for a finalizer when the program asks for it by the other address, to call it or to put it back.
// It is the data of gleaner_relay_finalizer, and the twin of struct gleaner_relay.
type relay struct {
	fn    gc.Callback
	data  uintptr
	shift int
}

func relayFunction() gc.Callback { return gc.Callback(uintptr(C.gleaner_relay_finalizer)) }

// setFinalizerAmongDebugObjects is Heap.SetFinalizer for a program that has debug objects.
func setFinalizerAmongDebugObjects(object uintptr, f gc.Finalizer, wantsOld bool) (old gc.Finalizer, ok bool) {
	var offset uint8
	if debugger.IsObject(object) || heap.FinalizerOf(blocks.Addr(object-debugging.HeaderSize)).Offset != 0 { // it may have been freed
		offset = debugging.HeaderSize
	}
	slot := blocks.Addr(object - uintptr(offset))
	if f.Offset = offset; f.Fn == relayFunction() {
		r := sys.At[relay](f.Data)
		if target := int(offset) + r.shift; target == 0 || target == debugging.HeaderSize {
			f.Fn, f.Offset = r.fn, uint8(target)
			heap.Load(glue.Cache(), &f.Data, sys.AddressOf(&r.data))
		}
	}
	// The relay comes first: a collection would not see the old data once it is out of the table.
	var place blocks.Addr
	if wantsOld && hasFinalizerElsewhere(slot, offset) {
		if place = heap.Alloc(glue.Cache(), gc.Normal, sys.SizeOf[relay]()); place == 0 {
			return old, false
		}
	}
	if old, ok = heap.SetFinalizer(slot, f); place != 0 && old.Fn != 0 {
		r := relay{old.Fn, old.Data, int(old.Offset) - int(offset)}
		heap.Copy(uintptr(place), sys.AddressOf(&r), sys.SizeOf[relay]())
		old.Fn, old.Data = relayFunction(), uintptr(place)
	}
	return old, ok
}

func hasFinalizerElsewhere(slot blocks.Addr, offset uint8) bool {
	known := heap.FinalizerOf(slot)
	return known.Fn != 0 && known.Offset != offset
}
