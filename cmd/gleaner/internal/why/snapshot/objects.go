package snapshot

import (
	"math"

	"gleaner/cmd/gleaner/internal/why/bulk"
)

// Objects are the allocated blocks, in the order of the file. There may be many millions, so each field has an
// array of its own, which a reader can drop when it is done with it.
type Objects struct {
	Blocks  []Memory
	StackOf []int32  // indexes of the Snapshot's Stacks
	First   []uint32 // a block's pointers run from here up to the next block's
	Targets []uint64
	Offsets Offsets
}

// Add starts a block.
func (o *Objects) Add(block Memory, stack int32) {
	o.Blocks, o.StackOf, o.First = append(o.Blocks, block), append(o.StackOf, stack), append(o.First, uint32(len(o.Targets)))
}

// AddPointer adds a pointer to the last block.
func (o *Objects) AddPointer(pointer Pointer) {
	o.Targets = append(o.Targets, pointer.Target)
	o.Offsets.Append(pointer.Offset)
}

// reserve leaves room at the ends for a reader to add roots.
func (o *Objects) reserve(blocks, pointers int) {
	const room = 1 << 16
	o.Blocks, o.StackOf, o.First = bulk.Make[Memory](0, blocks), bulk.Make[int32](0, blocks), bulk.Make[uint32](0, blocks+room)
	o.Targets, o.Offsets.near = bulk.Make[uint64](0, pointers), bulk.Make[uint32](0, pointers+room)
}

// Offsets is a list of numbers of which few need more than 32 bits.
type Offsets struct {
	near []uint32
	far  map[int]uint64
}

// At returns an item.
func (o *Offsets) At(i int) uint64 {
	if o.near[i] == math.MaxUint32 {
		return o.far[i]
	}
	return uint64(o.near[i])
}

// Append adds an item.
func (o *Offsets) Append(offset uint64) {
	if offset >= math.MaxUint32 {
		if o.far == nil {
			o.far = map[int]uint64{}
		}
		o.far[len(o.near)] = offset
	}
	o.near = append(o.near, uint32(min(offset, math.MaxUint32)))
}

// Emptied returns a list that takes the memory of o. It may be filled while later items of o are read.
func (o *Offsets) Emptied() Offsets { return Offsets{near: o.near[:0]} }
