package leakcheck

import (
	"sync/atomic"

	"gleaner/blocks"
	"gleaner/internal/sys"
)

// The shape of Copies, which the fast paths in cabi/malloc know too.
const (
	// MinSlot has room for the lane's cookie, a note of who freed the block, and its tag.
	MinSlot = 32
	// ChunkShift gives the heap's addresses that one chunk covers.
	ChunkShift = 24
	// Chunks is enough for a heap that starts at any address.
	Chunks = 2 * sys.MaxHeap >> ChunkShift

	chunkCopies = 1 << ChunkShift / MinSlot
)

// Copies holds the low half of each tag away from the heap, where no overflow reaches it. Zero
// is no copy. It needs no lock. A nil Copies believes every tag.
type Copies [Chunks]atomic.Uintptr

func (c *Copies) chunk(slot uintptr) *atomic.Uintptr { return &c[slot>>ChunkShift%Chunks] }

func (c *Copies) at(slot uintptr) *uint32 {
	if c == nil || c.chunk(slot).Load() == 0 {
		return nil
	}
	return &sys.At[[chunkCopies]uint32](c.chunk(slot).Load())[slot/MinSlot%chunkCopies]
}

func (c *Copies) cover(slot uintptr) {
	if chunk := c.chunk(slot); chunk.Load() == 0 {
		if fresh := sys.New[[chunkCopies]uint32](); fresh != nil && !chunk.CompareAndSwap(0, sys.AddressOf(fresh)) {
			sys.Delete(fresh)
		}
	}
}

// Write gives a slot its tag, and makes room for the copies of the rest of its span.
func (c *Copies) Write(o blocks.Object, tag Tag) {
	slot := uintptr(o.Addr())
	if c.cover(slot); o.Info().Class != blocks.Large {
		c.cover(slot + o.SlotSize()*uintptr(o.SlotCount()))
	}
	if saved := c.at(slot); saved != nil {
		*saved = uint32(tag)
	}
	*TagOf(o) = tag
}

// Read returns the tag of an allocated slot, with what an overflow has erased put back.
func (c *Copies) Read(o blocks.Object) Tag {
	tag, saved := *TagOf(o), c.at(uintptr(o.Addr()))
	switch {
	case saved == nil || *saved == 0:
		return tag
	case tag.Intact() && (uint32(tag)^*saved)>>24 == 0: // it stopped short of the half that has no copy
		return tag>>32<<32 | Tag(*saved)
	case tag>>56 == Tag(Ignored)<<4: // or of the last byte
		return NewTag(Ignored, 0, 0, UnknownEpoch) | Tag(*saved)
	}
	return NewTag(Allocated, 0, 0, UnknownEpoch) | Tag(*saved)
}

// Trim gives back the copies of the heap's free blocks. The caller holds the heap's lock.
func (c *Copies) Trim(space *blocks.Space) {
	free := uintptr(space.Base)
	for span := range space.Spans {
		c.discard(free, uintptr(span.Addr()))
		free = uintptr(space.BlockAddr(span.EndBlock()))
	}
	c.discard(free, sys.AlignUp(space.Range().Hi, 1<<ChunkShift))
}

func (c *Copies) discard(lo, hi uintptr) {
	const perCopy = MinSlot / 4
	for lo, hi = sys.AlignUp(lo, perCopy*sys.PageSize), sys.AlignDown(hi, perCopy*sys.PageSize); lo < hi; {
		end := min(hi, sys.AlignUp(lo+1, 1<<ChunkShift))
		if first := sys.AddressOf(c.at(lo)); first != 0 {
			sys.Discard(sys.Range{Lo: first, Hi: first + (end-lo)/perCopy})
		}
		lo = end
	}
}
