package debugging

import (
	"sync/atomic"

	gc "gleaner"
	"gleaner/blocks"
	"gleaner/internal/sys"
)

// A debug object's slot, a word at a time:
//
//	guard, file, facts, tag, the program's words, guards..., tag
//
// The facts are the line, the slot's bytes beyond the program's, and a seal over those and the file.
// A tag depends on the slot's address and kind, and either one tells a debug object from a plain one.
// Tags are wiped before the slot is free.
//
// The C glue makes and frees small objects without the lock. It begins each change with a Changing tag at the head,
// and ends it there too.

// The C glue mirrors these. Words made of GuardWord are neither pointers nor small numbers.
const (
	// HeaderSize is the distance from a debug object's slot to the address that the program sees.
	HeaderSize = 32
	// Overhead is the least that a slot needs beyond the program's bytes.
	Overhead  = HeaderSize + sys.WordSize
	GuardWord = 0xfdfdfdfdfdfdfdfd
	// Seal is what the sixteen-bit parts of the file and the facts give under exclusive or.
	Seal = 0xa55a
	// ChangingFlip is flipped in the head tag of an object that is being made or freed.
	ChangingFlip = 0x5a5a5a5a << 16
	// FreedFlip is flipped in the tags of an object that the program has freed.
	FreedFlip = 0xffffffff << 16
	// FreedWord fills it. People who have used libgc know it.
	FreedWord = 0xefbeaddedeadbeef
)

const fileAt, factsAt, headAt = 1 * sys.WordSize, 2 * sys.WordSize, 3 * sys.WordSize

// A slot is memory that may hold a debug object. It has room for one.
type slot struct {
	start, size uintptr
	kind        blocks.Kind
}

func slotOf(o blocks.Object) (s slot, hasRoom bool) {
	return slot{uintptr(o.Addr()), o.SlotSize(), o.Kind()}, o.SlotSize() >= Overhead
}

func (s slot) object() uintptr { return s.start + HeaderSize }
func (s slot) tail() uintptr   { return s.start + s.size - sys.WordSize }

// tag keeps its outer bytes constant, since the smallest overruns land there.
func (s slot) tag() uintptr {
	return GuardWord ^ uintptr(uint32(s.start>>4)^uint32(s.kind)<<27)<<16
}

func (s slot) setTags(tag uintptr) {
	sys.Store(s.tail(), tag)
	sys.Store(s.start+headAt, tag)
}

// status is Guarded, Freed or Plain. It reads the tail first, which is tagged only once the head says Changing.
func (s slot) status() Status {
	sys.FenceLoads() // after any earlier look at the slot
	tag, tail := s.tag(), atomic.LoadUintptr(sys.At[uintptr](s.tail()))
	switch head := atomic.LoadUintptr(sys.At[uintptr](s.start + headAt)); {
	case head == tag:
		return Guarded
	case head == tag^FreedFlip:
		return Freed
	case head == tag^ChangingFlip:
		return Plain
	case tail == tag:
		return Guarded
	case tail == tag^FreedFlip:
		return Freed
	}
	return Plain
}

// spare returns how many of the slot's bytes are not the program's, or zero if the seal is broken.
func (s slot) spare() uintptr {
	words := sys.At[[3]uintptr](s.start)
	seal := words[1] ^ words[2]
	if seal ^= seal >> 32; uint16(seal^seal>>16) != Seal {
		return 0
	}
	return uintptr(uint16(words[2] >> 32))
}

// requested returns the size that the program asked for. If the header is spoilt, it returns the most that it can have been.
func (s slot) requested() (size uintptr, known bool) {
	if spare := s.spare(); Overhead <= spare && spare <= s.size {
		return s.size - spare, true
	}
	return s.size - Overhead, false
}

// site is true only if the size is known. The file is a C string, or zero.
func (s slot) site() (file uintptr, line int32) {
	return sys.Load(s.start + fileAt), int32(sys.Load(s.start + factsAt))
}

// firstWord is zero in the program's own kinds, so that the marker follows no type through it.
func (s slot) firstWord() uintptr {
	if s.kind > gc.PointerFreeUncollectable {
		return 0
	}
	return GuardWord
}

// smashedAt returns an address outside the object that the program has written, or zero.
func (s slot) smashedAt(status Status) uintptr {
	tag := s.tag()
	if status == Freed {
		tag ^= FreedFlip
	}
	spare := s.spare()
	switch {
	case sys.Load(s.start+headAt) != tag:
		return s.start + headAt
	case spare < Overhead || spare > s.size:
		return s.start + factsAt
	case sys.Load(s.start) != s.firstWord():
		return s.start
	}
	at := firstOtherThan(GuardWord, sys.Range{Lo: sys.AlignUp(s.object()+s.size-spare, sys.WordSize), Hi: s.tail()})
	if at == 0 && sys.Load(s.tail()) != tag {
		return s.tail()
	}
	return at
}

// contents returns the words that hold the program's bytes.
func (s slot) contents() sys.Range {
	size, _ := s.requested()
	return sys.Range{Lo: s.object(), Hi: s.object() + sys.AlignUp(size, sys.WordSize)}
}

func firstOtherThan(word uintptr, r sys.Range) uintptr {
	for at := r.Lo; at < r.Hi; at += sys.WordSize {
		if sys.Load(at) != word {
			return at
		}
	}
	return 0
}
