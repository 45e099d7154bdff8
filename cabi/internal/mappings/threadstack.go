package mappings

import "gleaner/internal/sys"

const descriptorAlignment = 64

// ExcludeThreadStacks leaves out the stacks that glibc has mapped for threads, with their
// thread-local storage. glibc keeps them, stale words and all, after the threads have ended.
//
// No interface lists them, so they are known by the descriptor at the top, which points at itself
// and gives the bounds. A stack that is not recognised is merely scanned like other memory.
func (s *Survey) ExcludeThreadStacks() {
	s.each(func(a *area, r sys.Range) {
		if a.backing != anonymous && a.backing != probed {
			return
		}
		for at := sys.AlignUp(r.Lo, descriptorAlignment); at < sys.AlignDown(r.Hi, sys.PageSize); at += descriptorAlignment {
			if sys.Load(at) == at && sys.Load(at+secondSelfOffset) == at {
				s.Exclude(stackBelow(at))
			}
		}
	})
}

// stackBelow finds the start, the size and the guard's size, which follow each other in a
// descriptor. A stack that the program supplied, and may since have put to other use, has no guard.
func stackBelow(descriptor uintptr) sys.Range {
	top := sys.AlignUp(descriptor+1, sys.PageSize)
	for at := descriptor; at+3*sys.WordSize <= top; at += sys.WordSize {
		start, size, guard := sys.Load(at), sys.Load(at+sys.WordSize), sys.Load(at+2*sys.WordSize)
		if start+size == top && (start|guard)%sys.PageSize == 0 && start < top && guard != 0 && guard < size {
			return sys.Range{Lo: start + guard, Hi: top}
		}
	}
	return sys.Range{}
}
