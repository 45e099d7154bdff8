package leakcheck

import (
	"path/filepath"
	"runtime"
	_ "runtime/cgo" // gives each thread the thread pointer by which a sys.Mutex knows it
	"testing"

	"pgregory.net/rapid"

	gc "gleaner"
	"gleaner/blocks"
	"gleaner/cabi/internal/modules"
	"gleaner/cabi/internal/output"
	"gleaner/cabi/internal/stacks"
	"gleaner/ctests/testprog"
	"gleaner/internal/sys"
)

type stillProgram struct{ gc.Host }

func (stillProgram) StopWorld() bool { return true }
func (stillProgram) StartWorld()     {}
func (stillProgram) ReadSettings()   {}
func (stillProgram) Notify(gc.Event) {}

const (
	blockSize   = 24
	moduleStart = 0x10000
)

// A graph is a heap in which block i has a stack of its own.
type graph struct {
	heap   *gc.Heap
	depot  *stacks.Depot
	blocks []uintptr
	stacks []stacks.ID
}

func newGraph(t interface{ Cleanup(func()) }, moduleName string, states []State) *graph {
	runtime.LockOSThread()
	g := &graph{heap: sys.New[gc.Heap](), depot: new(stacks.Depot)}
	g.heap.Init(stillProgram{}, gc.Settings{Disabled: true}, nil)
	t.Cleanup(g.heap.Close)
	module := modules.Object{Range: sys.Range{Lo: moduleStart, Hi: 2 * moduleStart}, Bias: moduleStart, Name: moduleName}
	g.depot.Modules.Loader = func(addr uintptr) (modules.Object, bool) { return module, module.Contains(addr) }
	for i, state := range states {
		o, _ := g.heap.Space.Find(g.heap.AllocCleared(nil, gc.Normal, 48, 16))
		stack := g.depot.Extend(0, moduleStart+0x101+uintptr(i))
		*TagOf(o) = NewTag(state, stack, o.SlotSize()-TagSize-blockSize, 0)
		g.blocks, g.stacks = append(g.blocks, uintptr(o.Addr())), append(g.stacks, stack)
	}
	return g
}

func (g *graph) find() *Findings {
	findings := new(Findings)
	g.heap.Lock.Lock()
	defer g.heap.Lock.Unlock()
	if !g.heap.BeginInspection(nil) || !findings.Find(g.heap, g.depot, &Rules{}) {
		panic("no memory")
	}
	g.heap.EndInspection()
	return findings
}

// link adds random pointers, and returns which blocks lead to which.
func (g *graph) link(t *rapid.T) (leads [][]bool) {
	n := len(g.blocks)
	for from := range n {
		leads = append(leads, make([]bool, n))
		leads[from][from] = true
		for word, to := range rapid.SliceOfN(rapid.IntRange(0, n-1), 0, 2).Draw(t, "targets") {
			sys.Store(g.blocks[from]+uintptr(word)*sys.WordSize, g.blocks[to]+rapid.UintptrRange(0, blockSize-1).Draw(t, "offset"))
			leads[from][to] = true
		}
	}
	for via := range n {
		for from := range n {
			for to := range n {
				leads[from][to] = leads[from][to] || leads[from][via] && leads[via][to]
			}
		}
	}
	return leads
}

func TestKindsAgreeWithReachability(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		states := rapid.SliceOfN(rapid.SampledFrom([]State{Allocated, Allocated, Allocated, Allocated, Ignored}), 1, 12).Draw(t, "states")
		g := newGraph(t, "/program", states)
		leads := g.link(t)
		findings, total := g.find(), Leak{}
		defer findings.Free()
		for i, stack := range g.stacks {
			lost, direct := true, true
			for other := range states {
				lost = lost && (states[other] != Ignored || !leads[other][i])
				direct = direct && (!leads[other][i] || leads[i][other] && g.blocks[i] <= g.blocks[other])
			}
			isDirect, isIndirect := findings.Leaks.Get(uintptr(stack)*2) != nil, findings.Leaks.Get(uintptr(stack)*2+1) != nil
			if isDirect != (lost && direct) || isIndirect != (lost && !direct) {
				t.Fatalf("block %d: direct %v, indirect %v", i, isDirect, isIndirect)
			}
			if lost {
				total = Leak{total.Bytes + blockSize, total.Blocks + 1}
			}
		}
		if findings.Total != total {
			t.Fatalf("total %v, want %v", findings.Total, total)
		}
	})
}

