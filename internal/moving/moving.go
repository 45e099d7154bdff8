// Package moving copies the survivors of sparse spans to dense ones: Bartlett's mostly-copying scheme, with Cheney's scan.
//
// An object may move if its kind is movable and every word that refers to it is exact, that is, known
// to be a pointer. The scanned words of the kinds in Kinds are exact, but for those that their descriptor
// calls ambiguous. Any other word that points into an object, at any offset, pins that one object.
//
// It all happens in the one stop of a full cycle. Begin comes before the roots are shown, and each root is
// shown to a Pin method too, since it may not be there to read again. Once the marks are final, Survey says what
// moving would gain, Choose picks the spans to empty, and Move does it. The caller holds the heap's lock.
package moving

import (
	"gleaner/blocks"
	"gleaner/internal/sys"
	"gleaner/scan"
)

// Kinds are the kinds that a Mover knows. Those that are scanned have a descriptor in their last word.
type Kinds struct {
	Exact       blocks.Kind // stays where it is, and does not pin what it points at
	Movable     blocks.Kind
	MovableData blocks.Kind // has no pointers
}

// Mover moves the objects of one heap.
type Mover struct {
	space  *blocks.Space
	tracer *scan.Tracer

	kinds          Kinds
	movable, exact uint32 // a bit for each kind

	rows    []row // by block, from Begin to End
	pending queue
	lanes   *[2][blocks.NumClasses]blocks.Lane // where copies go, by laneSet
	limit   uintptr                            // of the heap's size
	full    bool                               // it can grow no more
	moved   uintptr
}

// row is what one cycle knows of the span that starts at a block.
type row struct {
	stays  blocks.Slots // pinned and, in a source, not marked either
	gone   blocks.Slots // these begin with the address of their copy
	source bool
}

// Use prepares a zero Mover.
func (m *Mover) Use(space *blocks.Space, tracer *scan.Tracer, kinds Kinds) {
	m.space, m.tracer, m.kinds = space, tracer, kinds
	m.movable = 1<<kinds.Movable | 1<<kinds.MovableData
	m.exact = 1<<kinds.Movable | 1<<kinds.Exact
}

// Kinds returns what Use was given, and whether it has been called.
func (m *Mover) Kinds() (Kinds, bool) { return m.kinds, m.movable != 0 }

// IsMovable reports whether the small objects of a kind may move.
func (m *Mover) IsMovable(kind blocks.Kind) bool { return m.movable>>kind&1 != 0 }

// IsExact reports whether moving may write to the objects of a kind.
func (m *Mover) IsExact(kind blocks.Kind) bool { return m.exact>>kind&1 != 0 }

// Begin starts to note pins, if there is memory for that.
func (m *Mover) Begin() {
	count := m.space.Size.Load() / blocks.BlockSize
	if base := sys.Map(mappingSize(count)); base != 0 {
		m.lanes = sys.At[[2][blocks.NumClasses]blocks.Lane](base)
		m.rows = sys.Slice[row](base+lanesSize(), int(count))
	}
}

func lanesSize() uintptr { return sys.SizeOf[[2][blocks.NumClasses]blocks.Lane]() }

func mappingSize(rows uintptr) uintptr { return lanesSize() + rows*sys.SizeOf[row]() }

// Active reports whether objects may still move in this cycle.
func (m *Mover) Active() bool { return m.lanes != nil }

// End forgets the pins. Before Move, it keeps every object where it is.
func (m *Mover) End() {
	if m.Active() {
		sys.Unmap(sys.AddressOf(m.lanes), mappingSize(uintptr(len(m.rows))))
		m.lanes, m.rows = nil, nil
	}
}

// place is a slot of a span of movable objects.
type place struct {
	row   *row
	info  *blocks.Info
	start uintptr
	slot  uintptr
}

func (p place) in(slots *blocks.Slots) bool { return slots[p.slot/64]>>(p.slot%64)&1 != 0 }
func (p place) addTo(slots *blocks.Slots)   { slots[p.slot/64] |= 1 << (p.slot % 64) }

// locate is the pointer test for the objects that may move.
func (m *Mover) locate(word uintptr) (place, bool) {
	offset := word - uintptr(m.space.Base)
	block := offset >> blocks.BlockShift
	if block >= uintptr(len(m.rows)) {
		return place{}, false
	}
	info := m.space.InfoOf(uint(block))
	if !m.IsMovable(info.Kind) || info.SlotSize == 0 {
		return place{}, false
	}
	block -= uintptr(info.Back)
	inSpan := offset - block<<blocks.BlockShift
	slot := (inSpan * uintptr(info.Reciprocal) >> 32) % blocks.MaxSlots
	return place{&m.rows[block], info, word - inSpan + slot*uintptr(info.SlotSize), slot}, true
}

// rowOf returns nil for a span whose objects never move, or that is newer than Begin.
func (m *Mover) rowOf(span blocks.Span) *row {
	p, _ := m.locate(uintptr(span.Addr()))
	return p.row
}
