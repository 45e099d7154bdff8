package stacks

import (
	"encoding/binary"
	"math/rand/v2"
	"runtime"
	_ "runtime/cgo" // gives each thread the thread pointer by which a sys.Mutex knows it
	"slices"
	"sync"
	"testing"

	"golang.org/x/sys/unix"
	"pgregory.net/rapid"

	"gleaner/cabi/internal/modules"
	"gleaner/cabi/internal/unwind"
	"gleaner/internal/sys"
)

// The functions of a made-up program, by the shape of their frames.
type shape int

const (
	outermost shape = iota
	plain           // 32 bytes; leaves BP alone
	savesBP         // 32 bytes; uses BP for data
	variable        // a frame pointer and alloca
	realigned       // finds its CFA through BP in another way
	unusual         // 32 bytes, described by an expression
	noTable         // a frame pointer only
)

const (
	functionSize = 64
	codeOffset   = 2048
	stackSize    = 1 << 20
	entry        = 0x5000
)

// writeTable lays out .eh_frame_hdr and .eh_frame at the start of image, for code at codeOffset.
func writeTable(image []byte, instructions [][]byte) {
	word := func(b []byte, n int) []byte { return binary.LittleEndian.AppendUint32(b, uint32(n)) }
	const frames = 256
	header := word(word([]byte{1, 0x1b, 0x03, 0x3b}, frames-4), len(instructions))
	common := []byte{0, 0, 0, 0, 1, 'z', 'R', 0, 1, 0x78, returnColumn, 1, 0x1b}
	common = append(common, prologue...)
	section := append(word(nil, len(common)), common...)
	for i, body := range instructions {
		start, at := codeOffset+i*functionSize, len(section)
		header = word(word(header, start), frames+at)
		section = word(word(word(word(section, 13+len(body)), at+4), start-(frames+at+8)), functionSize)
		section = append(append(section, 0), body...)
	}
	copy(image, header)
	copy(image[frames:], section)
}

// A program runs calls and returns on a real stack, and leaves stale words there as a real one does.
type program struct {
	depot  *Depot
	trail  *Trail
	object modules.Object
	loaded bool
	stack  sys.Range
	frames []unwind.Frame
}

func newProgram(t interface{ Cleanup(func()) }) *program {
	image, stack := sys.Map(sys.PageSize), sys.Map(stackSize+sys.PageSize)
	writeTable(sys.Slice[byte](image, int(sys.PageSize)), instructions)
	_ = unix.Mprotect(sys.Slice[byte](stack+stackSize, int(sys.PageSize)), unix.PROT_NONE)
	t.Cleanup(func() { sys.Unmap(stack, stackSize+sys.PageSize) })
	p := &program{depot: new(Depot), trail: new(Trail), loaded: true, stack: sys.Range{Lo: stack, Hi: stack + stackSize}}
	p.object = modules.Object{Range: sys.Range{Lo: image, Hi: image + sys.PageSize}, Bias: image, Table: image, Name: "/first"}
	p.depot.Modules.Loader = func(addr uintptr) (modules.Object, bool) { return p.object, p.loaded && p.object.Contains(addr) }
	p.trail.Reset(p.stack)
	p.frames = []unwind.Frame{{PC: p.site(outermost, 1), SP: p.stack.Hi - 16}}
	return p
}

func (p *program) site(s shape, n int) uintptr {
	return p.object.Lo + codeOffset + uintptr(int(s)*functionSize+n)
}

func (p *program) top() *unwind.Frame { return &p.frames[len(p.frames)-1] }

func (p *program) ret(n int) { p.frames = p.frames[:max(1, len(p.frames)-n)] }

func (p *program) capture() ID { return p.trail.Capture(p.depot, entry, *p.top()) }

func (p *program) pcs(id ID) (pcs []uintptr) {
	for id != 0 && len(pcs) < MaxDepth {
		var site Site
		site, id = p.depot.Innermost(id)
		pcs = append(pcs, site.PC())
	}
	return pcs
}

