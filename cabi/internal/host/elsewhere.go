package host

import (
	"unsafe"

	"gleaner/internal/sys"
)

// Elsewhere is the roots that only a thread itself can find. C mirrors its layout.
type Elsewhere struct {
	SegmentBase uintptr   // gs, which no signal's frame has
	FakeStack   uintptr   // where AddressSanitizer keeps frames
	UnsafeStack sys.Range // where SafeStack keeps them
}

func (p *Process) noteElsewhere(e *Elsewhere) {
	sys.Call(p.Libc.NoteElsewhere, sys.AddressOf(e), 0, 0, 0)
}

// ownRoots yields a thread's registers and stacks, with the frames that a sanitizer has moved off them.
func (p *Process) ownRoots(t *Thread, bottom uintptr, yield func(Root) bool) bool {
	e := &t.elsewhere
	base := sys.AddressOf(&e.SegmentBase)
	if e.SegmentBase != 0 && !yield(Root{sys.Range{Lo: base, Hi: base + sys.WordSize}, Registers}) ||
		!e.UnsafeStack.Empty() && !yield(Root{e.UnsafeStack, Stack}) {
		return false
	}
	withFakeFrames := func(root Root) bool {
		return yield(root) && (e.FakeStack == 0 || p.fakeFrames(e.FakeStack, root.Words(), yield))
	}
	return p.registerRoots(t, withFakeFrames) && p.stackRoots(t, bottom, withFakeFrames)
}

// fakeFrames yields the live frames of a fake stack that the words of r point into. A function keeps such a word until it returns.
func (p *Process) fakeFrames(fakeStack uintptr, r sys.Range, yield func(Root) bool) bool {
	var frame sys.Range
	for at := r.Lo; at < r.Hi; at += sys.WordSize {
		if word := sys.Load(at); word > fakeStack && !frame.Contains(word) &&
			sys.Call(p.Libc.InFakeStack, fakeStack, word, uintptr(unsafe.Pointer(&frame.Lo)), uintptr(unsafe.Pointer(&frame.Hi))) != 0 &&
			!yield(Root{frame, Stack}) {
			return false
		}
	}
	return true
}
