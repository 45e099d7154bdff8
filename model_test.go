package gc

import (
	"flag"
	"maps"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"pgregory.net/rapid"

	"gleaner/blocks"
	"gleaner/internal/pacing"
	"gleaner/internal/sys"
)

func TestMain(m *testing.M) {
	// Every run tries the same histories. -rapid.seed and -rapid.checks try others.
	_ = flag.Set("rapid.seed", "1")
	_ = flag.Set("rapid.steps", "120")
	_ = flag.Set("rapid.nofailfile", "true")
	runtime.GOMAXPROCS(max(runtime.NumCPU(), 4))
	os.Exit(m.Run())
}

// node is what the model knows of an object. Word 0 holds its stamp, and edges are in the words after.
type node struct {
	addr  blocks.Addr
	kind  blocks.Kind
	words int
	stamp blocks.Addr
	edges map[int]edge
}

type edge struct {
	target *node
	offset uintptr
}

// model runs random histories on a heap, beside an exact account of what is reachable.
type model struct {
	*world
	interior bool
	marking  atomic.Uint32
	watch    *sys.WriteWatch
	rooted   [rootCount]*node
	pinned   []*node // uncollectable
	stamps   blocks.Addr
}

func (m *model) follows(from *node, e edge) bool {
	return from.kind != PointerFree && from.kind != PointerFreeUncollectable && (m.interior || e.offset == 0)
}

func (m *model) reachable() []*node {
	var found []*node
	seen := map[*node]bool{nil: true}
	add := func(n *node) {
		if !seen[n] {
			seen[n], found = true, append(found, n)
		}
	}
	for _, n := range append(m.rooted[:], m.pinned...) {
		add(n)
	}
	for i := 0; i < len(found); i++ {
		for _, word := range slices.Sorted(maps.Keys(found[i].edges)) {
			if e := found[i].edges[word]; m.follows(found[i], e) {
				add(e.target)
			}
		}
	}
	return found
}

func (m *model) pick(t *rapid.T) *node {
	live := m.reachable()
	if len(live) == 0 {
		t.Skip("nothing is reachable")
	}
	n := live[rapid.IntRange(0, len(live)-1).Draw(t, "object")]
	if m.marking.Load()&GuardLoads != 0 { // as the last load on the way there would
		m.heap.Keep(m.cache, uintptr(n.addr))
	}
	return n
}

func (m *model) store(from *node, word int, value blocks.Addr) {
	if m.marking.Load()&GuardStores != 0 {
		m.heap.Store(m.cache, sys.AddressOf(field(from.addr, word)), uintptr(value))
	} else {
		*field(from.addr, word) = value
	}
}

func (m *model) setRoot(t *rapid.T, n *node) {
	i := rapid.IntRange(0, rootCount-1).Draw(t, "root")
	if m.rooted[i], m.roots[i] = n, 0; n != nil {
		m.roots[i] = n.addr + blocks.Addr(rapid.IntRange(0, n.words*sys.WordSize-1).Draw(t, "offset"))
	}
}

var wordCounts = rapid.OneOf(rapid.IntRange(2, 8), rapid.IntRange(2, 8), rapid.IntRange(9, 600), rapid.IntRange(4000, 40000),
	rapid.SampledFrom([]int{5000, 5000, 9000, 300000, 700000}))

func (m *model) allocate(t *rapid.T) {
	kind := rapid.SampledFrom([]blocks.Kind{Normal, Normal, Normal, Normal, PointerFree, Uncollectable, PointerFreeUncollectable}).Draw(t, "kind")
	n := &node{kind: kind, words: wordCounts.Draw(t, "words"), edges: map[int]edge{}}
	align := uintptr(1) << rapid.SampledFrom([]int{4, 4, 4, 4, 6, 12, 16}).Draw(t, "alignment")
	n.addr = m.heap.AllocAligned(m.cache, kind, m.heap.Padded(uintptr(n.words)*sys.WordSize, kind), align)
	if n.addr == 0 || uintptr(n.addr)%align != 0 {
		t.Fatalf("got %#x for an alignment of %d", n.addr, align)
	}
	m.checkZeroed(t, n, 0)
	m.stamps++
	n.stamp, *field(n.addr, 0) = m.stamps, m.stamps
	if m.setRoot(t, n); m.heap.Traits(kind).Uncollectable {
		m.pinned = append(m.pinned, n)
	}
}

