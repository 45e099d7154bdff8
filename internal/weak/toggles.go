package weak

import "gleaner/blocks"

// toggle is a reference that the program makes strong or weak before each cycle.
type toggle struct {
	object blocks.Addr
	strong bool
}

// What the program answers about a toggle reference. Anything else makes it weak.
const (
	toggleDrop = iota
	toggleStrong
)

// AddToggle adds a toggle reference, and reports whether there was memory.
func (w *References) AddToggle(object blocks.Addr, strong bool) bool {
	return w.toggles.Push(toggle{object, strong})
}

func (w *References) keepToggles(keep func(toggle) (toggle, bool)) {
	kept := 0
	for i := 0; i < w.toggles.Len(); i++ {
		if t, ok := keep(*w.toggles.At(i)); ok {
			*w.toggles.At(kept) = t
			kept++
		}
	}
	w.toggles.SetLen(kept)
}

// AskToggles has ask say how each toggle reference is held in the coming cycle.
func (w *References) AskToggles(ask func(blocks.Addr) int32) {
	w.keepToggles(func(t toggle) (toggle, bool) {
		answer := ask(t.object)
		return toggle{t.object, answer == toggleStrong}, answer != toggleDrop
	})
}

func (w *References) markStrongToggles() {
	for _, t := range w.toggles.Items() {
		if t.strong {
			w.markAddr(t.object)
		}
	}
}

func (w *References) dropDeadToggles() {
	w.keepToggles(func(t toggle) (toggle, bool) { return t, !w.dead(t.object) })
}
