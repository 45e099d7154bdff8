package host

import "gleaner/internal/sys"

// What the leak hunter needs to know of a stopped process, beyond its roots.

// SignalStack returns the stack that a thread has given to sigaltstack, in use or not.
func (p *Process) SignalStack(t *Thread) sys.Range { return p.alternateStack(t) }

// IsHelper reports whether a thread is the library's own.
func (p *Process) IsHelper(t *Thread) bool { return p.isHelper(t.Pointer) }

// VisitThreadRoots is ThreadRoots for callers where the compiler would put the iterator's closure on the Go heap.
func (p *Process) VisitThreadRoots(t *Thread, bottom uintptr, visit func(Root)) {
	yield := func(root Root) bool {
		visit(root)
		return true
	}
	_ = p.ownRoots(t, bottom, yield) && p.localRoots(t.Pointer, yield)
}
