package scan

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"gleaner/bitmap"
	"gleaner/blocks"
	"gleaner/internal/sys"
)

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1")
	_ = flag.Set("rapid.nofailfile", "true")
	runtime.GOMAXPROCS(max(runtime.NumCPU(), 6))
	os.Exit(m.Run())
}

const (
	leafKind blocks.Kind = iota
	plainKind
	typedKind
)

type fixture struct {
	space   blocks.Space
	tracer  Tracer
	lanes   [3][blocks.NumClasses]blocks.Lane
	objects []blocks.Object
}

func newFixture() *fixture {
	f := new(fixture)
	if !f.space.Init() || !f.tracer.Init(&f.space) || f.space.Commit(64<<20) == 0 {
		panic("no memory")
	}
	f.tracer.Layouts[plainKind], f.tracer.Layouts[typedKind] = Conservative(), Typed()
	return f
}

func (f *fixture) close() {
	f.tracer.Close()
	f.space.Close()
}

func (f *fixture) alloc(kind blocks.Kind, size uintptr) blocks.Object {
	class := f.space.ClassFor(size, blocks.Granule)
	var addr blocks.Addr
	if class == blocks.Large {
		addr, _ = f.space.AllocLarge(f.tracer.Shape(kind, class), sys.AlignUp(size, blocks.Granule), blocks.Granule)
	} else {
		f.space.Claim(&f.lanes[kind][class], f.tracer.Shape(kind, class), true)
		addr = f.lanes[kind][class].Take()
	}
	o, _ := f.space.Find(addr)
	f.objects = append(f.objects, o)
	return o
}

func words(o blocks.Object) []uintptr {
	return sys.Slice[uintptr](uintptr(o.Addr()), int(o.SlotSize()/sys.WordSize))
}

// fill makes objects whose words are pointers, near misses and noise. It returns which words of each count.
func (f *fixture) fill(t *rapid.T) map[blocks.Addr]func(word int) bool {
	counts := map[blocks.Addr]func(int) bool{}
	sizes := rapid.OneOf(rapid.IntRange(16, 64), rapid.IntRange(16, 600), rapid.IntRange(600, 70000))
	for range rapid.IntRange(1, 80).Draw(t, "objects") {
		o := f.alloc(blocks.Kind(rapid.IntRange(0, 2).Draw(t, "kind")), uintptr(sizes.Draw(t, "size")))
		counts[o.Addr()] = func(int) bool { return o.Kind() == plainKind }
		if length := len(words(o)) - 1; o.Kind() == typedKind {
			head := rapid.IntRange(0, min(length, 100)).Draw(t, "head")
			element := rapid.IntRange(0, 5).Draw(t, "element")
			set := bitmap.Set(rapid.SliceOfN(rapid.Uint64(), 2, 2).Draw(t, "pointers"))
			words(o)[length] = uintptr(f.tracer.Describe(set, uint(head), uint(element)))
			counts[o.Addr()] = func(word int) bool {
				if word >= head && element != 0 {
					word = head + (word-head)%element
				}
				return word < head+element && set.Has(uint(word))
			}
		}
	}
	heap := f.space.Range()
	edges := []uintptr{heap.Lo - 1, heap.Lo, heap.Hi - 1, heap.Hi, heap.Lo | 1<<63, 0, ^uintptr(0)}
	for _, o := range f.objects {
		for range rapid.IntRange(0, 8).Draw(t, "stores") {
			value := uintptr(rapid.SampledFrom(f.objects).Draw(t, "target").Addr())
			switch rapid.IntRange(0, 5).Draw(t, "how") {
			case 0:
				value += uintptr(rapid.IntRange(-20, 9000).Draw(t, "offset"))
			case 2:
				value |= uintptr(rapid.Byte().Draw(t, "tag")) << 56
			case 1:
				value = rapid.SampledFrom(edges).Draw(t, "edge")
			}
			words(o)[rapid.IntRange(0, len(words(o))-2).Draw(t, "word")] = value
		}
	}
	if rapid.Bool().Draw(t, "only displacements") {
		f.tracer.SetInteriorPointers(false)
		f.tracer.AddDisplacement(1)
	}
	return counts
}

