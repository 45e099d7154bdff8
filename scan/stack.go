package scan

import "gleaner/internal/sys"

// Entry is a piece of work: the memory at Addr is yet to be scanned.
type Entry struct {
	Addr       uintptr
	Descriptor Descriptor
}

const (
	entrySize = 16

	initialEntries = 4096
	keptEntries    = 64 << 10 // a deeper stack gives its memory back after the cycle
)

// stack holds the entries from bottom up to top. Thieves are served from the bottom.
type stack struct {
	top, bottom, end uintptr
	memory           sys.Vec[Entry]
}

func (s *stack) empty() bool { return s.top == s.bottom }
func (s *stack) len() int    { return int((s.top - s.bottom) / entrySize) }
func (s *stack) room() int   { return int((s.end - s.top) / entrySize) }

func (s *stack) entries() []Entry { return sys.Slice[Entry](s.bottom, s.len()) }

// push needs room.
func (s *stack) push(e Entry) {
	*sys.At[Entry](s.top) = e
	s.top += entrySize
}

func (s *stack) pushAll(entries []Entry) {
	s.top += uintptr(copy(sys.Slice[Entry](s.top, s.room()), entries)) * entrySize
}

func (s *stack) pop() Entry {
	s.top -= entrySize
	return *sys.At[Entry](s.top)
}

// grow makes room for n more entries, within a limit on all of them unless that is zero.
func (s *stack) grow(n, limit int) bool {
	length := s.len()
	if s.bottom != s.memory.Base() {
		copy(sys.Slice[Entry](s.memory.Base(), length), s.entries())
	}
	if limit == 0 || length+n <= limit {
		s.memory.Reserve(max(2*length+n, initialEntries))
	}
	s.point(length, limit)
	return s.room() >= n
}

func (s *stack) point(length, limit int) {
	capacity := s.memory.Cap()
	if limit != 0 {
		capacity = max(min(capacity, limit), length)
	}
	s.bottom = s.memory.Base()
	s.top, s.end = s.bottom+uintptr(length)*entrySize, s.bottom+uintptr(capacity)*entrySize
}

// rewind empties the stack.
func (s *stack) rewind() { s.top, s.bottom = s.memory.Base(), s.memory.Base() }

func (s *stack) reset() {
	if s.memory.Cap() > keptEntries {
		s.memory.Shrink(keptEntries)
		s.point(0, 0)
	}
	s.rewind()
}

func (s *stack) free() {
	s.memory.Free()
	s.point(0, 0)
}
