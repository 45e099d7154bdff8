package retention

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"gleaner/cmd/gleaner/internal/symbolize"
	"gleaner/cmd/gleaner/internal/why/snapshot"
	"gleaner/ctests/testprog"
)

// builder makes snapshots. A site is a number that stands for a stack, or 0 for none.
type builder struct {
	next    uint64
	objects map[uint64]object
	roots   []snapshot.Root
	words   map[uint64][]snapshot.Pointer // by the address of an object or root
	threads map[uint64]string
}

type object struct {
	snapshot.Memory
	site int32
}

func newBuilder() *builder {
	return &builder{0x10000, map[uint64]object{}, nil, map[uint64][]snapshot.Pointer{}, map[uint64]string{}}
}

func (b *builder) place(size uint64, targets []uint64) snapshot.Memory {
	memory := snapshot.Memory{Address: b.next, Size: size}
	b.next += size + 16
	b.point(memory.Address, targets...)
	return memory
}

func (b *builder) point(from uint64, targets ...uint64) {
	for _, target := range targets {
		b.words[from] = append(b.words[from], snapshot.Pointer{Offset: uint64(8 * len(b.words[from])), Target: target})
	}
}

var program = &symbolize.Module{Path: "app"}

func (b *builder) block(site, size uint64, targets ...uint64) uint64 {
	memory := b.place(size, targets)
	b.objects[memory.Address] = object{memory, int32(site)}
	return memory.Address
}

// root is named through a thread of its own.
func (b *builder) root(kind snapshot.RootKind, name string, targets ...uint64) {
	thread := uint64(len(b.roots) + 1)
	b.threads[thread], b.roots = name, append(b.roots, snapshot.Root{Memory: b.place(8, targets), Kind: kind, Thread: thread})
}

// list returns cells of 16 bytes from the head, each with a payload of 100 bytes from the next site.
func (b *builder) list(site uint64, length int) []uint64 {
	cells, next := make([]uint64, length), uint64(0)
	for i := range slices.Backward(cells) {
		next = b.block(site, 16, next, b.block(site+1, 100))
		cells[i] = next
	}
	return cells
}

func (b *builder) load() *Heap {
	s := &snapshot.Snapshot{Roots: slices.Clone(b.roots), Threads: b.threads, Stacks: [][]symbolize.Call{nil}}
	for site := range uint64(40) {
		s.Stacks = append(s.Stacks, []symbolize.Call{{Module: program, Offset: site + 1}})
	}
	for _, address := range slices.Backward(slices.Sorted(maps.Keys(b.objects))) {
		s.Add(b.objects[address].Memory, b.objects[address].site)
		for _, pointer := range b.words[address] {
			s.AddPointer(pointer)
		}
	}
	for i, root := range s.Roots {
		s.Roots[i].Pointers = b.words[root.Address]
	}
	heap, err := Load(s, symbolize.New(), 3, func(string) {})
	if err != nil {
		panic(err)
	}
	return heap
}

