package mappings

import "gleaner/internal/sys"

// firstKeysSize is the size of the keys that glibc's thread descriptor holds itself. A pointer to them follows them.
const firstKeysSize = 32 * 16

func (s *Survey) excludeStacksIn(r sys.Range) {
	r = r.Words()
	for at := r.Lo; at < r.Hi; at += sys.WordSize {
		if sys.Load(at) == at-firstKeysSize {
			s.Exclude(stackAround(at, r.Hi))
		}
	}
}

// stackAround finds the start, the size and the guard's size, which follow each other later in a
// descriptor. A stack that the program supplied, and may since have put to other use, has no guard.
func stackAround(keys, limit uintptr) sys.Range {
	const restOfDescriptor = 1024
	for at := keys; at+3*sys.WordSize <= min(keys+restOfDescriptor, limit); at += sys.WordSize {
		start, size, guard := sys.Load(at), sys.Load(at+sys.WordSize), sys.Load(at+2*sys.WordSize)
		stack := sys.Range{Lo: start + guard, Hi: start + size}
		if (start|guard)%sys.PageSize == 0 && start != 0 && guard != 0 && guard < size && stack.Contains(keys) {
			return stack
		}
	}
	return sys.Range{}
}
