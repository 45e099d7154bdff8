package scan

import (
	"gleaner/blocks"
	"gleaner/internal/sys"
)

// PushDescribed has the leader scan any memory under a descriptor of the program's choice.
// Unless the memory is lasting, it is read before the program runs again.
//
// A mark procedure may so hand itself the rest of a long object. Such an entry need not be
// an object's, so it could not be found again if dropped, and waits apart for RunRequested.
func (t *Tracer) PushDescribed(e Entry, lasting bool) {
	m := &t.Leader
	switch e.Descriptor = t.resolve(e); {
	case e.Descriptor.form() == Proc && e.Descriptor.procIndex() == patternProc:
		m.scanPatternNow(t.patternExtent(e), e.Descriptor)
	case e.Descriptor.form() == Proc:
		if !t.requested.Push(e) {
			t.CallProc(e.Descriptor.procIndex(), e.Addr, e.Descriptor.procEnv())
		}
	case e.Descriptor.form() == Length && lasting:
		m.PushRange(sys.Range{Lo: e.Addr, Hi: e.Addr + uintptr(e.Descriptor)})
	default:
		m.scanNow(e)
	}
}

// patternExtent returns the memory that a pattern covers. One that repeats ends with the object.
func (t *Tracer) patternExtent(e Entry) sys.Range {
	extent := sys.Range{Lo: e.Addr, Hi: e.Addr}
	if e.Descriptor != wholeObject {
		p := sys.At[pattern](e.Descriptor.procEnv())
		if extent.Hi += uintptr(p.head) * sys.WordSize; p.element == 0 {
			return extent
		}
	}
	if o, ok := t.space.Find(blocks.Addr(e.Addr)); ok {
		extent.Hi = o.Range().Hi
	}
	return extent
}

// RunRequested runs the mark procedures that PushDescribed was given.
func (t *Tracer) RunRequested() {
	for n := t.requested.Len(); n != 0; n = t.requested.Len() {
		e := *t.requested.At(n - 1)
		t.requested.SetLen(n - 1)
		t.CallProc(e.Descriptor.procIndex(), e.Addr, e.Descriptor.procEnv())
	}
}
