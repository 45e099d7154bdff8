package mappings

import "gleaner/internal/sys"

const (
	descriptorAlignment = 64
	// secondSelfOffset is where glibc's thread descriptor repeats the pointer to itself that it starts with.
	secondSelfOffset = 0x10
)

func (s *Survey) excludeStacksIn(r sys.Range) {
	for at := sys.AlignUp(r.Lo, descriptorAlignment); at < sys.AlignDown(r.Hi, sys.PageSize); at += descriptorAlignment {
		if sys.Load(at) == at && sys.Load(at+secondSelfOffset) == at {
			s.Exclude(stackBelow(at))
		}
	}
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
