package blocks

import (
	"testing"

	"gleaner/internal/sys"
)

func newSpace(t *testing.T, size uintptr) *Space {
	s := new(Space)
	if !s.Init() || s.Commit(size) != size {
		t.Fatal("no memory")
	}
	t.Cleanup(func() {
		if fault := s.Check(); fault.What != "" {
			t.Errorf("%s at %#x", fault.What, fault.Where)
		}
		s.Close()
	})
	return s
}

func allocLarge(s *Space, blocks uintptr) Object {
	addr, _ := s.AllocLarge(Shape{Class: Large}, blocks*BlockSize, Granule)
	o, _ := s.Find(addr)
	return o
}

func TestEverySizeHasTheSmallestClassThatFits(t *testing.T) {
	s := newSpace(t, 0)
	for size := uintptr(0); size <= MaxSmall; size++ {
		if class := s.ClassFor(size, Granule); class.Size() < size || class > 1 && (class-1).Size() >= size {
			t.Fatalf("%d bytes get slots of %d", size, class.Size())
		}
	}
}

func TestEveryByteOfASpanFindsItsSlot(t *testing.T) {
	s := newSpace(t, 4<<20)
	for class := Class(1); class < Large; class++ {
		var lane Lane
		bytes, _ := s.Claim(&lane, Shape{Class: class}, false)
		for offset := range uintptr(s.BlocksFor(class, 0)) * BlockSize {
			o, ok := s.Find(lane.Span + Addr(offset))
			if ok != (offset < bytes) || ok && o.Addr() != lane.Span+Addr(offset-offset%class.Size()) {
				t.Fatalf("offset %d in a span of %d-byte slots finds %v, %#x", offset, class.Size(), ok, o.Addr())
			}
		}
	}
}

func TestSweepingFreesWhiteSlotsForTheNextClaimAndTouchesNone(t *testing.T) {
	s := newSpace(t, 1<<20)
	var lane Lane
	shape := Shape{Class: s.ClassFor(48, Granule)}
	s.Claim(&lane, shape, false)
	dead := map[Addr]bool{}
	for i, addr := 0, lane.Take(); addr != 0; i, addr = i+1, lane.Take() {
		sys.Store(uintptr(addr), 42)
		if o, _ := s.Find(addr); i%3 == 0 {
			o.Mark()
		} else {
			dead[addr] = true
		}
	}
	if census := s.Sweep(); census.Reclaimed != uintptr(len(dead))*48 {
		t.Errorf("reclaimed %d bytes of %d objects", census.Reclaimed, len(dead))
	}
	s.Claim(&lane, shape, false)
	for addr := lane.Take(); addr != 0; addr = lane.Take() {
		if !dead[addr] || sys.Load(uintptr(addr)) != 42 {
			t.Fatalf("%#x is live, handed out twice or was written", addr)
		}
		delete(dead, addr)
	}
	if len(dead) != 0 {
		t.Errorf("%d slots were not reused", len(dead))
	}
}

func TestFreeRunsCoalesce(t *testing.T) {
	s := newSpace(t, 30*BlockSize)
	first, middle, last := allocLarge(s, 10), allocLarge(s, 10), allocLarge(s, 10)
	start := first.Addr()
	first.Free()
	last.Free()
	if addr, _ := s.AllocLarge(Shape{Class: Large}, 11*BlockSize, Granule); addr != 0 {
		t.Fatalf("11 blocks fit at %#x", addr)
	}
	middle.Free()
	if whole := allocLarge(s, 30); whole.Addr() != start {
		t.Errorf("30 blocks are at %#x, want %#x", whole.Addr(), start)
	}
}

func TestSuspectedBlocksAreShunnedButStarveNoRequest(t *testing.T) {
	s := newSpace(t, 1024*BlockSize)
	for block := uint(0); block < s.pool.end; block += 8 {
		s.Suspect(block)
	}
	s.Blacklist()
	if small := allocLarge(s, 7); s.Block(small.Addr()) != 1 {
		t.Errorf("7 blocks start at block %d", s.Block(small.Addr()))
	}
	size := s.Size.Load()
	if !s.CommitRun(100, Granule, sys.MaxHeap) || allocLarge(s, 100).space == nil || s.Size.Load() != size {
		t.Errorf("an idle heap of %d bytes grew to %d for 100 blocks", size, s.Size.Load())
	}
}

func TestShrinkingKeepsObjectsAndGivesZerosBack(t *testing.T) {
	s := newSpace(t, 64*BlockSize)
	dropped, kept := allocLarge(s, 32), allocLarge(s, 32)
	sys.Fill(uintptr(dropped.Addr()), 64*BlockSize, 1)
	dropped.Free()
	if s.Shrink(0); s.Committed() != 32*BlockSize || *sys.At[byte](uintptr(kept.Addr())) != 1 {
		t.Fatalf("%d bytes are left, or an object was lost", s.Committed())
	}
	s.CommitRun(32, Granule, sys.MaxHeap)
	if addr, zeroed := s.AllocLarge(Shape{Class: Large}, 32*BlockSize, Granule); !zeroed || sys.Load(uintptr(addr)) != 0 {
		t.Error("memory that was given back is not known to be zero")
	}
}
