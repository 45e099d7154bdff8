package roots

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gleaner/internal/sys"
)

func span(lo, hi uintptr) sys.Range { return sys.Range{Lo: lo, Hi: hi} }

func TestAddKeepsWholeWordsAndTheLongerRange(t *testing.T) {
	var s Set
	defer s.Clear()
	s.Add(span(0x1001, 0x1041))
	s.Add(span(0x1008, 0x1010))
	s.Add(span(0x2001, 0x2009))
	if got := slices.Collect(s.Added); !slices.Equal(got, []sys.Range{span(0x1008, 0x1040)}) {
		t.Errorf("got %x", got)
	}
}

func TestRemoveDropsOnlyRangesWhollyInside(t *testing.T) {
	for _, others := range []int{0, 1000} { // with many, it probes instead of walking
		var s Set
		for i := range uintptr(others) {
			s.Add(span(0x10000+64*i, 0x10010+64*i))
		}
		s.Add(span(0x100, 0x120))
		s.Add(span(0x120, 0x160))
		s.Remove(span(0x100, 0x140))
		got := slices.Collect(s.Added)
		if len(got) != others+1 || !slices.Contains(got, span(0x120, 0x160)) {
			t.Errorf("among %d others, %d are left", others, len(got))
		}
		s.Clear()
	}
}

func TestIncludedIsWhatNoExclusionTouches(t *testing.T) {
	const words = 64
	random := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		var s Set
		var want, got [words]bool
		for range random.IntN(8) {
			lo := random.IntN(words * sys.WordSize)
			hi := min(lo+1+random.IntN(80), words*sys.WordSize)
			s.Exclude(span(uintptr(lo), uintptr(hi)))
			for at := lo; at < hi; at++ {
				want[at/sys.WordSize] = true
			}
		}
		for i := range got {
			got[i] = true
		}
		for r := range s.Included(span(0, words*sys.WordSize)) {
			clear(got[r.Lo/sys.WordSize : r.Hi/sys.WordSize])
		}
		if s.ClearExclusions(); got != want {
			t.Fatalf("excluded %v, want %v", got, want)
		}
	}
}
