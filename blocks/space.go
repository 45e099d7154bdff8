// Package blocks is the two-level allocator.
//
// The lower level deals in 8 KiB blocks of one contiguous address range, and
// keeps the free ones in bitmaps, where runs coalesce by themselves. The upper
// level makes spans of them. A small span holds slots of one size class and one
// kind; a large span is a single slot.
//
// All that is known of a block lies in flat tables, away from the objects.
// Two bitmaps describe a span's slots: live, for those that are allocated, and
// white, for those that are allocated and not marked. Marking clears a white
// bit, so one test rejects both marked objects and free slots. Marks stay until
// Whiten, which makes white mean young between collections.
//
// Sweeping reads only those bitmaps, and goes a slice at a time. A span's free
// slots are found and zeroed later, when a thread claims them for a Lane.
//
// Memory is mapped as blocks are committed, and unmapped once long runs of them
// have been given back, so the range may have holes.
//
// Unless a method says otherwise, its caller holds the heap's lock.
package blocks

import (
	"sync/atomic"

	"gleaner/bitmap"
	"gleaner/internal/sys"
)

// Sizes of the allocator's units, in bytes.
const (
	Granule    = 16
	BlockShift = 13
	BlockSize  = 1 << BlockShift

	// MaxSlots is the most slots in a span, and so the bits per block in a bitmap.
	MaxSlots = BlockSize / Granule

	maxBlocks = sys.MaxHeap / BlockSize
)

// Addr is an address that may lie in the heap.
type Addr uintptr

// Kind tells apart objects that are scanned or freed differently. Its meaning is the caller's.
type Kind uint8

// MaxKinds bounds Kind.
const MaxKinds = 32

// Info is what the pointer test needs of a block. Every block of a span has
// one, and a free block's is zero. The marker's assembly and the C fast path read it.
type Info struct {
	Reciprocal uint32 // offset in the span times this, over 2³², is the slot; zero in a large span
	Back       uint32 // blocks from here back to the span's first; zero in a farPart
	SlotSize   uint16 // zero in a large span
	Kind       Kind
	Class      Class
	Scan       int32 // how to scan a slot, in the marker's terms; zero for not at all
}

// Slots has a bit for each slot of a span.
type Slots [MaxSlots / 64]uint64

// Tables says where the heap and its tables are. Only Size ever changes, and it only grows.
// The marker's assembly and the C fast path read it, without the lock.
type Tables struct {
	Base     Addr
	Size     atomic.Uintptr
	Info     uintptr // an Info for each block
	Live     uintptr // Slots for each block
	White    uintptr // Slots for each block
	Suspects uintptr // a bit for each free block that a word pointed at in this cycle
}

// Space is the memory of one heap.
type Space struct {
	Tables

	// AllocateBlack makes new objects marked.
	AllocateBlack bool
	// KeepSpans leaves emptied spans to the next sweep, for a marker that runs beside the program.
	KeepSpans bool
	// OnMap, if set, is told of each request to the system for blocks. The address is zero if it was refused.
	OnMap func(addr, size uintptr)

	window                    sys.Window
	info, live, white, ledger sys.Region
	twinWhite                 sys.Region
	fresh                     freshTable
	pool                      pool
	sweeper                   sweeper
	fill                      fillRecord
	classes                   classTable
	partial                   [MaxKinds][NumClasses]spanList
	backing                   backing
}

// Init prepares an empty space, and reports whether there were addresses for it.
func (s *Space) Init() bool {
	if !s.window.Claim() {
		return false
	}
	capacity := uintptr(s.capacity())
	s.info = s.window.Table(capacity * sys.SizeOf[Info]())
	s.live = s.window.Table(capacity * sys.SizeOf[Slots]())
	s.white = s.window.Table(capacity * sys.SizeOf[Slots]())
	s.ledger = s.window.Table(capacity * sys.SizeOf[ledger]())
	s.twinWhite = s.window.Table(capacity * sys.SizeOf[Slots]())
	s.fresh.region = s.window.Table(capacity * sys.SizeOf[Slots]())
	s.pool.init(&s.window, uint(capacity))
	s.classes.init()
	s.Base, s.Info, s.Live, s.White = Addr(s.window.Heap()), s.info.Base, s.live.Base, s.white.Base
	s.Suspects = s.pool.regions[suspectSet].Base
	return true
}