func (m *model) checkZeroed(t *rapid.T, n *node, from int) {
	for word, zeroed := from, m.heap.Traits(n.kind).Zeroed; word < n.words && zeroed; word++ {
		if *field(n.addr, word) != 0 {
			t.Fatalf("word %d of a new object is not zero", word)
		}
	}
}

func (m *model) link(t *rapid.T) {
	from, to := m.pick(t), m.pick(t)
	word, e := rapid.IntRange(1, from.words-1).Draw(t, "word"), edge{target: to}
	if rapid.IntRange(0, 3).Draw(t, "inside") == 0 {
		// An uncollectable object has no padding, and so no pointer just past it.
		e.offset = uintptr(rapid.IntRange(0, int(m.heap.Padded(uintptr(to.words)*sys.WordSize, to.kind))-1).Draw(t, "offset"))
	}
	from.edges[word] = e
	m.store(from, word, to.addr+blocks.Addr(e.offset))
}

func (m *model) unlink(t *rapid.T) {
	from := m.pick(t)
	if words := slices.Sorted(maps.Keys(from.edges)); len(words) > 0 {
		word := rapid.SampledFrom(words).Draw(t, "word")
		delete(from.edges, word)
		m.store(from, word, 0)
	}
}

// repoint makes every reference to n follow it to addr, or go if that is zero.
func (m *model) repoint(live []*node, n *node, addr blocks.Addr) {
	n.addr = addr
	for _, from := range live {
		for word, e := range from.edges {
			switch {
			case e.target != n || from.addr == 0:
			case addr == 0 || e.offset != 0:
				delete(from.edges, word)
				m.store(from, word, 0)
			default:
				m.store(from, word, addr)
			}
		}
	}
	for i := range m.rooted {
		if m.rooted[i] == n {
			if m.roots[i] = addr; addr == 0 {
				m.rooted[i] = nil
			}
		}
	}
}

func (m *model) free(t *rapid.T) {
	n := m.pick(t)
	addr := n.addr
	m.repoint(m.reachable(), n, 0)
	m.pinned = slices.DeleteFunc(m.pinned, func(other *node) bool { return other == n })
	if first, second := m.heap.Free(m.cache, addr), m.heap.Free(m.cache, addr); first != NoMisuse || second != AlreadyFree {
		t.Fatalf("freeing twice gave %d and %d", first, second)
	}
}

func (m *model) resize(t *rapid.T) {
	n, words := m.pick(t), wordCounts.Draw(t, "words")
	addr, misuse := m.heap.Resize(m.cache, n.addr, uintptr(words)*sys.WordSize)
	if addr == 0 || misuse != NoMisuse {
		t.Fatalf("resizing gave %#x and %d", addr, misuse)
	}
	live, before := m.reachable(), n.words
	maps.DeleteFunc(n.edges, func(word int, _ edge) bool { return word >= words })
	n.words = words
	m.repoint(live, n, addr)
	m.checkZeroed(t, n, before)
}

func (m *model) churn(t *rapid.T) {
	for range rapid.IntRange(1, 3000).Draw(t, "objects") {
		m.alloc(Normal, 40)
	}
}

// forgetUnfollowedEdges drops the edges whose target may go, and another object take its place.
func (m *model) forgetUnfollowedEdges() {
	for _, n := range m.reachable() {
		for word, e := range n.edges {
			if !m.follows(n, e) {
				delete(n.edges, word)
				m.store(n, word, 0)
			}
		}
	}
}

// collectExactly checks that a full cycle keeps what is reachable and nothing else.
func (m *model) collectExactly(t *rapid.T) {
	var wanted []blocks.Addr
	for _, n := range m.reachable() {
		wanted = append(wanted, n.addr)
	}
	m.forgetUnfollowedEdges()
	slices.Sort(wanted)
	if !m.collect() || !slices.Equal(m.objects(), wanted) {
		t.Fatalf("the heap holds %x, want %x", m.objects(), wanted)
	}
	m.verify(t)
}

func (m *model) checkNothingLost(t *rapid.T) {
	for _, n := range m.reachable() {
		if !m.exists(n.addr) || *field(n.addr, 0) != n.stamp {
			t.Fatalf("the reachable object %#x was freed", n.addr)
		}
		for word, e := range n.edges {
			if m.follows(n, e) && *field(n.addr, word) != e.target.addr+blocks.Addr(e.offset) {
				t.Fatalf("word %d of %#x was overwritten", word, n.addr)
			}
		}
	}
}

