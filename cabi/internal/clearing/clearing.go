// Package clearing decides which blocks malloc clears in collect mode. It runs without the Go runtime.
//
// Stale words in a block keep garbage, and can chain leaked blocks without end. But clearing
// touches memory that the program may never use, and one that frees its blocks makes no garbage.
package clearing

// The largest slots that are cleared.
const (
	Nothing    uintptr = 0
	Small      uintptr = 1024
	Everything         = ^uintptr(0)
)

const (
	largeHeap  = 64 << 20
	realLeak   = 1 << 20
	leastProof = 32 << 20
	// A program is trusted once it has allocated so many times what it holds.
	turnsOfProof = 8
)

// Policy follows one program. The zero Policy is that of a new one.
type Policy struct {
	leaks       bool
	trustedUpTo uintptr // the size of heap at which trust ends, or zero
	doubtedAt   uintptr // the turnover when it last did
}

// Review takes the bytes ever allocated, those in use and those that the last cycle found, and returns what to clear.
func (p *Policy) Review(turnover, used, reclaimed uintptr) uintptr {
	p.leaks = p.leaks || reclaimed >= realLeak
	switch {
	case p.trustedUpTo != 0 && used >= p.trustedUpTo: // stale words may be hiding a leak
		p.trustedUpTo, p.doubtedAt = 0, turnover
	case p.trustedUpTo == 0 && turnover >= p.doubtedAt+max(turnsOfProof*used, leastProof):
		p.trustedUpTo = max(2*used, largeHeap)
	}
	switch {
	case p.leaks:
		return Everything
	case p.trustedUpTo != 0:
		return Nothing
	case used >= largeHeap:
		return Everything
	}
	return Small
}
