package main

// #include "counted.h"
// #include "variables.h"
import "C"

import (
	"unsafe"

	gc "gleaner"
	"gleaner/blocks"
	"gleaner/cabi/internal/glue"
	"gleaner/internal/sys"
)

var _ = [1]struct{}{}[unsafe.Sizeof(C.struct_gleaner_finalizable{})^unsafe.Sizeof(gc.Finalizable{})]

var descriptors descriptorGauge

func registerFinalizer(object, function, data, oldFunction, oldData uintptr, order gc.Order) {
	ready()
	var old gc.Finalizer
	var ok bool
	paced := !glue.Finalizing() && !heap.Lock.Held() // the program takes the lock to keep collections out
	heap.Lock.Lock()
	if f := (gc.Finalizer{Fn: gc.Callback(function), Data: data, Order: order}); debugger.InUse() {
		old, ok = setFinalizerAmongDebugObjects(object, f, oldFunction != 0 && oldData != 0)
	} else {
		old, ok = heap.SetFinalizer(blocks.Addr(object), f)
	}
	if had, has := old.Fn != 0, function != 0; paced && ok && had != has {
		heap.PaceFinalizers(glue.CacheIfAny(), has)
		if has && descriptors.runningOut() {
			heap.CollectForFinalizers(glue.CacheIfAny())
		}
	}
	if heap.Lock.Unlock(); !ok {
		return // as under libgc, the outputs stay as they were
	}
	storeIfAsked(oldFunction, uintptr(old.Fn))
	storeIfAsked(oldData, old.Data)
}

//export GC_register_finalizer
func GC_register_finalizer(object, function, data, oldFunction, oldData uintptr) {
	registerFinalizer(object, function, data, oldFunction, oldData, gc.Ordered)
}

//export GC_register_finalizer_ignore_self
func GC_register_finalizer_ignore_self(object, function, data, oldFunction, oldData uintptr) {
	registerFinalizer(object, function, data, oldFunction, oldData, gc.IgnoreSelf)
}

//export GC_register_finalizer_no_order
func GC_register_finalizer_no_order(object, function, data, oldFunction, oldData uintptr) {
	registerFinalizer(object, function, data, oldFunction, oldData, gc.Unordered)
}

//export GC_register_finalizer_unreachable
func GC_register_finalizer_unreachable(object, function, data, oldFunction, oldData uintptr) {
	registerFinalizer(object, function, data, oldFunction, oldData, gc.Unreachable)
}

//export GC_should_invoke_finalizers
func GC_should_invoke_finalizers() C.int {
	if heap.CondemnedWaiting() != 0 { // none would run inside a destroy function
		return truth(uint8(glue.Call(C.gleaner_is_destroying, 0)) == 0)
	}
	return truth(heap.FinalizersWaiting() != 0)
}

// gleanerFinalizerChore says what is to be done about waiting finalizers. The notifier is due once for each collection.
//
//export gleanerFinalizerChore
func gleanerFinalizerChore() C.int {
	if heap.Lock.Held() {
		return C.GLEANER_NO_CHORE
	}
	heap.Lock.Lock()
	chore := C.int(C.GLEANER_NO_CHORE)
	switch {
	case C.gleaner_finalizers_due == 0 || heap.FinalizersWaiting() == 0:
	case C.GC_finalize_on_demand != 0:
		chore = C.GLEANER_NOTIFY
	default:
		chore = C.GLEANER_FINALIZE
	}
	C.gleaner_finalizers_due = truth(chore == C.GLEANER_FINALIZE)
	heap.Lock.Unlock()
	return chore
}

//export gleanerNextFinalizer
func gleanerNextFinalizer(next uintptr) C.int {
	return truth(heap.FinalizersWaiting() != 0 && heap.NextFinalizer(sys.At[gc.Finalizable](next)))
}

//export gleanerQueueAllFinalizers
func gleanerQueueAllFinalizers() C.int {
	heap.QueueAllFinalizers()
	return GC_should_invoke_finalizers()
}

func checkedLink(link uintptr) uintptr {
	if link == 0 || link%sys.WordSize != 0 {
		fail("a disappearing link must be an aligned word\x00")
	}
	glue.NoteLink(link)
	return link
}

func registerLink(length gc.LinkLength, link, target uintptr) C.int {
	ready()
	return C.int(heap.SetLink(length, checkedLink(link), blocks.Addr(target)))
}

//export GC_general_register_disappearing_link
func GC_general_register_disappearing_link(link, target uintptr) C.int {
	return registerLink(gc.Short, link, target)
}

//export GC_register_long_link
func GC_register_long_link(link, target uintptr) C.int { return registerLink(gc.Long, link, target) }

//export GC_register_disappearing_link
func GC_register_disappearing_link(link uintptr) C.int {
	if GC_base(link) == 0 {
		fail("GC_register_disappearing_link: the link is not in a collected object\x00")
	}
	return registerLink(gc.Short, link, GC_base(link))
}

//export GC_move_disappearing_link
func GC_move_disappearing_link(from, to uintptr) C.int {
	return C.int(heap.MoveLink(gc.Short, from, checkedLink(to)))
}

//export GC_move_long_link
func GC_move_long_link(from, to uintptr) C.int {
	return C.int(heap.MoveLink(gc.Long, from, checkedLink(to)))
}

//export GC_unregister_disappearing_link
func GC_unregister_disappearing_link(link uintptr) C.int {
	return truth(heap.RemoveLink(gc.Short, link))
}

//export GC_unregister_long_link
func GC_unregister_long_link(link uintptr) C.int { return truth(heap.RemoveLink(gc.Long, link)) }

//export GC_toggleref_add
func GC_toggleref_add(object uintptr, strong C.int) C.int {
	if ready(); !heap.AddToggle(blocks.Addr(object), strong != 0) {
		return C.int(gc.LinkNoMemory)
	}
	return 0
}
