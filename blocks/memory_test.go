package blocks

import (
	"testing"

	"gleaner/internal/sys"
)

const mib = 1 << 20

func allocShaped(t *testing.T, s *Space, shape Shape, size, align uintptr) Object {
	t.Helper()
	shape.Class = Large
	if !s.CommitRun(s.BlocksFor(Large, size+uintptr(shape.Offset)), align, sys.MaxHeap) {
		t.Fatal("no memory")
	}
	addr, _ := s.AllocLarge(shape, size, align)
	o, ok := s.Find(addr)
	if !ok || o.Addr() != addr {
		t.Fatalf("the object at %#x is not found", addr)
	}
	return o
}

func touchedBytes(t *testing.T, r sys.Range) (bytes uintptr) {
	t.Helper()
	pages := make([]byte, r.Pages().Len()/sys.MinPageSize)
	if !sys.TouchedPages(r.Pages().Lo, pages) {
		t.Skip("the kernel does not say which pages are touched")
	}
	for _, page := range pages {
		bytes += uintptr(page&1) * sys.MinPageSize
	}
	return bytes
}

func TestFreedAddressesGoBackAndAProgramsMappingThereIsAvoided(t *testing.T) {
	s := newSpace(t, 0)
	dropped := allocShaped(t, s, Shape{}, 64*mib, Granule)
	allocShaped(t, s, Shape{}, mib, Granule)
	theirs := sys.PageAt(uintptr(dropped.Addr()) + 32*mib)
	dropped.Free()
	if s.Shrink(0); sys.MapAt(theirs, false) != sys.MapDone {
		t.Fatal("the addresses are still held")
	}
	defer sys.UnmapAt(theirs)
	sys.Store(theirs.Lo, 42)
	for range 80 {
		r := allocShaped(t, s, Shape{}, mib, Granule).Range()
		sys.Fill(r.Lo, r.Len(), 1)
	}
	for r := range s.Mappings {
		if r.Contains(theirs.Lo) {
			t.Error("the space counts the mapping as its own")
		}
	}
	if sys.Load(theirs.Lo) != 42 || s.Contains(Addr(theirs.Lo)) {
		t.Error("the heap has taken the program's page")
	}
}

func TestTheHeapGrowsOverItsFence(t *testing.T) {
	s := newSpace(t, 0)
	for range 5 {
		if o := allocShaped(t, s, Shape{}, 1024*mib, Granule); !sys.Mapped(o.Range()) {
			t.Fatalf("%#x is not mapped", o.Addr())
		}
	}
	if s.pool.barred.Next(0, s.pool.end) != s.pool.end {
		t.Error("the fence was taken for a mapping of the program's")
	}
}

func TestClearingTouchesOnlyWhatWasTouched(t *testing.T) {
	s := newSpace(t, 0)
	r := allocShaped(t, s, Shape{Offset: 320}, 32*mib, Granule).Range()
	places := []uintptr{r.Lo, r.Lo + 5*mib + 8, r.Lo + 5*mib + sys.PageSize, r.Hi - sys.WordSize}
	for range 2 {
		for _, at := range places {
			sys.Store(at, 1)
		}
		s.Clear(r)
		for _, at := range places {
			if sys.Load(at) != 0 {
				t.Errorf("offset %d was not cleared", at-r.Lo)
			}
		}
		places = append(places, r.Lo+20*mib)
	}
	if touched := touchedBytes(t, r); touched > 32*sys.PageSize {
		t.Errorf("%d bytes are resident", touched)
	}
}

func TestATransplantKeepsEveryWordAndTouchesNoNewPage(t *testing.T) {
	for _, remap := range []bool{true, false} {
		s := newSpace(t, 0)
		allocShaped(t, s, Shape{}, 3*BlockSize, Granule)
		shape := Shape{Offset: 704}
		from, to := allocShaped(t, s, shape, 21*mib, Granule).Range(), allocShaped(t, s, shape, 40*mib, sys.HugePageSize).Range()
		const stride = mib/2 - sys.WordSize
		for at := from.Lo; at < from.Hi; at += stride {
			sys.Store(at, at)
		}
		var lock sys.Mutex
		s.Transplant(to.Lo, from.Lo, from.Len(), true, &lock, func() bool { return remap })
		if touched := touchedBytes(t, to); touched > 256*sys.PageSize {
			t.Errorf("remap %v: %d bytes are resident", remap, touched)
		}
		for at := from.Lo; at < from.Hi; at += stride {
			if sys.Load(to.Lo+at-from.Lo) != at {
				t.Fatalf("remap %v: offset %d was lost", remap, at-from.Lo)
			}
		}
	}
}

func TestHugePagesFollowOnlyFilledLargeObjects(t *testing.T) {
	hugeChunks := func(fill uintptr) (count int) {
		s := newSpace(t, 0)
		for range 40 {
			r := allocShaped(t, s, Shape{}, 2*mib, Granule).Range()
			sys.Fill(r.Lo, fill, 1)
			touchedBytes(t, r)
		}
		for _, state := range s.backing.chunks[:s.backing.end] {
			if state == hugePages {
				count++
			}
		}
		return count
	}
	if filled, touched := hugeChunks(2*mib), hugeChunks(100); filled < 20 || touched != 0 {
		t.Errorf("%d huge pages under filled objects, and %d under barely touched ones", filled, touched)
	}
}

func TestThinningWaitsForIdleSpansAndKeepsTheirObjects(t *testing.T) {
	s := newSpace(t, 4*mib)
	var lane Lane
	var kept []Addr
	for range 256 {
		s.Claim(&lane, Shape{Class: s.ClassFor(48, Granule)}, false)
		sys.Fill(uintptr(lane.Span), BlockSize, 1)
		o, _ := s.Find(lane.Take())
		o.Mark()
		lane.Abandon()
		kept = append(kept, o.Addr())
	}
	s.Sweep()
	all := sys.Range{Lo: uintptr(s.Base), Hi: uintptr(s.Base) + 2*mib}
	for _, wanted := range []uintptr{2 * mib, 256 * min(sys.PageSize, BlockSize)} {
		if s.Thin(0, false); touchedBytes(t, all) != wanted {
			t.Fatalf("%d bytes are resident, want %d", touchedBytes(t, all), wanted)
		}
	}
	for _, addr := range kept {
		if *sys.At[byte](uintptr(addr) + 47) != 1 {
			t.Fatalf("%#x was lost", addr)
		}
	}
}

func TestASweepUnderWayKeepsWhatIsAllocatedOrUnmarkedMeanwhile(t *testing.T) {
	s := newSpace(t, 64*BlockSize)
	var objects []Object
	for range 8 {
		objects = append(objects, allocLarge(s, 4))
	}
	objects[1].Free()
	objects[6].Mark()
	s.BeginSweep()
	s.SweepSome(1)
	across, beyond := allocLarge(s, 8), allocLarge(s, 10) // one lies across the place that the sweep has come to
	objects[6].Unmark()
	if s.FinishSweep(); !across.IsWhite() || !beyond.IsWhite() || !objects[6].IsWhite() || s.Used() != 22*BlockSize {
		t.Errorf("%d blocks are in use", s.Used()/BlockSize)
	}
}
