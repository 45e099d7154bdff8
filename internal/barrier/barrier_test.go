package barrier

import (
	"runtime"
	"sync/atomic"
	"testing"

	"gleaner/blocks"
	"gleaner/internal/sys"
	"gleaner/internal/testspace"
)

// The root package tries every interleaving of these with a real cycle.

type fixture struct {
	*testspace.Fixture
	Barrier
	lock    sys.Mutex
	flag    atomic.Uint32
	records Records
}

func newFixture(t *testing.T, policy Policy) *fixture {
	runtime.LockOSThread() // the lock belongs to a thread
	f := &fixture{Fixture: testspace.New(t)}
	if policy.NeedsFresh() && !f.Space.KeepFresh() {
		t.Fatal("no memory")
	}
	f.Init(&f.Space, &f.Tracer, &f.lock)
	f.Use(policy, &f.flag)
	t.Cleanup(f.Free)
	return f
}

func (f *fixture) finish() {
	f.Take(&f.records)
	f.PushWritten()
	f.Mark()
	f.End()
}

func TestEachPolicyKeepsItsSideOfAStore(t *testing.T) {
	overwrites := map[string]func(f *fixture, field, source blocks.Addr){
		"Store": func(f *fixture, field, source blocks.Addr) {
			f.Store(&f.records, uintptr(field), sys.Load(uintptr(source)))
		},
		"Store without records": func(f *fixture, field, source blocks.Addr) {
			f.Store(nil, uintptr(field), sys.Load(uintptr(source)))
		},
	}
	for name, overwrite := range overwrites {
		for _, policy := range []Policy{Dijkstra, Steele, Yuasa, Hybrid} {
			f := newFixture(t, policy)
			before, after, holder := f.Alloc(16), f.Alloc(16), f.Alloc(16)
			source := f.Alloc(16, after)
			f.Mark(holder)
			sys.Store(uintptr(holder), uintptr(before))
			f.Start()
			overwrite(f, holder, source)
			f.finish()
			if snapshot := policy.keepsSnapshot(); f.Marked(before) != snapshot || f.Marked(after) == snapshot {
				t.Errorf("%s, policy %d: the old target is marked: %v, and the new: %v", name, policy, f.Marked(before), f.Marked(after))
			}
		}
	}
}

func TestMoreRecordsThanFitAreAllApplied(t *testing.T) {
	f := newFixture(t, Dijkstra)
	holder, targets := f.Alloc(16), make([]blocks.Addr, 3*len(f.records.entries))
	for i := range targets {
		targets[i] = f.Alloc(16)
	}
	if f.Start(); f.flag.Load() != 1 {
		t.Fatal("the program is not told to use the barrier")
	}
	for _, target := range targets {
		f.Store(&f.records, uintptr(holder), uintptr(target))
	}
	f.finish()
	for _, target := range targets {
		if !f.Marked(target) {
			t.Fatalf("%#x is not marked", target)
		}
	}
	if f.Applied() != uintptr(len(targets)) || f.flag.Load() != 0 {
		t.Errorf("%d records were applied, and the flag is %d", f.Applied(), f.flag.Load())
	}
}

func TestAFreeIsPutOffOnce(t *testing.T) {
	f := newFixture(t, Yuasa)
	object, freed := f.Alloc(16), 0
	if !f.Defer(object) || f.Defer(object) {
		t.Error("a second free is not told from the first")
	}
	for range 2 {
		f.FreeDeferred(func(blocks.Object) { freed++ })
	}
	if freed != 1 {
		t.Errorf("freed %d times", freed)
	}
}
