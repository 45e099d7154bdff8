package gc

import (
	"math/rand/v2"
	"testing"

	"gleaner/blocks"
)

// replaceAtRandom keeps a set of objects of two sizes, and returns how many bytes went back to their spans.
func replaceAtRandom(w *world, c *Cache, set []blocks.Addr, steps int) uintptr {
	random, before := rand.New(rand.NewPCG(uint64(steps), 0)), w.heap.totals.everFreed
	for range steps {
		place := &set[random.IntN(len(set))]
		if *place != 0 {
			w.heap.Free(c, *place)
		}
		*place = w.heap.Alloc(c, PointerFree, 32<<random.IntN(2))
	}
	return w.heap.totals.everFreed - before
}

func TestAStackDeepensToItsProgramsSwingAndShrinksInABulkFree(t *testing.T) {
	w := testWorld(t)
	w.heap.Settings.Disabled = true
	set := make([]blocks.Addr, 8000)
	replaceAtRandom(w, w.cache, set, 400000)
	if spilled := replaceAtRandom(w, w.cache, set, 100000); spilled != 0 {
		t.Errorf("a steady program gave %d bytes back to their spans", spilled)
	}
	seen := map[blocks.Addr]bool{}
	for _, object := range set {
		if seen[object] || w.heap.Free(w.cache, object) != NoMisuse {
			t.Fatalf("%#x was handed out twice", object)
		}
		seen[object] = true
	}
	for lane := range w.cache.lanes {
		if lane.Room != stackDepth || w.heap.caches.deepened != 0 {
			t.Errorf("the stack of size %d keeps room for %d, and all for %d more bytes", lane.Size, lane.Room, w.heap.caches.deepened)
		}
	}
	w.verify(t)
}
