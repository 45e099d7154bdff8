package stacks

import (
	"math/bits"
	"sync/atomic"

	"gleaner/internal/sys"
)

const (
	bucketCells = 8
	// The table grows fourfold between these, and starts empty each time.
	minBucketBits, maxBucketBits = 10, 18
)

// A bucket is one cache line. Each cell holds the low bits of a hash above an ID, or zero.
type bucket [bucketCells]atomic.Uint64

// shortcuts finds a whole stack by its hash, in one cache miss where the tree takes one for each frame.
// It is only a cache, for all threads, and takes no lock.
type shortcuts struct {
	table   atomic.Uintptr // the buckets' address plus log2 of their count
	added   atomic.Uint32  // since the table was made
	growing atomic.Bool
}

func (s *shortcuts) bucket(hash uint64) *bucket {
	table := s.table.Load()
	if table == 0 {
		return nil
	}
	return sys.At[bucket](sys.AlignDown(table, sys.MinPageSize) + uintptr(hash>>(64-table%sys.MinPageSize))*sys.SizeOf[bucket]())
}

// fold spreads every bit of a running hash over all of them.
func fold(hash uint64, salt uint32) uint64 {
	high, low := bits.Mul64(hash^uint64(salt), 0xd6e8feb86659fd93)
	return high ^ low
}

// find returns 0 for a stack that it lacks, and for the hash 0.
func (s *shortcuts) find(hash uint64) ID {
	if b := s.bucket(hash); b != nil && hash != 0 {
		for i := range b {
			if cell := b[i].Load() ^ hash<<IDBits; cell>>IDBits == 0 {
				return ID(cell)
			}
		}
	}
	return 0
}

func (s *shortcuts) add(hash uint64, stack ID) {
	// A program with few stacks is served by its threads' own tables.
	added, size := s.added.Add(1), s.table.Load()%sys.MinPageSize
	if size < maxBucketBits && added >= bucketCells/2<<max(size, minBucketBits-2) && !s.growing.Swap(true) {
		s.grow(max(size+2, minBucketBits))
		s.growing.Store(false)
	}
	if b := s.bucket(hash); b != nil {
		cell := 0
		for cell < bucketCells && b[cell].Load() != 0 {
			cell++
		}
		if cell == bucketCells {
			cell = int(added % bucketCells)
		}
		b[cell].Store(hash<<IDBits | uint64(stack))
	}
}

// grow leaves the old table mapped and empty, for threads that still use it.
func (s *shortcuts) grow(size uintptr) {
	s.added.Store(0)
	if base := sys.Map(sys.SizeOf[bucket]() << size); base != 0 {
		if old := s.table.Swap(base + size); old != 0 {
			start := sys.AlignDown(old, sys.MinPageSize)
			sys.Discard(sys.Range{Lo: start, Hi: start + sys.SizeOf[bucket]()<<(old%sys.MinPageSize)})
		}
	}
}
