package main

import (
	"math/bits"

	"gleaner/blocks"
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/heapdump"
	"gleaner/internal/sys"
)

// An operandScan finds the addresses that machine code holds, which are rarely aligned.
type operandScan struct {
	end       uintptr // of the range before, from which an address may run on
	constants constantScan
}

// scan visits the misaligned words of r that point into the heap, and the addresses that its instructions put together.
func (s *operandScan) scan(r sys.Range, visit visitor) {
	const (
		topByte = 5 // of an address; the heap's have one value there, or two
		ones    = 0x0101010101010101
	)
	if r = r.Words(); r.Empty() {
		return
	}
	if s.constants.scan(r, visit); r.Lo == s.end {
		r.Lo -= sys.WordSize
	}
	s.end = r.Hi
	space := &glue.Heap.Space
	for top := space.Range().Lo >> (8 * topByte); top <= space.Range().Hi>>(8*topByte); top++ {
		for at := r.Lo; at < r.Hi; at += sys.WordSize {
			differences := uint64(sys.Load(at) ^ top*ones)
			for matches := (differences - ones) &^ differences & (ones << 7); matches != 0; matches &= matches - 1 {
				start := at + uintptr(bits.TrailingZeros64(matches)/8) - topByte
				if start%sys.WordSize != 0 && start >= r.Lo && start+sys.WordSize <= r.Hi && space.Contains(blocks.Addr(sys.Load(start))) {
					visitWord(visit, heapdump.Mapped, sys.Load(start))
				}
			}
		}
	}
}
