package blocks

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"testing"

	"gleaner/internal/sys"
)

func withEachPageSize(t *testing.T, test func(t *testing.T)) {
	for _, size := range []uintptr{4 << 10, 16 << 10, 64 << 10} {
		t.Run(fmt.Sprint(size), func(t *testing.T) {
			t.Cleanup(sys.SimulatePageSize(size))
			test(t)
		})
	}
}

func holdsOnly(r sys.Range, value byte) bool {
	return bytes.Count(sys.Slice[byte](r.Lo, int(r.Len())), []byte{value}) == int(r.Len())
}

func allocAtRandom(t *testing.T, s *Space, random *rand.Rand) (o Object, zeroed bool) {
	s.Commit(32 * BlockSize)
	var addr Addr
	if random.IntN(2) == 0 {
		addr, zeroed = s.AllocLarge(Shape{Class: Large}, uintptr(1+random.IntN(20))*BlockSize, Granule)
	} else {
		var lane Lane
		_, zeroed = s.Claim(&lane, Shape{Class: s.ClassFor(16<<random.IntN(12), Granule)}, true)
		addr = lane.Take()
	}
	if addr == 0 {
		return allocAtRandom(t, s, random)
	}
	o, _ = s.Find(addr)
	return o, zeroed
}

func TestGivingMemoryBackKeepsItsNeighboursOnThePage(t *testing.T) {
	withEachPageSize(t, func(t *testing.T) {
		s, random := newSpace(t, 0), rand.New(rand.NewPCG(1, 2))
		var live []Object
		for step := range 1500 {
			o, zeroed := allocAtRandom(t, s, random)
			if !zeroed {
				s.Clear(o.Range())
			}
			if !holdsOnly(o.Range(), 0) {
				t.Fatalf("step %d: a new object at %#x is not clear", step, o.Addr())
			}
			sys.Fill(o.Range().Lo, o.SlotSize(), 1)
			if live = append(live, o); len(live) > 60 {
				victim := random.IntN(len(live))
				live[victim].Free()
				live[victim], live = o, live[:len(live)-1]
			}
			if random.IntN(4) != 0 {
				continue
			}
			s.Shrink(0)
			s.Thin(0, true)
			for _, o := range live {
				if !holdsOnly(o.Range(), 1) {
					t.Fatalf("step %d: the object at %#x has lost its contents", step, o.Addr())
				}
			}
		}
		if fault := s.Check(); fault.What != "" {
			t.Fatal(fault)
		}
	})
}

func TestAPageGoesBackWithTheLastOfItsBlocks(t *testing.T) {
	withEachPageSize(t, func(t *testing.T) {
		s := newSpace(t, mib)
		var objects [mib / BlockSize]Object
		for i := range objects {
			objects[i] = allocLarge(s, 1)
			sys.Fill(objects[i].Range().Lo, BlockSize, 1)
		}
		for i := range objects {
			objects[i*37%len(objects)].Free()
			s.Shrink(0)
		}
		if touched := touchedBytes(t, s.blockRange(0, uint(len(objects)))); touched != 0 {
			t.Errorf("%d bytes are resident", touched)
		}
	})
}
