package counted

import (
	"gleaner/blocks"
	"gleaner/internal/sys"
)

// linkIndex finds the disappearing links that lead to an object, so that its destruction need not look at them all.
// It also lists those that have been dropped or aimed elsewhere, until a cycle builds it again.
type linkIndex struct {
	first   sys.Table[int] // for each object, its latest entry
	entries sys.Vec[linkEntry]
}

type linkEntry struct {
	link uintptr
	next int // plus one
}

func (x *linkIndex) free() {
	x.first.Free()
	x.entries.Free()
}

// NoteLink is told of each link that is registered or moved. Without memory, only a cycle will clear it.
func (s *Objects) NoteLink(link uintptr, target blocks.Addr) {
	s.Keep(blocks.Addr(link)) // or clearing it might write to the slot's next object
	object, x := s.Keep(target), &s.links
	if object == 0 {
		return
	}
	HeaderOf(object).set(linked)
	entry := linkEntry{link: link}
	if first := x.first.Get(uintptr(object)); first != nil {
		entry.next = *first + 1
	}
	if x.entries.Push(entry) {
		x.first.Put(uintptr(object), x.entries.Len()-1)
	}
}

// IsLinked reports whether TakeLinks may have any for the object. It needs no lock.
func (h *Header) IsLinked() bool { return h.Has(linked) }

// TakeLinks shows visit each link that may lead to an object, and forgets them.
func (s *Objects) TakeLinks(object blocks.Addr, visit func(link uintptr)) {
	x := &s.links
	if first := x.first.Get(uintptr(object)); first != nil {
		for next := *first + 1; next != 0; next = x.entries.At(next - 1).next {
			visit(x.entries.At(next - 1).link)
		}
		x.first.Delete(uintptr(object))
	}
}

// DropStaleLinks empties the index if most of it may be out of date, given how many links there are
// and whether some may have moved. If it reports so, the caller notes them all again.
func (s *Objects) DropStaleLinks(links int, moved bool) bool {
	stale := s.links.entries.Len() > 2*links || moved && s.links.entries.Len() != 0
	if stale {
		s.links.free()
	}
	return stale
}