// wantHolders compares with lines such as "1160/20 cache>64>16", which give the sizes along the path.
func wantHolders(t *testing.T, report *Report, want ...string) {
	t.Helper()
	var got []string
	for _, holder := range report.Holders {
		line := fmt.Sprintf("%d/%d %s", holder.Bytes, holder.Blocks, holder.Root.Name)
		for _, step := range holder.Path {
			if line += fmt.Sprint(">", step.Size); step.Further > 0 {
				line += fmt.Sprint("+", step.Further)
			}
		}
		for _, root := range holder.SharedWith {
			line += fmt.Sprintf(" shares %d with %s", holder.Shared.Bytes, root.Name)
		}
		got = append(got, line)
	}
	if !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func TestEachStructureUnderARootIsOneHolder(t *testing.T) {
	b := newBuilder()
	table := b.block(1, 320)
	for range 40 {
		b.point(table, b.list(10, 5)[0])
	}
	b.root(snapshot.ThreadLocal, "app", b.block(2, 64, table, b.list(20, 100)[0], b.block(3, 5000)))
	b.block(4, 7)
	report := b.load().Largest(5)
	wantHolders(t, report, "23520/401 app>64>320", "11600/200 app>64>16", "5000/1 app>64>5000")
	if want := (Amount{40184, 603}); report.Reachable != want || report.Roots[0].Retained != want || report.Unreachable != (Amount{7, 1}) {
		t.Errorf("got %+v", report)
	}
	if sites := report.Holders[0].Sites; len(sites) != 3 || sites[0].Amount != (Amount{20000, 200}) || sites[0].Site.Stack[0].Offset != 11 {
		t.Errorf("got %+v", sites)
	}
	if example := report.Holders[0].Example; len(example) != 2 || example[0].Size != 16 || example[1].Size != 100 {
		t.Errorf("got %+v", example)
	}
}

func TestStaleWordsOnAStackDoNotSplitItsList(t *testing.T) {
	for _, inRegisters := range []bool{false, true} {
		b := newBuilder()
		cells := b.list(10, 100)
		payload := b.words[cells[50]][1].Target
		b.root(snapshot.ThreadStack, "worker", payload, cells[8], cells[0], cells[70])
		want := "11600/200 worker>16"
		if inRegisters {
			b.root(snapshot.Registers, "cursor", cells[8])
			want += " shares 10672 with cursor"
		}
		wantHolders(t, b.load().Largest(5), want)
	}
}

func TestTreeWithoutStacksIsOneHolder(t *testing.T) {
	b := newBuilder()
	var tree func(depth int) uint64
	tree = func(depth int) uint64 {
		if depth == 0 {
			return 0
		}
		return b.block(0, 32, tree(depth-1), tree(depth-1))
	}
	b.root(snapshot.ThreadStack, "main", tree(10))
	wantHolders(t, b.load().Largest(5), "32736/1023 main>32")
}

func TestCursorDoesNotTakeAListFromItsHead(t *testing.T) {
	b := newBuilder()
	cells := b.list(1, 100)
	b.root(snapshot.ThreadStack, "cursor", cells[40])
	b.root(snapshot.ThreadLocal, "head", cells[0])
	report := b.load().Largest(5)
	wantHolders(t, report, "11600/200 head>16 shares 6960 with cursor")
	if len(report.Roots) != 1 || report.Roots[0].Retained != (Amount{4640, 80}) {
		t.Errorf("got %+v", report.Roots)
	}
}

func TestLongPathIsFolded(t *testing.T) {
	b := newBuilder()
	cells, buffer := b.list(1, 1000), b.block(5, 1<<20)
	b.point(cells[700], buffer+1<<20) // just past the end
	b.root(snapshot.ThreadLocal, "jobs", cells[0])
	heap := b.load()
	wantHolders(t, heap.Largest(5), "1048576/1 jobs>16+700>1048576", "116000/2000 jobs>16")

	report, _ := heap.Block(cells[998] + 3)
	wantHolders(t, report, "232/4 jobs>16+997>16")
	_, err := heap.Block(8)
	testprog.Contains(t, fmt.Sprint(err), "no block of the snapshot holds the address 0x8")
}

func TestGrowthIgnoresWhatIsLargeOrOnlyTurnsOver(t *testing.T) {
	for _, sameRun := range []bool{true, false} {
		build := func(moment uint64, logLength int) *Heap {
			b := newBuilder()
			if !sameRun {
				b.next += moment << 32
			}
			b.root(snapshot.ThreadLocal, "dictionary", b.list(1, 5000)[0])
			b.root(snapshot.ThreadLocal, "log", b.list(1, logLength)[0])
			b.next += moment << 24
			b.root(snapshot.ThreadLocal, "queue", b.list(10, 500)[0])
			b.root(snapshot.ThreadLocal, fmt.Sprint("owner ", moment), b.list(20, 500)[0])
			b.root(snapshot.ThreadLocal, "vector", b.block(30, 1000*moment))
			return b.load()
		}
		before, after := build(1, 10), build(2, 40)
		wantHolders(t, after.Growth(before, 5), "3480/60 log>16", "1000/0 vector>2000")
		wantHolders(t, before.Growth(after, 5))
	}
}

func TestGrowthIsFoundAmongLikeBlocksOfOneRoot(t *testing.T) {
	b := newBuilder()
	growing := b.block(2, 800, b.block(0, 100))
	b.root(snapshot.ThreadLocal, "app", b.block(1, 64, b.list(0, 1000)[0], growing))
	before := b.load()
	for range 50 {
		b.point(growing, b.block(0, 16))
	}
	wantHolders(t, b.load().Growth(before, 5), "800/50 app>64>800")
}

func TestEveryHeapAddsUp(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := newBuilder()
		var blocks []uint64
		for range rapid.IntRange(1, 25).Draw(t, "blocks") {
			blocks = append(blocks, b.block(rapid.Uint64Range(0, 3).Draw(t, "site"), rapid.Uint64Range(1, 3000).Draw(t, "size")))
		}
		some := rapid.SliceOfN(rapid.SampledFrom(blocks), 0, 3)
		for _, block := range blocks {
			b.point(block, some.Draw(t, "targets")...)
		}
		for i := range rapid.IntRange(0, 4).Draw(t, "roots") {
			b.root(rapid.SampledFrom([]snapshot.RootKind{snapshot.ThreadLocal, snapshot.ThreadStack}).Draw(t, "kind"), fmt.Sprint(i), some.Draw(t, "targets")...)
		}
		report := b.load().Largest(100)
		if whole := b.reachedWithout(0); report.Reachable.Bytes != whole || report.Total.Bytes != whole {
			t.Fatalf("%d bytes are reachable; got %+v", whole, report)
		}
		var drawn Amount
		for _, branch := range report.Branches() {
			drawn.add(branch.Amount)
		}
		if drawn != report.Total {
			t.Fatalf("the branches have %v of %v", drawn, report.Total)
		}
		for _, holder := range report.Holders {
			from := b.roots[holder.Root.Thread-1].Address
			path := slices.Concat(holder.Path, holder.Example)
			for i, step := range path {
				if want := report.Reachable.Bytes - b.reachedWithout(step.Address); step.Retained.Bytes != want {
					t.Fatalf("%+v retains %d", step, want)
				}
				if i == 0 {
					step.Offset -= from
				}
				if folded := i > 0 && path[i-1].Further > 0; !folded && !slices.Contains(b.words[from], snapshot.Pointer{Offset: step.Offset, Target: step.Address}) {
					t.Fatalf("%#x has no such pointer: %+v", from, step)
				}
				from = step.Address
			}
		}
	})
}

