package blocks

import "gleaner/internal/sys"

// Spill is ReturnFreed for a program that frees in bulk, while no marker runs. It refiles a span
// once for each run of its slots, and leaves their cookies for their next owners to clear.
func (s *Space) Spill(lane *Lane, keep uint32) (bytes uintptr) {
	stack := lane.freed()
	count := lane.Freed - min(keep, lane.Freed)
	span, freed := Span{space: s}, uint16(0)
	for _, addr := range stack[:count] {
		block := s.Block(addr)
		info := s.InfoOf(block)
		// A slot that has lost its cookie may have been swept, and its span with it.
		if uint32(info.SlotSize) != lane.Size || !lane.Stacked(addr) {
			continue
		}
		if block -= uint(info.Back); block != span.first {
			span.settle(freed)
			span.first, freed = block, 0
		}
		slot := uint(uintptr(addr-s.BlockAddr(block)) * uintptr(info.Reciprocal) >> 32)
		word, mask := uintptr(block*MaxSlots+slot)/64*sys.WordSize, uint64(1)<<(slot%64)
		if live := sys.At[uint64](s.Live + word); *live&mask != 0 {
			*live &^= mask
			*sys.At[uint64](s.White + word) &^= mask
			freed++
		}
	}
	span.settle(freed)
	lane.Freed = uint32(copy(stack, stack[count:]))
	return uintptr(count) * uintptr(lane.Size)
}

func (p Span) settle(freed uint16) {
	if freed != 0 {
		p.ledger().used -= freed
		p.refile()
	}
}
