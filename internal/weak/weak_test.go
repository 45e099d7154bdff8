package weak

import (
	"slices"
	"testing"

	"gleaner/blocks"
	"gleaner/internal/sys"
	"gleaner/internal/testspace"
)

type fixture struct {
	*testspace.Fixture
	References
}

func newFixture(t *testing.T) *fixture {
	f := &fixture{Fixture: testspace.New(t)}
	f.Init(&f.Space, &f.Tracer)
	t.Cleanup(f.Free)
	return f
}

// cycle marks from the roots, and returns the objects whose finalizers may run.
func (f *fixture) cycle(roots ...blocks.Addr) (queued []blocks.Addr) {
	f.Space.Whiten()
	f.MarkRoots()
	f.Mark(roots...)
	f.Settle(func() {})
	f.Announce(func(blocks.Addr) bool { return true })
	for next := new(Finalizable); f.NextFinalizer(next); {
		queued = append(queued, next.Object)
	}
	slices.Sort(queued)
	return queued
}

func TestTheOrderSaysWhichFinalizersWait(t *testing.T) {
	for order, both := range map[Order]bool{Ordered: false, IgnoreSelf: false, Unordered: true, Unreachable: false} {
		f := newFixture(t)
		inner := f.Alloc(16)
		outer := f.Alloc(16, inner)
		f.SetFinalizer(inner, Finalizer{Fn: 1, Order: order})
		f.SetFinalizer(outer, Finalizer{Fn: 1, Order: order})
		if queued := f.cycle(outer); queued != nil {
			t.Errorf("order %d: live objects %x are queued", order, queued)
		}
		want := []blocks.Addr{outer}
		if both {
			want = []blocks.Addr{inner, outer}
		}
		if queued := f.cycle(); !slices.Equal(queued, want) || !f.Marked(inner) || !f.Marked(outer) {
			t.Errorf("order %d: queued %x, want %x and both kept", order, queued, want)
		}
	}
}

func TestAFinalizationCycleIsToldOnce(t *testing.T) {
	f := newFixture(t)
	object := f.Alloc(16)
	sys.Store(uintptr(object), uintptr(object))
	f.SetFinalizer(object, Finalizer{Fn: 1})
	if f.cycle() != nil || f.FirstCycle() != object || f.cycle() != nil || f.FirstCycle() != 0 {
		t.Error("an object that points to itself was queued, or not told of exactly once")
	}
}

func TestALongLinkOutlastsTheFinalizer(t *testing.T) {
	f := newFixture(t)
	target := f.Alloc(16)
	holder := f.Alloc(16)
	short, long := uintptr(holder), uintptr(holder)+sys.WordSize
	sys.Store(short, 1)
	sys.Store(long, 1)
	f.SetLink(Short, short, target)
	f.SetLink(Long, long, target)
	f.SetFinalizer(target, Finalizer{Fn: 1})
	if f.cycle(holder); sys.Load(short) != 0 || sys.Load(long) != 1 {
		t.Errorf("with the finalizer queued, the links hold %d and %d", sys.Load(short), sys.Load(long))
	}
	if f.cycle(holder); sys.Load(long) != 0 || len(f.Links(Long)) != 0 {
		t.Error("the long link outlasts its target")
	}
}

func TestALinkInADeadObjectIsForgotten(t *testing.T) {
	f := newFixture(t)
	target, holder := f.Alloc(16), f.Alloc(16)
	if result, cost := f.SetLink(Short, uintptr(holder), target); result != LinkDone || cost == 0 {
		t.Fatalf("got %d at a cost of %d", result, cost)
	}
	if f.cycle(target); f.RemoveLink(Short, uintptr(holder)) {
		t.Error("the link is still registered")
	}
}

func TestAToggleKeepsItsObjectOnlyWhileStrong(t *testing.T) {
	const toggleWeak = 2
	f := newFixture(t)
	object := f.Alloc(16)
	f.AddToggle(object, false)
	for _, answer := range []int32{toggleStrong, toggleWeak} {
		f.AskToggles(func(blocks.Addr) int32 { return answer })
		if f.cycle(); f.Marked(object) != (answer == toggleStrong) {
			t.Errorf("after the answer %d, marked is %v", answer, f.Marked(object))
		}
	}
	f.AskToggles(func(blocks.Addr) int32 { t.Error("asked about a dead object"); return toggleDrop })
}
