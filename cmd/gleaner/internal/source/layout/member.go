package layout

import (
	"fmt"
	"slices"
)

type kind int

const (
	numberKind      kind = iota
	pointerKind          // declared as one
	addressKind          // any word of it may be a pointer
	bitsKind             // a bit-field
	addressBitsKind      // a bit-field of uintptr_t that is wide enough for an address
	arrayKind
	structKind
	unionKind
)

// member is a type, or a part of one. Bit-fields and anonymous members have no offset or size.
type member struct {
	kind       kind
	base, path string // as offsetof takes them; the path is empty for a whole type
	offset     int64  // from the start of base, through the first element of each array
	size       int64
	parts      []*member // an array has one, its first element
	anonymous  bool
	unbounded  bool // declared with []
}

// maxPointers bounds the memory that one type's list of offsets takes.
const maxPointers = 1 << 22

func (m *member) measured() bool {
	return !m.anonymous && m.kind != bitsKind && m.kind != addressBitsKind
}

func (m *member) length() int64 {
	if m.parts[0].size == 0 {
		return 0
	}
	return m.size / m.parts[0].size
}

// countPointers is cheap where listing them would not be. It stops counting above maxPointers.
func (m *member) countPointers() int64 {
	var count int64
	for _, part := range m.parts {
		count += part.countPointers()
	}
	switch m.kind {
	case pointerKind, addressKind, addressBitsKind:
		count = max(1, m.size/wordSize)
	case arrayKind:
		count *= min(max(1, m.length()), maxPointers+1)
	}
	return min(count, maxPointers+1)
}

// ambiguousPart returns m without the members that are sure to be pointers. Nothing in a union is.
func (m *member) ambiguousPart() *member {
	part := *m
	switch m.kind {
	case pointerKind:
		part.kind = numberKind
	case structKind, arrayKind:
		part.parts = nil
		for _, inner := range m.parts {
			part.parts = append(part.parts, inner.ambiguousPart())
		}
	}
	return &part
}

// pointerOffsets lists in order where pointers may lie, from the start of m.
func (m *member) pointerOffsets() []int64 {
	offsets := repeat(m.pointers(m.offset, m.offset+m.size), -m.offset, 0, 1)
	slices.Sort(offsets)
	return slices.Compact(offsets)
}

// pointers lists the pointers of a member that is known to lie between start and end.
func (m *member) pointers(start, end int64) []int64 {
	switch m.kind {
	case pointerKind, addressKind:
		return repeat([]int64{0}, start, wordSize, (end-start)/wordSize)
	case addressBitsKind:
		first := roundUp(start, wordSize)
		return repeat([]int64{0}, first, wordSize, roundUp(end-first, wordSize)/wordSize)
	case arrayKind:
		return repeat(m.parts[0].pointerOffsets(), start, m.parts[0].size, m.length())
	}
	var offsets []int64
	for i, part := range m.parts {
		offsets = append(offsets, part.pointers(m.bounds(i, start, end))...)
	}
	return offsets
}

// bounds narrows the extent of a record to its part i, or to the gap between that part's
// measured neighbours.
func (m *member) bounds(i int, start, end int64) (int64, int64) {
	if part := m.parts[i]; part.measured() {
		return part.offset, part.offset + part.size
	}
	for j, other := range m.parts {
		switch {
		case m.kind == unionKind || !other.measured():
		case j < i:
			start = other.offset + other.size
		default:
			return start, other.offset
		}
	}
	return start, end
}

// repeat returns count copies of the offsets, the first moved by start and each next by stride.
func repeat(offsets []int64, start, stride, count int64) []int64 {
	all := []int64{}
	for i := int64(0); i < count && len(offsets) > 0; i++ {
		for _, offset := range offsets {
			all = append(all, start+i*stride+offset)
		}
	}
	return all
}

func roundUp(n, unit int64) int64 { return (n + unit - 1) / unit * unit }

func (m *member) isFlexible() bool { return m.kind == arrayKind && m.size == 0 }

// lastArrays returns the arrays that can grow past the end of a record.
func (m *member) lastArrays() []*member {
	if m.kind == arrayKind {
		return []*member{m}
	}
	var arrays []*member
	for i, part := range slices.Backward(m.parts) {
		arrays = append(arrays, part.lastArrays()...)
		if m.kind == structKind && (i == 0 || !part.isFlexible() || !m.parts[i-1].isFlexible()) {
			break
		}
	}
	return arrays
}

// ambiguousTail is the part of tail that is not sure to be pointers.
func (m *member) ambiguousTail() *Tail {
	if len(m.lastArrays()) > 1 {
		return m.tail()
	}
	return m.ambiguousPart().tail()
}

// tail describes the flexible array member, if there is one. Where several share the end of
// the record, as in a union, a pointer in any of them makes a pointer of every word.
func (m *member) tail() *Tail {
	arrays := m.lastArrays()
	if m.kind == arrayKind || !slices.ContainsFunc(arrays, (*member).isFlexible) {
		return nil
	}
	first := slices.MinFunc(arrays, func(a, b *member) int { return int(a.offset - b.offset) })
	if len(arrays) > 1 && slices.ContainsFunc(arrays, func(a *member) bool { return a.countPointers() > 0 }) {
		return &Tail{first.offset / wordSize * wordSize, wordSize, []int64{0}}
	}
	return &Tail{first.offset, first.parts[0].size, first.parts[0].pointerOffsets()}
}

// checks appends the assertions that fail when m moves, changes size, or gains or loses a pointer.
func (m *member) checks(list []string) []string {
	switch {
	case !m.measured():
	case m.path == "":
		list = append(list, fmt.Sprintf("GLEANER_CHECK_SIZE_(%s, %d)", m.base, m.size))
	case m.unbounded:
		list = append(list, fmt.Sprintf("GLEANER_CHECK_OFFSET_(%s, %s, %d)", m.base, m.path, m.offset))
	default:
		list = append(list, fmt.Sprintf("GLEANER_CHECK_MEMBER_(%s, %s, %d, %d)", m.base, m.path, m.offset, m.size))
	}
	switch {
	case m.kind == numberKind && m.path == "":
		list = append(list, fmt.Sprintf("GLEANER_CHECK_NUMBER_TYPE_(%s)", m.base))
	case m.kind == pointerKind && m.path == "":
		list = append(list, fmt.Sprintf("GLEANER_CHECK_POINTER_TYPE_(%s)", m.base))
	case m.kind == pointerKind:
		list = append(list, fmt.Sprintf("GLEANER_CHECK_POINTER_(%s, %s)", m.base, m.path))
	case m.kind == numberKind || m.kind == bitsKind:
		list = append(list, fmt.Sprintf("GLEANER_CHECK_NUMBER_(%s, %s)", m.base, m.path))
	}
	for _, part := range m.parts {
		list = part.checks(list)
	}
	return list
}
