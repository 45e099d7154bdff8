package gc

import "gleaner/blocks"

// toggle is a reference that the program makes strong or weak before each cycle.
type toggle struct {
	object blocks.Addr
	strong bool
}

// What Settings.Toggle answers.
const (
	toggleDrop = iota
	toggleStrong
)

// AddToggle adds a toggle reference, unless there is no Settings.Toggle, and reports whether there was memory.
func (h *Heap) AddToggle(object blocks.Addr, strong bool) bool {
	h.Lock.Lock()
	h.host.ReadSettings()
	ok := h.Settings.Toggle == 0 || h.toggles.Push(toggle{object, strong})
	h.Lock.Unlock()
	return ok
}

func (h *Heap) keepToggles(keep func(toggle) (toggle, bool)) {
	kept := 0
	for i := 0; i < h.toggles.Len(); i++ {
		if t, ok := keep(*h.toggles.At(i)); ok {
			*h.toggles.At(kept) = t
			kept++
		}
	}
	h.toggles.SetLen(kept)
}

func (h *Heap) askToggles() {
	if h.Settings.Toggle == 0 {
		return
	}
	h.keepToggles(func(t toggle) (toggle, bool) {
		answer := h.host.Call(h.Settings.Toggle, uintptr(t.object))
		return toggle{t.object, answer == toggleStrong}, answer != toggleDrop
	})
}

func (h *Heap) markStrongToggles() {
	for _, t := range h.toggles.Items() {
		if t.strong {
			h.markAddr(t.object)
		}
	}
}

func (h *Heap) dropDeadToggles() {
	h.keepToggles(func(t toggle) (toggle, bool) { return t, !h.dead(t.object) })
}
