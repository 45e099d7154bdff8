package gc

import (
	"gleaner/blocks"
	"gleaner/internal/sys"
)

// SetDisclaimProc has proc called with each dead object of a kind, which it keeps by answering nonzero.
// With markFromDead, what such an object points to is kept too, if a low bit of its first word is set.
func (h *Heap) SetDisclaimProc(kind blocks.Kind, proc Callback, markFromDead bool) {
	h.Lock.Lock()
	h.kinds.of[kind].disclaim, h.kinds.of[kind].markFromDead = proc, markFromDead
	h.kinds.disclaims = true
	h.Lock.Unlock()
}

// whiteDisclaimable yields the white objects of the kinds that have a disclaim procedure.
func (h *Heap) whiteDisclaimable(yield func(blocks.Object) bool) {
	if !h.kinds.disclaims {
		return
	}
	for span := range h.Space.Spans {
		if h.kinds.of[span.Info().Kind].disclaim == 0 {
			continue
		}
		white := span.White()
		for o := range span.Objects(&white) {
			if o.IsWhite() && !yield(o) {
				return
			}
		}
	}
}

func (h *Heap) markFromDisclaimed() {
	const inUse = 3 // a link of a batch has neither bit
	for o := range h.whiteDisclaimable {
		if h.kinds.of[o.Kind()].markFromDead && sys.Load(uintptr(o.Addr()))&inUse != 0 {
			h.Tracer.Leader.PushContents(o)
			h.Tracer.Drain()
		}
	}
}

// disclaimDead offers each dead object to its kind's procedure. The program runs meanwhile.
func (h *Heap) disclaimDead() {
	for o := range h.whiteDisclaimable {
		if h.host.Call(h.kinds.of[o.Kind()].disclaim, uintptr(o.Addr())) != 0 {
			h.Tracer.Leader.MarkObject(o)
			h.Tracer.Drain()
		}
	}
}