func (p *program) check(t interface{ Fatalf(string, ...any) }) ID {
	want := []uintptr{entry}
	for _, f := range slices.Backward(p.frames) {
		want = append(want, f.PC)
	}
	want = want[:min(len(want), MaxDepth)]
	id := p.capture()
	if got := p.pcs(id); !slices.Equal(got, want) {
		t.Fatalf("captured %x, want %x", got, want)
	}
	return id
}

func TestCaptureFollowsAnyCallsAndReturns(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := newProgram(t)
		shapes := rapid.SliceOfN(rapid.SampledFrom([]shape{plain, savesBP, variable, realigned, unusual, noTable}), 1, 4).Draw(t, "shapes")
		for range 200 {
			p.ret(rapid.IntRange(0, 4).Draw(t, "returns"))
			for range rapid.IntRange(0, 4).Draw(t, "calls") {
				p.call(rapid.SampledFrom(shapes).Draw(t, "shape"), rapid.IntRange(1, 2).Draw(t, "site"), 32*uintptr(rapid.IntRange(0, 2).Draw(t, "extra")))
			}
			if id := p.check(t); p.capture() != id {
				t.Fatal("the same stack got another number")
			}
		}
	})
}

func TestStaleReturnAddressesInsideAlloca(t *testing.T) {
	p := newProgram(t)
	p.call(variable, 1, 0)
	p.call(plain, 1, 0)
	p.call(variable, 2, 64)
	p.call(plain, 2, 0)
	p.check(t)
	// The innermost frame returns to the same place, and every old return address is still there.
	p.ret(4)
	p.call(variable, 2, 128)
	p.call(plain, 2, 0)
	p.check(t)
}

func TestDeepRecursion(t *testing.T) {
	p := newProgram(t)
	for depth := range 5000 {
		p.call(plain, 1+depth%3, 0)
		p.check(t)
	}
	p.ret(5000)
	for depth := range 5000 { // differs only in a frame too far out to be checked at first
		p.call(plain, 1+depth%3+max(1-depth, 0), 0)
	}
	for len(p.frames) > 1 {
		p.check(t)
		p.ret(7)
	}
}

func TestGarbageNeverFaults(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := newProgram(t)
		if rapid.Bool().Draw(t, "coroutine") {
			p.trail.Reset(sys.Range{})
		}
		word := rapid.OneOf(rapid.Uintptr(), rapid.UintptrRange(p.stack.Hi-256, p.stack.Hi+64),
			rapid.UintptrRange(p.site(plain, 1), p.site(noTable, 9)))
		for range 20 {
			for slot := p.stack.Hi - 256; slot < p.stack.Hi; slot += 8 {
				sys.Store(slot, word.Draw(t, "word"))
			}
			from := unwind.Frame{PC: p.site(shape(rapid.IntRange(1, 6).Draw(t, "shape")), 1), SP: p.stack.Hi - 248, BP: word.Draw(t, "bp")}
			if got := p.pcs(p.trail.Capture(p.depot, entry, from)); len(got) < 2 || got[1] != from.PC {
				t.Fatalf("captured %x", got)
			}
		}
	})
}

func TestAnotherModuleAtTheSameAddress(t *testing.T) {
	p := newProgram(t)
	p.call(plain, 1, 0)
	moduleOf := func(id ID) string {
		_, id = p.depot.Innermost(id)
		site, _ := p.depot.Innermost(id)
		return p.depot.Modules.At(site.Module()).Name
	}
	replace := func(name string, body []byte) {
		p.loaded = false
		p.depot.NoticeUnloads()
		changed := slices.Clone(instructions)
		changed[plain] = body
		writeTable(sys.Slice[byte](p.object.Lo, int(sys.PageSize)), changed)
		p.loaded, p.object.Name = true, name
	}
	first := p.check(t)
	replace("/second", append(slices.Clone(instructions[plain]), 0x0e, 48))
	p.top().SP -= 16
	if second := p.check(t); moduleOf(first) != "/first" || moduleOf(second) != "/second" {
		t.Errorf("modules %s and %s", moduleOf(first), moduleOf(second))
	}
	replace("/first", instructions[plain])
	p.top().SP += 16
	if again := p.check(t); again != first {
		t.Errorf("after reloading, stack %d became %d", first, again)
	}
}

