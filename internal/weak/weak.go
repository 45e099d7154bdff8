// Package weak keeps what refers to an object without keeping it: finalizers, links and toggle references.
//
// A cycle calls MarkRoots with its other roots, and Settle once marking from them is complete.
// Nothing here calls the program or takes a lock: the caller passes in the one and holds the other.
package weak

import (
	"gleaner/blocks"
	"gleaner/internal/sys"
	"gleaner/scan"
)

// References are the weak references of one heap.
type References struct {
	space  *blocks.Space
	tracer *scan.Tracer

	finalizers finalizerTable
	links      [linkLengths]sys.Table[blocks.Addr]
	toggles    sys.Vec[toggle]
}

// Init prepares zero References.
func (w *References) Init(space *blocks.Space, tracer *scan.Tracer) {
	w.space, w.tracer = space, tracer
}

// Free unmaps the tables.
func (w *References) Free() {
	w.finalizers.registered.Free()
	w.finalizers.queue.Free()
	w.links[Short].Free()
	w.links[Long].Free()
	w.toggles.Free()
}

// TableBytes returns the size of the tables that every cycle walks.
func (w *References) TableBytes() uintptr {
	return w.finalizers.registered.Bytes() + w.links[Short].Bytes() + w.links[Long].Bytes()
}

// MarkRoots marks what the tables keep.
func (w *References) MarkRoots() {
	w.markFinalizerRoots()
	w.markStrongToggles()
}

// Settle follows marking from the roots, in libgc's order. keepMore may mark further
// objects, once what finalizers need is marked. Long links to those stay, as to the others.
func (w *References) Settle(keepMore func()) {
	w.clearLinks(Short)
	w.queueFinalizers()
	keepMore()
	w.forgetDeadLinks(Short)
	w.dropDeadToggles()
	w.clearLinks(Long)
	w.forgetDeadLinks(Long)
}

// markAddr marks the object that holds addr, at any offset.
func (w *References) markAddr(addr blocks.Addr) {
	if o, ok := w.space.Find(addr); ok {
		w.tracer.Leader.MarkObject(o)
	}
}

// dead reports whether addr is in the heap and in no marked object. Marking is complete.
func (w *References) dead(addr blocks.Addr) bool {
	return !w.space.InMarkedObject(addr) && w.space.Contains(addr)
}
