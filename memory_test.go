package gc

import (
	"runtime"
	"testing"

	"gleaner/blocks"
	"gleaner/internal/sys"
)

func TestACycleLeavesMostOfItsSweepToAllocation(t *testing.T) {
	w := testWorld(t)
	w.growList(100 * mib)
	w.roots[0] = 0
	w.heap.Lock.Lock()
	w.heap.collectNow(w.cache, 0)
	w.heap.Lock.Unlock()
	size := w.heap.Space.Committed()
	if used := w.heap.Space.Used(); used < 90*mib {
		t.Errorf("the cycle itself swept all but %d MiB", used/mib)
	}
	if w.makeGarbage(mib / 4); w.heap.Space.Used() > mib || w.heap.Space.Committed() > size || w.heap.Stats(nil).Last.Reclaimed < 99*mib {
		t.Errorf("%d MiB are still in use", w.heap.Space.Used()/mib)
	}
}

// trickle has a small object allocated at each tick, for the given time.
func (w *world) trickle(now *sys.Duration, time sys.Duration) {
	for end := *now + time; *now < end; *now += TendEvery {
		w.alloc(Normal, 1000)
		w.heap.Lock.Lock()
		w.heap.tend(w.cache, true, *now)
		w.heap.Lock.Unlock()
	}
}

func TestAQuietProgramsHeapFallsToItsLiveSize(t *testing.T) {
	w, now := testWorld(t), sys.Second
	w.growList(4 * mib)
	w.roots[1], w.roots[0] = w.roots[0], 0
	w.growList(60 * mib)
	w.roots[0] = 0
	if w.trickle(&now, 5*sys.Second); w.heap.Space.Committed() > 7*mib || !w.exists(w.roots[1]) {
		t.Errorf("%d MiB are left", w.heap.Space.Committed()/mib)
	}
}

func whileLocked(lock *sys.Mutex, held, done chan bool) {
	runtime.LockOSThread()
	lock.Lock()
	held <- true
	<-done
	lock.Unlock()
	held <- false
}

func TestALargeObjectThatIsFreedAndAskedForAgainNeedsNoLock(t *testing.T) {
	w := testWorld(t)
	for range 2 {
		w.heap.Free(w.cache, w.alloc(Normal, mib))
	}
	held, done := make(chan bool), make(chan bool)
	go whileLocked(&w.heap.Lock, held, done)
	<-held
	for range 3 {
		object := w.alloc(Normal, mib)
		if *field(object, 1000) != 0 || !w.exists(object) {
			t.Error("the object is not cleared, or not allocated")
		}
		*field(object, 1000) = 1
		if w.heap.Free(w.cache, object) != NoMisuse || w.exists(object) {
			t.Error("the object was not freed")
		}
	}
	done <- true
	<-held
	now := sys.Second
	if w.trickle(&now, 2*sys.Second); w.heap.Space.Used() >= mib {
		t.Error("the object stays on its shelf for good")
	}
}

func TestAnotherThreadsCollectionLeavesAShelfAlone(t *testing.T) {
	w := testWorld(t)
	for range 2 {
		w.heap.Free(w.cache, w.alloc(PointerFree, mib))
	}
	w.heap.Collect(nil, 0)
	if other, own := w.heap.Alloc(nil, PointerFree, mib+1), w.alloc(PointerFree, mib); w.heap.Space.Block(other) == w.heap.Space.Block(own) {
		t.Errorf("%#x was handed out twice", own)
	}
}

func TestOnlyAWordNearItsStartKeepsSuchAnObject(t *testing.T) {
	for offset, kept := range map[blocks.Addr]bool{0: true, blocks.BlockSize - 8: true, blocks.BlockSize: false, mib - 8: false} {
		w := testWorld(t)
		object, child := w.heap.AllocNearStart(w.cache, Normal, mib), w.alloc(Normal, 16)
		*field(object, mib/8-1), w.roots[0] = child, object+offset
		if found, _ := w.heap.Space.Find(object + offset); found.Addr() != object {
			t.Errorf("offset %d finds %#x", offset, found.Addr())
		}
		if w.collect(); w.exists(object) != kept || w.exists(child) != kept {
			t.Errorf("offset %d: kept is not %v", offset, kept)
		}
		w.verify(t)
	}
}

func TestLargeObjectsStartOnManyCacheLinesAndOutlastAChangeOfRule(t *testing.T) {
	w, lines := testWorld(t), map[blocks.Addr]bool{}
	for range 64 {
		object := w.alloc(Normal, 256<<10)
		*field(object, 0), w.roots[0] = w.roots[0], object
		lines[object%sys.MinPageSize/cacheLine] = true
	}
	w.heap.SetInteriorPointers(false)
	if w.collect(); len(lines) != 64 || len(w.objects()) != 64 {
		t.Errorf("%d objects are left, on %d lines", len(w.objects()), len(lines))
	}
}

func TestMarkingFindsEveryPointerInABarelyTouchedObjectAndReadsLittle(t *testing.T) {
	w := testWorld(t)
	const words = 64 * mib / sys.WordSize
	w.roots[0] = w.alloc(Normal, 64*mib)
	for round, word := range []int{0, words - 1, words / 3, words/3 + 1024, 77777} {
		*field(w.roots[0], word) = w.alloc(Normal, 16)
		if w.collect(); len(w.objects()) != round+2 {
			t.Fatalf("round %d leaves %d objects", round, len(w.objects()))
		}
	}
	if scanned := w.heap.Stats(nil).Last.Scanned; scanned > mib && sys.TouchedPages(uintptr(w.heap.Space.Base), make([]byte, 1)) {
		t.Errorf("%d bytes were scanned", scanned)
	}
}

func TestManyThreadsThatAllocateLittleHoldLittle(t *testing.T) {
	w := testWorld(t)
	w.heap.Settings.Disabled = true
	for range 200 {
		cache := w.heap.NewCache()
		for size := uintptr(16); size <= 384; size += 16 {
			w.heap.Alloc(cache, Normal, size)
		}
	}
	if used := w.heap.Space.Used(); used > 3*mib {
		t.Errorf("%d MiB are in use", used/mib)
	}
}
