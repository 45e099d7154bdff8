package gc

import (
	"slices"
	"testing"

	"gleaner/blocks"
	"gleaner/internal/sys"
)

const mib = 1 << 20

func (w *world) makeGarbage(bytes int) {
	for range bytes / 1024 {
		w.alloc(Normal, 1000)
	}
}

func (w *world) growList(bytes int) {
	for range bytes / 1024 {
		cell := w.alloc(Normal, 1000)
		*field(cell, 0), w.roots[0] = w.roots[0], cell
	}
}

func TestTheHeapGrowsInProportionToLiveData(t *testing.T) {
	w := testWorld(t)
	for _, live := range []int{8 * mib, 64 * mib} {
		w.roots[0] = 0
		w.growList(live)
		before := w.heap.Cycles()
		w.makeGarbage(10 * live)
		if size, cycles := int(w.heap.Space.Committed()), w.heap.Cycles()-before; size > 5*live/2 || cycles > 20 {
			t.Errorf("%d MiB live take a heap of %d MiB and %d cycles", live/mib, size/mib, cycles)
		}
	}
}

func TestADroppedSpikeIsGivenBack(t *testing.T) {
	for name, after := range map[string]func(*world){
		"by two calls": func(w *world) { w.collect(); w.collect() },
		"by itself":    func(w *world) { w.makeGarbage(600 * mib) },
	} {
		w := testWorld(t)
		w.growList(100 * mib)
		w.roots[0] = 0
		if after(w); w.heap.Space.Committed() > 16*mib {
			t.Errorf("%s: %d MiB are left", name, w.heap.Space.Committed()/mib)
		}
	}
}

func TestAControlGroupsLimitShortensTheBudget(t *testing.T) {
	w := testWorld(t)
	w.heap.helpers.limits = sys.Limits{Processors: 1, Memory: 80 * mib}
	w.growList(64 * mib)
	w.collect()
	w.heap.ReleaseFreeMemory()
	if w.makeGarbage(200 * mib); w.heap.Space.Committed() > 80*mib {
		t.Errorf("the heap grew to %d MiB", w.heap.Space.Committed()/mib)
	}
}

func TestHelpersFollowTheSettingAndTheProcessors(t *testing.T) {
	for _, c := range []struct{ markers, processors, live, helpers int }{
		{0, 4, mib, 0}, {0, 4, 32 * mib, 3}, {0, 1, 32 * mib, 0}, {1, 4, 32 * mib, 0}, {3, 1, 32 * mib, 2},
	} {
		w := testWorld(t)
		w.heap.Settings.Markers, w.heap.helpers.limits.Processors = c.markers, c.processors
		w.growList(c.live)
		w.collect()
		for w.heap.NewHelper() != nil {
			continue
		}
		if w.heap.Tracer.Helpers() != c.helpers {
			t.Errorf("%+v: %d helpers", c, w.heap.Tracer.Helpers())
		}
	}
}

func TestAProgramThatCannotBeStoppedLosesNothing(t *testing.T) {
	w := testWorld(t)
	object := w.alloc(Normal, 16)
	w.stuck = true
	if w.makeGarbage(8 * mib); w.collect() || !w.exists(object) || !slices.Contains(w.warnings, CannotStop) {
		t.Fatal("a cycle went on without its roots")
	}
	if w.stuck = false; !w.collect() || w.exists(object) {
		t.Error("the heap did not recover")
	}
}

func TestAnAbandonedCycleFreesNothing(t *testing.T) {
	w := testWorld(t)
	w.growList(8 * mib)
	garbage, polls := w.alloc(Normal, 16), int32(0)
	if w.heap.Collect(w.cache, w.callback(func(uintptr) int32 { polls++; return polls / 4 })) || !w.exists(garbage) {
		t.Fatal("the cycle was not abandoned")
	}
	if w.collect(); len(w.objects()) != 8*1024 {
		t.Errorf("%d objects are left", len(w.objects()))
	}
}

type refusingWatcher struct {
	sys.WriteWatch
	refuse bool
}

func (r *refusingWatcher) Watch(heap sys.Range) (ok, intact bool) {
	if r.refuse {
		r.Close()
		return false, false
	}
	return r.WriteWatch.Watch(heap)
}

func TestIncrementalModeIsBoundedAndOutlastsItsWatcher(t *testing.T) {
	w, watcher := testWorld(t), new(refusingWatcher)
	defer watcher.Close()
	if !w.heap.EnableIncremental(watcher) {
		t.Skip("this kernel has no asynchronous userfaultfd")
	}
	w.heap.Settings.StrictPauses = true // or a fast machine collects this heap in one stop
	w.growList(32 * mib)
	churn := func() {
		for cell := w.roots[0]; cell != 0; cell = *field(cell, 0) {
			if young := *field(cell, 1); young != 0 && *field(young, 0) != ^cell {
				t.Fatalf("what the old object %#x pointed to was freed", cell)
			}
			if cell%(64*blocks.BlockSize) == 0 {
				young := w.alloc(Normal, 1000)
				*field(young, 0), *field(cell, 1) = ^cell, young
			}
			w.makeGarbage(2048)
		}
	}
	churn()
	churn()
	if stats := w.heap.Stats(nil); stats.MinorCycles == 0 || stats.Size > 80*mib {
		t.Errorf("%d minor cycles, and a heap of %d MiB", stats.MinorCycles, stats.Size/mib)
	}
	watcher.refuse = true
	churn()
	churn()
	if w.heap.Incremental() || !w.heap.WatchRefused() || w.heap.Space.Committed() > 80*mib {
		t.Error("the heap did not go back to whole cycles")
	}
}
