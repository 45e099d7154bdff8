package gc

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"gleaner/blocks"
	"gleaner/internal/sys"
)

const handlesInANode = 3

// countedModel is a program whose counted objects hold one another by handles.
type countedModel struct {
	*world
	t       *rapid.T
	destroy Callback
	holds   map[blocks.Addr]*[handlesInANode]blocks.Addr // of each object that is not destroyed
	trusted map[blocks.Addr]bool
	unseen  []blocks.Addr // references to trusted objects, outside the heap and its roots
	listed  []blocks.Addr
}

func (m *countedModel) setHandle(holder blocks.Addr, i int, target blocks.Addr) {
	old, at := m.holds[holder][i], field(holder, 2*i)
	m.holds[holder][i], *at = target, target
	*field(holder, 2*i+1) = blocks.Addr(^uint32(sys.AddressOf(at))) << 32
	m.release(old)
}

func (m *countedModel) retain(object blocks.Addr) blocks.Addr {
	if object != 0 && m.heap.Retain(object) != CountedWell {
		m.t.Fatalf("cannot retain %#x", object)
	}
	return object
}

func (m *countedModel) release(object blocks.Addr) {
	if object == 0 {
		return
	}
	last, misuse := m.heap.Release(object)
	if misuse != CountedWell {
		m.t.Fatalf("cannot release %#x: %d", object, misuse)
	}
	if last {
		m.listed = append(m.listed, object)
	}
}

func (m *countedModel) call(destroy Callback, object blocks.Addr) {
	if destroy == 0 {
		return
	}
	held := m.holds[object]
	if held == nil || m.needed()[object] {
		m.t.Fatalf("%#x is destroyed twice, or while it is in use", object)
	}
	for i, target := range held {
		if *field(object, 2*i) != target {
			m.t.Fatalf("%#x has lost a member", object)
		}
		m.setHandle(object, i, 0)
	}
	delete(m.holds, object)
}

func (m *countedModel) destroyListed() {
	for len(m.listed) != 0 {
		object := m.listed[0]
		m.listed = m.listed[1:]
		m.call(m.heap.BeginDestroy(object, true), object)
		m.heap.EndDestroy(m.cache, object)
	}
}

func (m *countedModel) needed() map[blocks.Addr]bool {
	reached := map[blocks.Addr]bool{0: true}
	for work := slices.Concat(m.roots, m.unseen); len(work) != 0; work = work[1:] {
		if !reached[work[0]] {
			reached[work[0]] = true
			work = append(work, m.holds[work[0]][:]...)
		}
	}
	return reached
}

func (m *countedModel) root(label string) *blocks.Addr {
	return &m.roots[rapid.IntRange(0, 4).Draw(m.t, label)]
}

func (m *countedModel) setRoot(root *blocks.Addr, object blocks.Addr) {
	old := *root
	*root = object
	m.release(old)
}

// Destroying one object may make garbage of another.
func (m *countedModel) collectAll() {
	for found := true; found; {
		m.collect()
		found = false
		for next := new(blocks.Addr); m.heap.NextCondemned(next); found = true {
			m.call(m.heap.BeginDestroy(*next, false), *next)
			m.release(*next)
			m.destroyListed()
		}
	}
	m.verify(m.t)
}

func (m *countedModel) actions(traits *rapid.Generator[CountedTraits], mixed bool) map[string]func(*rapid.T) {
	return map[string]func(*rapid.T){
		"new": func(t *rapid.T) {
			size, chosen := rapid.SampledFrom([]uintptr{48, 1000, 40000}).Draw(t, "size"), traits.Draw(t, "traits")
			object := m.heap.NewCounted(m.cache, size, m.destroy, chosen)
			if m.holds[object] != nil || slices.ContainsFunc(sys.Slice[byte](uintptr(object), int(size)), func(b byte) bool { return b != 0 }) {
				t.Fatalf("%#x is in use, or not cleared", object)
			}
			m.holds[object], m.trusted[object] = new([handlesInANode]blocks.Addr), chosen == Trusted
			m.setRoot(m.root("root"), object)
		},
		"store": func(t *rapid.T) {
			if holder := *m.root("holder"); holder != 0 {
				m.setHandle(holder, rapid.IntRange(0, handlesInANode-1).Draw(t, "member"), m.retain(*m.root("target")))
			}
		},
		"drop": func(*rapid.T) { m.setRoot(m.root("root"), 0) },
		"hide or forget": func(*rapid.T) {
			root := m.root("root")
			if *root != 0 && m.trusted[*root] {
				m.unseen = append(m.unseen, *root)
			}
			*root = 0
		},
		"release a hidden one": func(*rapid.T) {
			if len(m.unseen) != 0 {
				object := m.unseen[0]
				m.unseen = m.unseen[1:]
				m.release(object)
			}
		},
		"collect": func(t *rapid.T) {
			if m.collectAll(); !mixed && len(m.holds) != len(m.needed())-1 {
				t.Fatalf("%d objects are left, and %d are in use", len(m.holds), len(m.needed())-1)
			}
		},
		"": func(*rapid.T) { m.destroyListed() },
	}
}

func TestCountedObjectsAreDestroyedOnceAndOnlyAsGarbage(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		settings := DefaultSettings()
		settings.OnlyOnDemand, settings.Poison = true, rapid.Bool().Draw(t, "poison")
		m := &countedModel{world: newWorld(t, settings), t: t, destroy: 1,
			holds: map[blocks.Addr]*[handlesInANode]blocks.Addr{}, trusted: map[blocks.Addr]bool{}}
		defer m.close()
		kinds := rapid.SampledFrom([][]CountedTraits{{Traced}, {Trusted}, {Traced, Trusted}}).Draw(t, "kinds")
		t.Repeat(m.actions(rapid.SampledFrom(kinds), len(kinds) > 1))
	})
}

func TestAHeapWithoutCountedObjectsHasNoKindForThem(t *testing.T) {
	w := testWorld(t)
	object := w.alloc(PointerFree, 32)
	if _, misuse := w.heap.Release(object + CountedHeaderSize); misuse != NotCounted {
		t.Errorf("a release gives %d", misuse)
	}
	if w.collect(); w.heap.HasKind(int(plainKinds)) {
		t.Error("a kind is taken")
	}
}