func (f *fixture) marked() (marked []blocks.Addr) {
	for _, o := range f.objects {
		if o.IsMarked() {
			marked = append(marked, o.Addr())
		}
	}
	slices.Sort(marked)
	return marked
}

type kernelPair struct{ gather, shade func(*Marker) }

func TestVectorKernelsMatchTheirPlainTwins(t *testing.T) {
	if len(tunedKernels()) == 0 {
		t.Skip("this processor has none")
	}
	type outcome struct {
		candidates []uintptr
		odd, stack []Entry
		scanned    uintptr
		marked     []blocks.Addr
	}
	rapid.Check(t, func(t *rapid.T) {
		f := newFixture()
		defer f.close()
		f.fill(t)
		f.tracer.kernels.choose()
		m := &f.tracer.Leader
		m.shared = rapid.Bool().Draw(t, "shared")
		markedEvery := rapid.IntRange(2, 100).Draw(t, "marked already")
		run := func(fill func(*Marker, int), gather, shade func(*Marker)) outcome {
			f.space.Whiten()
			for i := 1; i < len(f.objects); i += markedEvery {
				f.objects[i].Mark()
			}
			m.stack.rewind()
			m.Scanned = 0
			for _, o := range f.objects {
				m.PushContents(o)
			}
			fill(m, min(batchEntries, m.stack.len()))
			if gather(m); m.batch.candidateCount != 0 {
				shade(m)
			}
			m.unqueue()
			return outcome{slices.Clone(m.batch.candidates[:m.batch.candidateCount]), slices.Clone(m.batch.odd[:m.batch.oddCount]),
				slices.Clone(m.stack.entries()), m.Scanned, f.marked()}
		}
		plain := run(enqueuePlain, gatherPlain, shadePlain)
		for name, tuned := range tunedKernels() {
			vector := run(enqueue, tuned.gather, tuned.shade)
			if !slices.Equal(plain.candidates, vector.candidates) || !slices.Equal(plain.odd, vector.odd) || plain.scanned != vector.scanned {
				t.Fatalf("gather differs with %s:\n%+v\n%+v", name, plain, vector)
			}
			if !slices.Equal(plain.stack, vector.stack) || !slices.Equal(plain.marked, vector.marked) {
				t.Fatalf("shade differs with %s:\n%+v\n%+v", name, plain, vector)
			}
		}
	})
}

func TestChaseMatchesItsPlainTwin(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		f := newFixture()
		defer f.close()
		f.fill(t)
		m := &f.tracer.Leader
		m.shared = rapid.Bool().Draw(t, "shared")
		run := func(follow func(*Marker), from blocks.Object) string {
			f.space.Whiten()
			m.stack.rewind()
			m.Scanned = 0
			m.MarkObject(from)
			follow(m)
			return fmt.Sprintf("stack %x, scanned %d, marked %x", m.stack.entries(), m.Scanned, f.marked())
		}
		for _, o := range f.objects {
			if got, want := run(chase, o), run(chasePlain, o); got != want {
				t.Fatalf("got  %s\nwant %s", got, want)
			}
		}
	})
}

func (f *fixture) startHelpers(count int) (stop func()) {
	percent := debug.SetGCPercent(-1) // a helper sleeps in a raw system call, where Go's own collector would wait for it
	var helpers sync.WaitGroup
	for range count {
		helpers.Go(f.tracer.NewHelper().Serve)
	}
	f.tracer.Invite()
	return func() {
		f.tracer.Dismiss()
		helpers.Wait()
		debug.SetGCPercent(percent)
	}
}

