package gc

import (
	"gleaner/blocks"
	"gleaner/scan"
)

// The kinds that every heap has. The first four have libgc's numbers.
const (
	PointerFree blocks.Kind = iota
	Normal
	Uncollectable
	PointerFreeUncollectable
	plainKinds

	// Typed objects have a descriptor in their last word.
	Typed blocks.Kind = blocks.MaxKinds - 1
)

// KindTraits says how the objects of a kind are allocated and freed.
type KindTraits struct {
	Zeroed        bool
	Uncollectable bool

	disclaim     Callback
	markFromDead bool
}

type kindTable struct {
	of        [blocks.MaxKinds]KindTraits
	next      blocks.Kind
	used      uint32 // a bit for each kind that has had an object
	disclaims bool

	procs    [scan.MaxProcs]Callback
	nextProc uint
}

func (h *Heap) initKinds() {
	h.kinds.next, h.kinds.nextProc = plainKinds, scan.FirstFreeProc
	h.defineKind(Normal, scan.Conservative(), KindTraits{Zeroed: true})
	h.defineKind(Uncollectable, scan.Conservative(), KindTraits{Zeroed: true, Uncollectable: true})
	h.defineKind(PointerFreeUncollectable, scan.Layout{}, KindTraits{Uncollectable: true})
	h.defineKind(Typed, scan.Typed(), KindTraits{Zeroed: true})
}

func (h *Heap) defineKind(kind blocks.Kind, layout scan.Layout, traits KindTraits) {
	h.Tracer.Layouts[kind], h.kinds.of[kind] = layout, traits
}

// NewKind adds a kind, and reports whether there was a number left for it.
func (h *Heap) NewKind(layout scan.Layout, traits KindTraits) (kind blocks.Kind, ok bool) {
	h.Lock.Lock()
	if kind, ok = h.kinds.next, h.kinds.next < Typed; ok {
		h.defineKind(kind, layout, traits)
		h.kinds.next++
	}
	h.Lock.Unlock()
	return kind, ok
}

// HasKind reports whether a number names a kind.
func (h *Heap) HasKind(number int) bool {
	return uint(number) < uint(h.kinds.next) || number == int(Typed)
}

// Traits returns what NewKind was told of a kind.
func (h *Heap) Traits(kind blocks.Kind) KindTraits { return h.kinds.of[kind] }

// NewProc adds a mark procedure, and reports whether there was an index left for it.
func (h *Heap) NewProc(proc Callback) (index uint, ok bool) {
	h.Lock.Lock()
	if index, ok = h.kinds.nextProc, h.kinds.nextProc < scan.MaxProcs; ok {
		h.kinds.procs[index] = proc
		h.kinds.nextProc++
	}
	h.Lock.Unlock()
	return index, ok
}

// SetProc installs a mark procedure at one of the reserved indices.
func (h *Heap) SetProc(index uint, proc Callback) { h.kinds.procs[index] = proc }

// CallProc runs a mark procedure for the marker.
func (h *Heap) CallProc(index uint, object, env uintptr) {
	if proc := h.kinds.procs[index]; proc != 0 {
		h.host.CallMarkProc(proc, object, env)
	}
}
