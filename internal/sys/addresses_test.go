package sys

import (
	"slices"
	"testing"
)

func TestEachPlanLiesBelowThePrograms(t *testing.T) {
	for bits := uint(36); bits <= 48; bits++ {
		plan := planFor(bits)
		const gapsOfTables = 96 << 20
		switch {
		case plan.maps.Empty() || plan.maps.Hi > plan.firstWindow || plan.firstWindow+2*plan.windowSize > plan.lastWindow:
			t.Errorf("%d bits: there is no room for Map and two heaps: %#x", bits, plan)
		case plan.lastWindow > 1<<bits/3*2:
			t.Errorf("%d bits: a window lies where executables go: %#x", bits, plan)
		case plan.capacity/16+gapsOfTables > plan.heapOffset || plan.heapOffset+plan.maxSlide+plan.capacity > plan.windowSize:
			t.Errorf("%d bits: a heap does not fit its window: %#x", bits, plan)
		}
	}
	if capacity := planFor(39).capacity; capacity != 48<<30 {
		t.Errorf("39 bits leave %d bytes for a heap", capacity)
	}
}

func TestAPagesStateSpreadsToItsParts(t *testing.T) {
	parts := []byte{1, 0, 1, 9, 9, 9, 9, 9}
	if spread(parts, 3, 4); !slices.Equal(parts, []byte{1, 0, 0, 0, 0, 1, 1, 1}) {
		t.Error(parts)
	}
}

func TestDiscardingKeepsThePagesThatARangeOnlyTouches(t *testing.T) {
	t.Cleanup(SimulatePageSize(MaxPageSize))
	start := Map(3 * PageSize)
	defer Unmap(start, 3*PageSize)
	Fill(start, 3*PageSize, 1)
	if Discard(Range{start + MinPageSize, start + 2*PageSize + MinPageSize}) {
		t.Error("all of the range is said to be zero")
	}
	if Load(start+PageSize-WordSize) == 0 || Load(start+PageSize) != 0 || Load(start+2*PageSize) == 0 {
		t.Error("other pages were discarded than the whole one")
	}
}
