package main

import (
	"gleaner/blocks"
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/heapdump"
	"gleaner/internal/sys"
)

// A constantScan follows the MOVZ and MOVK instructions that build an address in a register, 16 bits at a time and in any order.
type constantScan struct{ registers [32]uintptr }

func (s *constantScan) scan(r sys.Range, visit visitor) {
	const movz, movk, opcode, piece = 0x52800000, 0x72800000, 0x7f800000, 0xffff
	for _, instruction := range sys.Slice[uint32](r.Lo, int(r.Len()/4)) {
		register, shift := &s.registers[instruction%32], instruction>>21%4*16
		switch instruction & opcode {
		case movz:
			*register = 0
		case movk:
			*register &^= piece << shift
		default:
			continue
		}
		if *register |= uintptr(instruction>>5&piece) << shift; glue.Heap.Space.Contains(blocks.Addr(*register)) {
			visitWord(visit, heapdump.Mapped, *register)
		}
	}
}
