package leakcheck

import (
	gc "gleaner"
	"gleaner/blocks"
	"gleaner/internal/sys"
)

// A Marker marks the blocks that a word points into, by the sizes that the program asked for. The
// collector's marker takes any address in a slot, which is safe for it but would hide leaks.
type Marker struct {
	Heap  *gc.Heap
	Rules Rules

	work   sys.Vec[sys.Range]
	loaded uintptr // keeps the compiler from dropping loads that only warm the cache
}

// PointsInto reports whether an address in a slot refers to the slot's block.
func (r *Rules) PointsInto(o blocks.Object, addr uintptr) bool {
	offset := addr - uintptr(o.Addr())
	if offset == 0 {
		return true
	}
	tag := r.Copies.Read(o)
	size := tag.Size(o.SlotSize())
	if offset != size || size < sys.WordSize || size&(size-1) != 0 || sys.Load(addr-sys.WordSize) != 0 {
		return offset < size
	}
	// An empty array of C++ objects is only its count, padded to their alignment, and the program's pointer follows that.
	return size == sys.WordSize || r.ByOperatorNew != nil && r.ByOperatorNew(tag)
}

// stride is the distance between the places where a pointer may lie.
func (r *Rules) stride() uintptr {
	if r.Unaligned {
		return 1
	}
	return sys.WordSize
}

// Scan marks at once what the words of r point into. Drain marks the rest.
func (m *Marker) Scan(r sys.Range) {
	space, stride := &m.Heap.Space, m.Rules.stride()
	base, size := uintptr(space.Base), space.Size.Load()
	for at := sys.AlignUp(r.Lo, stride); at+sys.WordSize <= r.Hi; at += stride {
		offset := sys.Load(at) - base
		if offset >= size {
			continue
		}
		// Most words lead to a marked block, or to the start of a small one.
		block := uint(offset >> blocks.BlockShift)
		if info := space.InfoOf(block); info.SlotSize != 0 {
			block -= uint(info.Back)
			inSpan := offset - uintptr(block)<<blocks.BlockShift
			slot := inSpan * uintptr(info.Reciprocal) >> 32
			white, bit := space.WhiteWord(block*blocks.MaxSlots+uint(slot)), uint64(1)<<(slot%64)
			if *white&bit == 0 {
				continue
			}
			if length := uintptr(info.SlotSize); inSpan == slot*length && m.work.Len() < m.work.Cap() {
				*white &^= bit
				m.work.SetLen(m.work.Len() + 1)
				*m.work.At(m.work.Len() - 1) = sys.Range{Lo: base + offset, Hi: base + offset + length - TagSize}
				continue
			}
		}
		if o, ok := space.Find(blocks.Addr(base + offset)); ok && o.IsWhite() && m.Rules.PointsInto(o, base+offset) {
			m.Keep(o)
		}
	}
}

// Keep makes a root of a block.
func (m *Marker) Keep(o blocks.Object) {
	if o.Mark() && !m.work.Push(sys.Range{Lo: o.Range().Lo, Hi: o.Range().Hi - TagSize}) {
		m.Heap.Tracer.Leader.PushContents(o) // which needs no memory
	}
}

// Drain marks all that the marked blocks lead to.
func (m *Marker) Drain() {
	var batch [16]sys.Range
	for m.work.Len() != 0 {
		// The first words of a batch are loaded together, so that their cache misses overlap.
		count := min(len(batch), m.work.Len())
		for i := range count {
			batch[i] = m.work.Pop()
			m.loaded |= sys.Load(batch[i].Lo)
		}
		for _, r := range batch[:count] {
			if r.Len() > blocks.MaxSmall && m.Heap.Space.MayBeUntouched(r) {
				m.Heap.Space.Touched(r, m.Scan)
			} else {
				m.Scan(r)
			}
		}
	}
	m.work.Free()
	m.Heap.Tracer.Drain()
}