func written(t *testing.T, write func(*output.Writer)) string {
	path := filepath.Join(t.TempDir(), "report")
	file, w := sys.Open(path, sys.ForReplacing), new(output.Writer)
	defer file.Close()
	w.Start(file)
	if write(w); !w.Flush() {
		t.Fatal("cannot write")
	}
	return testprog.Read(t, path)
}

func TestReportsKeepAnOddNameAsText(t *testing.T) {
	g := newGraph(t, "/a b%\n\x1b", []State{Allocated, Allocated, Freed})
	sys.Store(g.blocks[1], g.blocks[0])
	report := Report{Depot: g.depot, Findings: g.find()}
	raw := written(t, func(w *output.Writer) {
		WriteRawHeader(w, "exit", "/my program")
		report.WriteRaw(w)
	})
	testprog.Contains(t, raw, " exit /my%20program",
		"\nmodule 1 10000  /a%20b%25%0a%1b\nleak 3 indirect 24 1 1+101\nleak 4 direct 24 1 1+102\nholds 4 3\nowns 4 3 24 1\nend\n")
	testprog.Contains(t, written(t, report.WritePlain), "Direct leak of 24 byte(s) in 1 object(s) allocated from:\n    #0 0x10101  (/a b%%0a%1b+0x101)\n",
		"Indirect leak of 24", "SUMMARY: gleaner: 48 byte(s) leaked in 2 allocation(s).\n")
}

func TestAnOverwrittenTagIsHarmless(t *testing.T) {
	depot := new(stacks.Depot)
	rapid.Check(t, func(t *rapid.T) {
		if tag := Tag(rapid.Uint64().Draw(t, "tag") << rapid.IntRange(0, 63).Draw(t, "shift")); tag.Size(32) > 24 || tag.Stack(depot) != 0 {
			t.Fatalf("size %d, stack %d", tag.Size(32), tag.Stack(depot))
		}
	})
}

func TestAnOverflowOfAnyLengthKeepsTheStackAndSize(t *testing.T) {
	g, copies := newGraph(t, "/program", []State{Allocated}), new(Copies)
	o, _ := g.heap.Space.Find(blocks.Addr(g.blocks[0]))
	rapid.Check(t, func(t *rapid.T) {
		size := rapid.UintptrRange(0, o.SlotSize()-TagSize).Draw(t, "size")
		copies.Write(o, NewTag(Allocated, g.stacks[0], o.SlotSize()-TagSize-size, 5))
		overflow := rapid.SliceOfN(rapid.Byte(), 1, TagSize).Draw(t, "overflow")
		copy(sys.Slice[byte](sys.AddressOf(TagOf(o)), TagSize), overflow)
		if len(overflow) > 3 && byte(o.SlotSize()-TagSize-size) == overflow[3] {
			return // it cannot be told from one that stopped short
		}
		tag := copies.Read(o)
		if !tag.InUse() || tag.Stack(g.depot) != g.stacks[0] || tag.Size(o.SlotSize()) != size || len(overflow) < 4 && tag.Epoch() != 5 {
			t.Fatalf("got %#x", tag)
		}
	})
}

func TestEachBlockIsClaimedOnce(t *testing.T) {
	const heap, count = 1 << 40, 500_000
	family := new(Family)
	for _, first := range []bool{true, false} {
		for i := range uintptr(count) {
			if family.claim(heap+i/2*48, Epoch(i%2)) != first {
				t.Fatalf("block %d: want %v", i, first)
			}
		}
	}
}
