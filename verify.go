package gc

import (
	"unsafe"

	"gleaner/blocks"
	"gleaner/internal/sys"
	"gleaner/scan"
)

// Verify checks the heap's own tables, and returns the first fault that it finds.
func (h *Heap) Verify() blocks.Fault {
	h.Lock.Lock()
	fault := h.Space.Check()
	if fault.What == "" {
		fault = h.checkKinds()
	}
	if fault.What == "" {
		fault = h.cycle.fault
	}
	h.Lock.Unlock()
	return fault
}

func (h *Heap) checkKinds() blocks.Fault {
	for span := range h.Space.Spans {
		if info := span.Info(); !h.HasKind(int(info.Kind)) || info.Scan != h.Tracer.Shape(info.Kind, info.Class).Scan {
			return blocks.Fault{What: "a span does not match its kind", Where: span.Addr()}
		}
	}
	for _, waiting := range h.FinalizersQueued() {
		if !h.Space.Contains(waiting.Object) || waiting.Fn == 0 {
			return blocks.Fault{What: "the queue of finalizers is damaged", Where: waiting.Object}
		}
	}
	return blocks.Fault{}
}

// VerifyMarks is a second, simple marker that checks the first: no reachable word of a conservatively
// scanned object may refer to a white one. It is for a Host to call at MarkEnd or WeakSettled of a cycle that ran in one stop.
func (h *Heap) VerifyMarks() blocks.Fault {
	if !h.cycle.full || h.cycle.concurrent || h.cycle.marksEdited {
		return blocks.Fault{}
	}
	// A fiber's stack may be an object. The one that this runs on has changed since it was scanned.
	var local byte
	here := uintptr(unsafe.Pointer(&local))
	for span := range h.Space.Spans {
		if h.Tracer.Layouts[span.Info().Kind] != scan.Conservative() {
			continue
		}
		marked := span.Marked()
		for o := range span.Objects(&marked) {
			if h.pointsAtWhite(o.Range()) && !h.Held(o) && !o.Range().Contains(here) {
				return blocks.Fault{What: "a marked object points at one that is not", Where: o.Addr()}
			}
		}
	}
	return blocks.Fault{}
}

func (h *Heap) pointsAtWhite(r sys.Range) bool {
	for at := r.Lo; at < r.Hi; at += sys.WordSize {
		word := sys.Load(at)
		if plain := h.Tracer.Tags.Strip(word); h.refersToWhite(word) || plain != word && h.refersToWhite(plain) {
			return true
		}
	}
	return false
}

func (h *Heap) refersToWhite(word uintptr) bool {
	target, ok := h.Space.Find(blocks.Addr(word))
	if !ok || !target.IsWhite() {
		return false
	}
	offset := word - uintptr(target.Addr())
	return h.Tracer.Recognises(offset) && (!target.NearStartOnly() || offset < blocks.BlockSize)
}