func TestMarkingFindsExactlyWhatASimpleSearchDoes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		f := newFixture()
		defer f.close()
		counts := f.fill(t)
		wanted := []blocks.Addr{f.objects[0].Addr()}
		for i := 0; i < len(wanted); i++ {
			from, _ := f.space.Find(wanted[i])
			for word, value := range words(from) {
				value &^= sys.IgnoredBits
				to, ok := f.space.Find(blocks.Addr(value))
				if ok && to.Allocated() && counts[from.Addr()](word) && f.tracer.Recognises(value-uintptr(to.Addr())) && !slices.Contains(wanted, to.Addr()) {
					wanted = append(wanted, to.Addr())
				}
			}
		}
		slices.Sort(wanted)
		if rapid.Bool().Draw(t, "plain") {
			f.tracer.UsePlainKernels()
		}
		f.tracer.LimitStacks(rapid.SampledFrom([]int{0, 1, 4}).Draw(t, "stack limit"))
		defer f.startHelpers(rapid.IntRange(0, 2).Draw(t, "helpers"))()
		f.tracer.Leader.MarkObject(f.objects[0])
		f.tracer.DrainHeap()
		// The marker's pointer test takes the slack after a large object as part of it.
		if marked := f.marked(); !slices.Equal(marked, wanted) && !f.pointsIntoSlack() {
			t.Fatalf("marked %x, want %x", marked, wanted)
		}
		for _, addr := range wanted {
			if o, _ := f.space.Find(addr); !o.IsMarked() {
				t.Fatalf("%#x is not marked", addr)
			}
		}
	})
}

func (f *fixture) pointsIntoSlack() bool {
	return slices.ContainsFunc(f.objects, func(o blocks.Object) bool {
		return slices.ContainsFunc(words(o), func(value uintptr) bool {
			value &^= sys.IgnoredBits
			span, inSpan := f.space.SpanAt(blocks.Addr(value))
			_, inObject := f.space.Find(blocks.Addr(value))
			return inSpan && !inObject && span.Info().Class == blocks.Large
		})
	})
}

func TestHelpersMarkALargeTreeOnce(t *testing.T) {
	for _, helpers := range []int{1, 3} {
		markLargeTree(t, helpers)
	}
}

// Each marker of a pair sees the other's marks late, so here both reach many nodes.
func TestAPairMarksExactlyTheReachablePartOfADenseGraph(t *testing.T) {
	f := newFixture()
	defer f.close()
	const nodes = 1 << 17
	for range nodes {
		f.alloc(plainKind, 32)
	}
	// Nodes point only to those of their own parity, and the first edge makes a ring of them.
	random := rand.New(rand.NewPCG(1, 1))
	for i, o := range f.objects {
		for edge := range words(o) {
			words(o)[edge] = uintptr(f.objects[(i+2+2*min(edge, 1)*random.IntN(nodes))%nodes].Addr())
		}
	}
	defer f.startHelpers(1)()
	for round := range 20 {
		f.space.Whiten()
		f.tracer.Invite()
		f.tracer.Leader.MarkObject(f.objects[round%2])
		f.tracer.DrainHeap()
		f.tracer.Reset()
		for i, o := range f.objects {
			if o.IsMarked() != (i%2 == round%2) {
				t.Fatalf("in round %d the mark of node %d is %v", round, i, o.IsMarked())
			}
		}
	}
}

func markLargeTree(t *testing.T, helpers int) {
	f := newFixture()
	defer f.close()
	const nodes = 1 << 17
	for i := range nodes {
		if o := f.alloc(plainKind, 16); i > 0 {
			words(f.objects[(i-1)/2])[(i-1)%2] = uintptr(o.Addr())
		}
	}
	defer f.startHelpers(helpers)()
	for round := range 20 {
		f.space.Whiten()
		before := f.tracer.Scanned()
		f.tracer.Invite()
		f.tracer.Leader.MarkObject(f.objects[0])
		f.tracer.DrainHeap()
		f.tracer.Reset()
		if marked, scanned := len(f.marked()), f.tracer.Scanned()-before; marked != nodes || scanned != nodes*16 {
			t.Fatalf("round %d with %d helpers marked %d nodes and scanned %d bytes", round, helpers, marked, scanned)
		}
	}
}