func (m *model) actions() map[string]func(*rapid.T) {
	actions := map[string]func(*rapid.T){
		"": m.checkNothingLost, "allocate": m.allocate, "allocate more": m.allocate, "link": m.link, "link more": m.link,
		"unlink": m.unlink, "free": m.free, "resize": m.resize, "churn": m.churn,
		"root":    func(t *rapid.T) { m.setRoot(t, m.pick(t)) },
		"release": func(*rapid.T) { m.heap.ReleaseFreeMemory() },
		"unroot":  func(t *rapid.T) { m.setRoot(t, nil) },
	}
	if !m.heap.Incremental() {
		actions["collect"] = m.collectExactly
		actions["collect, and leave the sweep"] = func(*rapid.T) {
			m.forgetUnfollowedEdges()
			m.heap.Lock.Lock()
			m.heap.collectNow(m.cache, 0)
			m.heap.Lock.Unlock()
		}
		return actions
	}
	actions["begin"] = func(t *rapid.T) {
		m.heap.Lock.Lock()
		if !m.heap.InCycle() {
			m.heap.cycle.busy = true
			m.heap.beginConcurrent(m.heap.dirty.HasWatcher() && !m.heap.cycle.needFull && rapid.Bool().Draw(t, "minor"))
			m.heap.cycle.busy, m.heap.Space.AllocateBlack = false, m.heap.barrier.Active() && m.heap.Barrier().AllocatesBlack()
			if m.heap.barrier.MarksAlone() {
				m.heap.barrier.Delegate()
			}
		}
		m.heap.Lock.Unlock()
	}
	actions["step"] = func(*rapid.T) { m.heap.Step(m.cache, m.heap.InCycle()) }
	actions["scan one"] = func(*rapid.T) { m.stepMarker(3) }
	actions["rarely"] = func(t *rapid.T) {
		switch rapid.IntRange(0, 3).Draw(t, "what") {
		case 0:
			m.collectExactly(t)
		case 1:
			m.watch.Close() // as a program that closes all its descriptors does
		default:
			m.heap.FinishCycle(m.cache)
		}
	}
	return actions
}

func checkHistories(t *testing.T, prepare func(*model) bool) {
	defer func(slice uint) { sweepSlice = slice }(sweepSlice)
	rapid.Check(t, func(t *rapid.T) {
		sweepSlice = rapid.SampledFrom([]uint{1, 3, 1024}).Draw(t, "sweep slice")
		settings := DefaultSettings()
		settings.Poison, settings.PauseGoal = rapid.Bool().Draw(t, "poison"), 0
		m := &model{world: newWorld(t, settings), interior: rapid.Bool().Draw(t, "interior"), watch: new(sys.WriteWatch)}
		defer m.close()
		defer m.watch.Close()
		m.heap.SetInteriorPointers(m.interior)
		m.heap.Tracer.LimitStacks(rapid.SampledFrom([]int{0, 0, 1, 3}).Draw(t, "stack limit"))
		if !prepare(m) {
			t.Fatalf("the heap refuses the mode")
		}
		if rapid.IntRange(0, 3).Draw(t, "helper") == 0 {
			// A helper sleeps in a raw system call, where Go's own collector would wait for it.
			defer debug.SetGCPercent(debug.SetGCPercent(-1))
			var helpers sync.WaitGroup
			helpers.Go(m.heap.Tracer.NewHelper().Serve)
			m.heap.pacer.EndCycle(m.heap.figures(), pacing.Outcome{Full: true, Scanned: workWorthAWakeUp})
			defer helpers.Wait()
			defer m.heap.Tracer.Dismiss()
		}
		t.Repeat(m.actions())
		m.collectExactly(t)
	})
}

func TestHistoriesMatchTheModel(t *testing.T) {
	checkHistories(t, func(*model) bool { return true })
}

func TestIncrementalHistoriesMatchTheModel(t *testing.T) {
	var watch sys.WriteWatch
	works := testWorld(t).heap.EnableIncremental(&watch)
	if watch.Close(); !works {
		t.Skip("this kernel has no asynchronous userfaultfd")
	}
	checkHistories(t, func(m *model) bool { return m.heap.EnableIncremental(m.watch) })
}

func TestHistoriesUnderEachBarrierMatchTheModel(t *testing.T) {
	for policy, name := range policyNames {
		t.Run(name, func(t *testing.T) {
			checkHistories(t, func(m *model) bool { return m.heap.UseBarrier(policy, &m.marking) })
		})
	}
}
