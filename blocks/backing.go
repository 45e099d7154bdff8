package blocks

import (
	"sync/atomic"

	"gleaner/internal/sys"
)

// The heap's addresses are mapped, unmapped and given huge pages a chunk at a time,
// which bounds the number of mappings that the kernel keeps for it.
const (
	chunkSize   = sys.HugePageSize
	chunkBlocks = chunkSize / BlockSize

	// firstChunks never get huge pages, and stay mapped.
	firstChunks = sys.SmallPagePrefix / chunkSize
	// worthAHole is the fewest chunks that are unmapped from between mapped ones.
	worthAHole = 4
)

type chunkState uint8

const (
	unmapped chunkState = iota
	foreign             // the program has mapped something there
	smallPages
	hugePages
)

// backing is the state of the memory under the blocks. A committed block is mapped, and
// so is the block after it, which lets a descriptor that overstates its object be read safely.
type backing struct {
	executable bool
	end        uint // no chunk from here on was ever mapped
	remaps     uint
	kept       atomic.Uint32 // no chunk below this is unmapped
	chunks     [sys.MaxHeap/chunkSize + 1]chunkState
}

func (b *backing) mapped(chunk uint) bool { return b.chunks[chunk] >= smallPages }

func (b *backing) set(lo, hi uint, state chunkState) {
	for chunk := lo; chunk < hi; chunk++ {
		b.chunks[chunk] = state
	}
}

func (s *Space) blockRange(lo, hi uint) sys.Range {
	return sys.Range{Lo: uintptr(s.BlockAddr(lo)), Hi: uintptr(s.BlockAddr(hi))}
}

func (s *Space) chunkRange(lo, hi uint) sys.Range {
	return s.blockRange(lo*chunkBlocks, hi*chunkBlocks)
}

// back maps what the blocks from lo up to hi need, and reports whether the system had the memory.
// Blocks that turn out to lie under a mapping of the program's are barred.
func (s *Space) back(lo, hi uint) bool {
	b, end := &s.backing, hi/chunkBlocks+1
	s.window.MakeWay(s.chunkRange(0, end).Hi)
	for chunk := lo / chunkBlocks; chunk < end; chunk++ {
		gapEnd := chunk
		for gapEnd < end && b.chunks[gapEnd] == unmapped {
			gapEnd++
		}
		if gapEnd > chunk && !s.mapChunks(chunk, gapEnd) {
			return false
		}
		if b.chunks[chunk] == foreign {
			s.pool.bar(max(chunk*chunkBlocks, 1)-1, (chunk+1)*chunkBlocks)
		}
	}
	return true
}

func (s *Space) mapChunks(lo, hi uint) bool {
	b := &s.backing
	r := s.chunkRange(lo, hi)
	switch outcome := sys.MapAt(r, b.executable); {
	case outcome == sys.MapRefused:
		s.tellOfMap(0, r.Len())
		return false
	case outcome == sys.MapDone:
		b.set(lo, hi, smallPages)
		b.end, b.remaps = max(b.end, hi), b.remaps+1
		s.tellOfMap(r.Lo, r.Len())
	case hi-lo == 1:
		b.chunks[lo] = foreign
	default:
		return s.mapChunks(lo, (lo+hi)/2) && s.mapChunks((lo+hi)/2, hi)
	}
	return true
}

func (s *Space) tellOfMap(addr, size uintptr) {
	if s.OnMap != nil {
		s.OnMap(addr, size)
	}
}

// KeepMapped makes sure that the block at addr, and those below it, can be read even once they are free.
func (s *Space) KeepMapped(addr Addr) {
	s.backing.kept.Store(max(s.backing.kept.Load(), uint32(s.Block(addr)/chunkBlocks+1)))
}

// KeptMapped returns how many bytes from the heap's start that holds for. It needs no lock.
func (s *Space) KeptMapped() uintptr { return uintptr(s.backing.kept.Load()) * chunkSize }

// vacant reports whether a chunk is mapped, and no committed block needs it.
func (s *Space) vacant(chunk uint) bool {
	if chunk < max(firstChunks, uint(s.backing.kept.Load())) || !s.backing.mapped(chunk) {
		return false
	}
	end := min((chunk+1)*chunkBlocks, s.pool.end)
	return s.pool.committed.Next(chunk*chunkBlocks-1, end) == end
}

// unmapAround gives back the addresses of the vacant chunks at and beside the blocks from lo up to hi.
func (s *Space) unmapAround(lo, hi uint) {
	for chunk := lo / chunkBlocks; chunk <= hi/chunkBlocks; chunk++ {
		if !s.vacant(chunk) {
			continue
		}
		first := chunk
		for s.vacant(first - 1) {
			first--
		}
		for s.vacant(chunk) {
			chunk++
		}
		b := &s.backing
		if (chunk-first >= worthAHole || !b.mapped(first-1) || !b.mapped(chunk)) && sys.UnmapAt(s.chunkRange(first, chunk)) {
			b.set(first, chunk, unmapped)
			s.noteEmptied(first*chunkBlocks, min(chunk*chunkBlocks, s.pool.end))
			s.discardRows(first*chunkBlocks, chunk*chunkBlocks)
		}
	}
}

// discardRows gives back the parts of the tables that describe some whole chunks, which are free.
func (s *Space) discardRows(lo, hi uint) {
	discardRows[Info](&s.info, lo, hi)
	discardRows[Slots](&s.live, lo, hi)
	discardRows[Slots](&s.white, lo, hi)
	discardRows[Slots](&s.twinWhite, lo, hi)
	discardRows[ledger](&s.ledger, lo, hi)
}

func discardRows[Row any](table *sys.Region, lo, hi uint) {
	size := sys.SizeOf[Row]()
	if r := (sys.Range{Lo: table.Base + uintptr(lo)*size, Hi: min(table.Base+uintptr(hi)*size, table.Range().Hi)}); !r.Empty() {
		sys.Discard(r)
	}
}

// Backed yields the stretches of the heap's addresses that it has mapped.
func (s *Space) Backed(yield func(sys.Range) bool) {
	for chunk := uint(0); chunk < s.backing.end; chunk++ {
		first := chunk
		for s.backing.mapped(chunk) {
			chunk++
		}
		if chunk > first && !yield(s.chunkRange(first, chunk)) {
			return
		}
	}
}

// Remaps counts the times that memory was mapped for objects. What is new has no tie to a watcher of pages.
func (s *Space) Remaps() uint { return s.backing.remaps }

// Contains reports whether addr is in one of the heap's blocks, used or not. It needs no lock.
func (s *Space) Contains(addr Addr) bool {
	return s.Tables.Contains(addr) && s.backing.chunks[s.Block(addr)/chunkBlocks] != foreign
}