// AllowCode makes the objects of an empty space executable.
func (s *Space) AllowCode() { s.backing.executable = true }

// Close unmaps everything.
func (s *Space) Close() {
	for r := range s.Backed {
		sys.UnmapAt(r)
	}
	for _, region := range s.regions() {
		region.Release()
	}
	s.pool.close()
	s.window.Release()
}

// extend lengthens the heap and its tables to the given number of blocks.
func (s *Space) extend(blocks uint) bool {
	n := uintptr(blocks)
	for _, region := range s.regions() {
		region.Dense = s.pool.describedCount >= blocks/2 // a large object touches few rows
	}
	ok := blocks < s.capacity() && s.info.Extend(n*sys.SizeOf[Info]()) && s.ledger.Extend(n*sys.SizeOf[ledger]()) &&
		s.live.Extend(n*sys.SizeOf[Slots]()) && s.white.Extend(n*sys.SizeOf[Slots]()) &&
		(s.twinWhite.Range().Empty() || s.twinWhite.Extend(n*sys.SizeOf[Slots]())) &&
		s.fresh.extend(n) && s.pool.reserve(blocks)
	if ok {
		s.pool.extend(blocks)
		s.Size.Store(n * BlockSize)
	}
	return ok
}

func (s *Space) capacity() uint { return uint(s.window.Capacity() / BlockSize) }

// Window returns every address that the space uses or may use, its tables included.
func (s *Space) Window() sys.Range { return s.window.Range() }

// Mapping returns the addresses up to the last that were ever mapped for objects. Backed leaves out the holes.
func (s *Space) Mapping() sys.Range { return s.chunkRange(0, s.backing.end) }

// Range returns the addresses of the heap's blocks. It needs no lock.
func (t *Tables) Range() sys.Range {
	return sys.Range{Lo: uintptr(t.Base), Hi: uintptr(t.Base) + t.Size.Load()}
}

// Contains reports whether addr is in one of the heap's blocks, used or not. It needs no lock.
func (t *Tables) Contains(addr Addr) bool { return uintptr(addr-t.Base) < t.Size.Load() }

// Block returns the number of the block that holds addr.
func (t *Tables) Block(addr Addr) uint { return uint(addr-t.Base) >> BlockShift }

// BlockAddr returns where a block starts.
func (t *Tables) BlockAddr(block uint) Addr { return t.Base + Addr(block)<<BlockShift }

// InfoOf returns a block's entry in the table.
func (t *Tables) InfoOf(block uint) *Info {
	return sys.At[Info](t.Info + uintptr(block)*sys.SizeOf[Info]())
}

// WhiteWord returns the word of the white bitmap that holds a bit: a span's first block times MaxSlots, plus the slot.
func (t *Tables) WhiteWord(bit uint) *uint64 { return sys.At[uint64](t.White + uintptr(bit/64)*8) }

// Suspect notes that a word points at a free block. Markers call it without
// the lock; a note lost to a race only weakens the blacklist.
func (t *Tables) Suspect(block uint) {
	*sys.At[uint64](t.Suspects + uintptr(block/64)*8) |= 1 << (block % 64)
}

func (t *Tables) liveSlots(span uint) *Slots {
	return sys.At[Slots](t.Live + uintptr(span)*sys.SizeOf[Slots]())
}

func (t *Tables) whiteSlots(span uint) *Slots {
	return sys.At[Slots](t.White + uintptr(span)*sys.SizeOf[Slots]())
}

func (b *Slots) set() bitmap.Set { return b[:] }

func (s *Space) regions() [6]*sys.Region {
	return [...]*sys.Region{&s.info, &s.live, &s.white, &s.ledger, &s.twinWhite, &s.fresh.region}
}

// Mappings yields all that the space has mapped, its tables included. Other things may lie in its Window.
func (s *Space) Mappings(yield func(sys.Range) bool) {
	for r := range s.Backed {
		if !yield(r) {
			return
		}
	}
	for _, region := range s.regions() {
		if !yield(region.Range()) {
			return
		}
	}
	for i := range s.pool.regions {
		if !yield(s.pool.regions[i].Range()) {
			return
		}
	}
}
