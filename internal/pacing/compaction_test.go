package pacing

import "testing"

func TestRoomThatAllocationWillFillIsNotWorthCompacting(t *testing.T) {
	const live = 90 << 20
	var p Pacer
	f := Figures{Divisor: 3}
	if p.WorthCompacting(f, live, live/3*2, 0) {
		t.Error("one cycle's garbage is worth compacting")
	}
	if !p.WorthCompacting(f, live, 2*live, 0) || !p.WorthCompacting(f, live, live/4, live/4) {
		t.Error("a thinned heap, or room that nothing fills, is not")
	}
}

func TestTriesThatPinsFoilGrowRare(t *testing.T) {
	var p Pacer
	tries := 0
	for range 200 {
		if p.WorthCompacting(Figures{Divisor: 3}, 1<<20, 100<<20, 0) {
			tries++
			p.CompactionFoiled()
		}
	}
	if tries < 6 || tries > 12 {
		t.Errorf("%d tries in 200 cycles", tries)
	}
}