func TestRecursiveDescentStaysBounded(t *testing.T) {
	p := newProgram(t)
	var descend func(depth int)
	descend = func(depth int) {
		if got := p.pcs(p.capture()); got[1] != p.top().PC || got[len(got)-1] != p.frames[0].PC {
			t.Fatalf("captured %x", got)
		}
		for n := 1; n <= 2 && depth > 0; n++ {
			p.call(plain, n, 0)
			descend(depth - 1)
			p.ret(1)
		}
	}
	descend(18)
	if p.depot.Last() > 3*exactBranches+1000 {
		t.Errorf("%d calls", p.depot.Last())
	}
}

func TestManyDeepStacksStayWholeAndKeepTheirNumbers(t *testing.T) {
	const paths, depth = 6000, 40 // more than a trail remembers, and enough to make the shortcuts grow
	p := newProgram(t)
	numbers := map[uint64]ID{}
	for range 3 {
		for path := range uint64(paths) {
			choices := rand.New(rand.NewPCG(path, 0))
			for range depth {
				p.call([]shape{plain, savesBP, variable}[choices.IntN(3)], 1+choices.IntN(4), 32*uintptr(choices.IntN(2)))
			}
			id := p.check(t)
			if before, seen := numbers[path]; seen && before != id {
				t.Fatalf("stack %d became %d", before, id)
			}
			numbers[path] = id
			p.ret(depth)
		}
	}
}

func TestACrowdedDepotLeavesOutOnlyCycles(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := newProgram(t)
		p.depot.crowded.Store(true)
		for range 30 {
			p.ret(rapid.IntRange(0, 80).Draw(t, "returns"))
			for _, site := range rapid.SliceOfN(rapid.IntRange(1, 12), 0, min(80, MaxDepth-2-len(p.frames))).Draw(t, "sites") {
				p.call(plain, site, 0)
			}
			calls := map[[2]uintptr]bool{{entry, p.top().PC}: true}
			for i, f := range p.frames[1:] {
				calls[[2]uintptr{f.PC, p.frames[i].PC}] = true
			}
			got := p.pcs(p.capture())
			for i := range got[1:] {
				if !calls[[2]uintptr(got[i:])] || got[len(got)-1] != p.frames[0].PC {
					t.Fatalf("captured %x of %x", got, p.frames)
				}
			}
		}
	})
}

func TestThreadsAgreeOnNumbers(t *testing.T) {
	depot := newProgram(t).depot
	var results [2][]ID
	var threads sync.WaitGroup
	for i := range results {
		threads.Go(func() {
			runtime.LockOSThread()
			for n := range uintptr(20000) {
				results[i] = append(results[i], depot.Extend(depot.Extend(0, entry+n%7), entry+n))
			}
		})
	}
	threads.Wait()
	if !slices.Equal(results[0], results[1]) || depot.Last() != 20007 {
		t.Errorf("the threads disagree, or %d calls are not 20007", depot.Last())
	}
}

func TestAStackWithNoRoomIsEmptyAndIsNotRemembered(t *testing.T) {
	p := newProgram(t)
	p.call(plain, 1, 0)
	p.check(t)
	p.call(savesBP, 2, 0)
	count := p.depot.count.Swap(uint32(Unrecorded - 1))
	for range 2 {
		if id := p.capture(); id != 0 {
			t.Fatalf("a full depot gave %x", p.pcs(id))
		}
	}
	p.depot.count.Store(count)
	p.check(t)
}