func (b *builder) reachedWithout(removed uint64) (bytes uint64) {
	seen := map[uint64]bool{removed: true}
	var visit func(uint64)
	visit = func(address uint64) {
		if !seen[address] {
			seen[address], bytes = true, bytes+b.objects[address].Size
			for _, pointer := range b.words[address] {
				visit(pointer.Target)
			}
		}
	}
	for _, root := range b.roots {
		visit(root.Address)
	}
	return bytes
}

func TestGlobalsAreNamedInTheRightModule(t *testing.T) {
	loaded := &symbolize.Module{Path: testprog.Compile(t, "../../symbolize/testdata/other.c", "../../symbolize/testdata/nested.c"), Bias: 0x100000}
	unloaded := &symbolize.Module{Path: "/gone.so", Bias: loaded.Bias + 0x1000}
	var table uint64
	for line := range strings.Lines(testprog.Run(t, "nm", loaded.Path)) {
		if strings.HasSuffix(line, " table\n") {
			_, _ = fmt.Sscanf(line, "%x", &table)
		}
	}
	root, start := globalAt(loaded.Bias+table+24, []*symbolize.Module{{Bias: 1 << 40}, unloaded, loaded}, symbolize.New())
	if want := (Root{Kind: Global, Name: "table", Module: loaded.Path}); root != want || start != loaded.Bias+table {
		t.Errorf("got %+v at %#x", root, start)
	}
}

func TestBranchesFoldLists(t *testing.T) {
	b := newBuilder()
	b.root(snapshot.ThreadLocal, "app", b.block(1, 64, b.list(10, 100)[0], b.list(10, 50)[0], b.block(2, 1)))
	var got []string
	for _, branch := range b.load().Largest(1).Branches() {
		line := fmt.Sprint(branch.Amount, branch.Root.Name)
		for _, owner := range branch.Owners {
			line += fmt.Sprint(">", owner.Site.Stack[0].Offset)
		}
		got = append(got, line)
	}
	if want := []string{"{65 2}app>1", "{2400 150}app>1>10", "{15000 150}app>1>10>11"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAddressIndexAgreesWithAPlainSearch(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var objects []snapshot.Memory
		var next uint64
		for _, gap := range rapid.SliceOf(rapid.Uint64Max(1<<40)).Draw(t, "gaps") {
			objects = append(objects, snapshot.Memory{Address: next + gap, Size: gap % 50})
			next += gap + gap%50 + 1
		}
		objects = rapid.Permutation(objects).Draw(t, "order")
		index := newAddressIndex(objects)
		for _, near := range append(objects, snapshot.Memory{}) {
			for _, address := range []uint64{near.Address - 1, near.Address, near.Address + near.Size, near.Address + near.Size + 1} {
				want := slices.IndexFunc(objects, func(o snapshot.Memory) bool { return address-o.Address <= o.Size })
				if got := index.find(address); int(got) != want {
					t.Fatalf("%#x: got %d, want %d", address, got, want)
				}
			}
		}
	})
}
