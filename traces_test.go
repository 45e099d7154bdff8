package gc

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"gleaner/blocks"
	"gleaner/internal/sys"
)

// A trace is a heap, and what two threads and the marker then do to it. Every policy plays the same ones.
type trace struct {
	Graph [][fieldsInANode]int // an index outside the graph is null
	Moves []move
}

// A move that is Halved stops in the middle of its barrier, until its thread next moves.
type move struct {
	Verb             verb
	Thread, A, B, At int
	Halved           bool
}

type verb int

const (
	loads       verb = iota // register A = field At of register B
	stores                  // field At of register A = register B
	cuts                    // field At of register A = null
	drops                   // register A = null
	creates                 // register A = a new object, of the kind that At chooses
	copies                  // the fields of A from At on = those of B
	clears                  // the words of A up to field At = null
	scribbles               // the integer of A = the address in B, without a barrier
	aimsLink                // at A
	followsLink             // register A = the link
	marks                   // the marker scans At+1 words
	takesRecords
	triesToEnd // a last stop that runs out of time
	turns      // a cycle begins, or ends
)

// A node has an integer, and then its fields.
const (
	fieldsInANode = 3
	nodeSize      = (1 + fieldsInANode) * sys.WordSize

	traceRegisters = 4
	traceThreads   = 2
)

var traces = rapid.Custom(func(t *rapid.T) trace {
	// Rapid favours small numbers, and these choices have to be even.
	random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), rapid.Uint64().Draw(t, "stream")))
	const objects, phrases = 12, 24
	tr := trace{Graph: make([][fieldsInANode]int, objects), Moves: []move{{Verb: turns}}}
	for i := range tr.Graph {
		tr.Graph[i] = [...]int{random.IntN(4 * objects), random.IntN(4 * objects), random.IntN(4 * objects)}
		if i >= 2 && i < objects-1 { // the first two are in registers, and the last has the link
			tr.Graph[random.IntN(i)][random.IntN(fieldsInANode)] = i
		}
	}
	for range phrases {
		for _, m := range randomPhrase(random) {
			m.Halved = random.IntN(6) == 0
			if tr.Moves = append(tr.Moves, m); random.IntN(4) == 0 {
				verbs := []verb{marks, marks, marks, marks, marks, marks, marks, marks, takesRecords, triesToEnd, turns}
				tr.Moves = append(tr.Moves, move{Verb: verbs[random.IntN(len(verbs))], At: random.IntN(fieldsInANode), Halved: m.Halved})
			}
		}
	}
	return tr
})

// randomPhrase is any one move, or a few that carry a pointer from one place to another: unrelated ones seldom hide an object.
func randomPhrase(random *rand.Rand) []move {
	thread, registers := random.IntN(traceThreads), random.Perm(traceRegisters)
	hand, from, to, at := max(registers[0], registers[1]), min(registers[0], registers[1]), registers[2], random.IntN(fieldsInANode)
	say := func(v verb, a, b, at int) move { return move{Verb: v, Thread: thread, A: a, B: b, At: at} }
	oneOf := func(moves ...move) move { return moves[random.IntN(len(moves))] }
	load, elsewhere := say(loads, hand, from, at), random.IntN(fieldsInANode)
	switch random.IntN(4) {
	case 0:
		return []move{say(verb(random.IntN(int(marks))), hand, to, at)}
	case 1:
		return []move{load}
	}
	return []move{
		oneOf(load, load, load, load, say(followsLink, hand, 0, 0), say(creates, hand, 0, at)),
		oneOf(say(stores, to, hand, elsewhere), say(stores, to, hand, elsewhere), say(copies, to, from, elsewhere)),
		oneOf(say(cuts, from, 0, at), say(cuts, from, 0, at), say(clears, from, 0, at), say(copies, from, to, at)),
		oneOf(say(drops, hand, 0, 0), load, say(creates, hand, 0, elsewhere)),
	}
}

// omission is the barriers that a faulty program leaves out.
type omission uint

const (
	noStore omission = 1 << iota
	noLoad
	noCopy
	noClear
	noKeep
)

// player plays traces on a real heap, as gleaner_barrier.h would.
type player struct {
	*explorer
	omits   omission
	link    *blocks.Addr
	objects map[blocks.Addr]blocks.Kind
	halved  [traceThreads]struct {
		field *blocks.Addr // that it is storing to
		rest  func()
	}
	credit int // words that the marker may scan

	lost     bool
	floating int
}

func newPlayer(t *testing.T, policy Policy, omits omission) *player {
	p := &player{explorer: newExplorer(t, policy), omits: omits, link: sys.New[blocks.Addr](), objects: map[blocks.Addr]blocks.Kind{}}
	t.Cleanup(func() {
		sys.Delete(p.link)
		p.close()
	})
	return p
}

func (p *player) create(kind blocks.Kind) blocks.Addr {
	object := p.heap.AllocZeroed(p.cache, kind, nodeSize)
	p.objects[object] = kind
	return object
}

func (p *player) hasFields(object blocks.Addr) bool {
	return object != 0 && p.objects[object] != PointerFree
}

func (p *player) aimLink(target blocks.Addr) {
	if *p.link = target; target == 0 {
		p.heap.RemoveLink(Short, sys.AddressOf(p.link))
	} else {
		p.heap.SetLink(Short, sys.AddressOf(p.link), target)
	}
}

// play reports whether every reachable object survived every cycle.
func (p *player) play(tr trace) bool {
	var graph []blocks.Addr
	for range tr.Graph {
		graph = append(graph, p.create(Normal))
	}
	for i, edges := range tr.Graph {
		for at, target := range edges {
			if target < len(graph) {
				*field(graph[i], 1+at) = graph[target]
			}
		}
	}
	p.roots[0], p.roots[1] = graph[0], graph[1]
	p.aimLink(graph[len(graph)-1])
	p.lost, p.credit = false, 0
	for i := 0; i < len(tr.Moves) && !p.lost; i++ {
		p.make(tr.Moves[i])
	}
	if p.heap.InCycle() {
		p.endCycle()
	}
	p.tidy()
	return !p.lost
}

func (p *player) tidy() {
	for object, kind := range p.objects {
		if kind == Uncollectable {
			p.heap.Free(p.cache, object)
		}
	}
	clear(p.objects)
	clear(p.halved[:])
	clear(p.roots)
	p.collect()
}

// held returns the roots in which a thread has the pointers of the barrier that it is in.
func (p *player) held(thread int) []blocks.Addr { return p.roots[traceRegisters+3*thread:][:3] }

func (p *player) resume(thread int) {
	if half := &p.halved[thread]; half.rest != nil {
		half.rest()
		half.field, half.rest = nil, nil
		clear(p.held(thread))
	}
}

// avoidRace lets the stores to some words end, under the policies that allow no two at once.
func (p *player) avoidRace(first *blocks.Addr, words int) {
	policy := p.heap.Barrier()
	if policy != Yuasa && policy != Hybrid && policy != AbstractDeletion && (policy != GuardedBaker || p.omits&noLoad == 0) {
		return
	}
	for thread, half := range p.halved {
		if sys.AddressOf(half.field)-sys.AddressOf(first) < uintptr(words)*sys.WordSize {
			p.resume(thread)
		}
	}
}

func (p *player) guards(bits uint32, unless omission) bool {
	return p.marking.Load()&bits != 0 && p.omits&unless == 0
}

func (p *player) beginLoad(m move, word blocks.Addr, bits uint32, unless omission) {
	p.held(m.Thread)[0] = word
	p.halved[m.Thread].rest = func() {
		if p.guards(bits, unless) {
			p.heap.Keep(p.cache, uintptr(word))
		}
		p.roots[m.A] = word
	}
}

func (p *player) beginStore(m move, object, value blocks.Addr) {
	place := field(object, 1+m.At)
	p.avoidRace(place, 1)
	copy(p.held(m.Thread), []blocks.Addr{object, *place, value})
	guarded, half := p.guards(GuardStores, noStore), &p.halved[m.Thread]
	half.field, half.rest = place, func() {
		if guarded {
			p.heap.Store(p.cache, sys.AddressOf(place), uintptr(value))
		} else {
			*place = value
		}
	}
}

func (p *player) copyFields(to, from *blocks.Addr, words int) {
	p.avoidRace(to, words)
	move := p.heap.Copy
	if p.omits&noCopy != 0 {
		move = sys.Move
	}
	move(sys.AddressOf(to), sys.AddressOf(from), uintptr(words)*sys.WordSize)
}

func (p *player) clearWords(object blocks.Addr, words int) {
	p.avoidRace(field(object, 0), words)
	if r := (sys.Range{Lo: uintptr(object), Hi: sys.AddressOf(field(object, words))}); p.omits&noClear != 0 {
		sys.Zero(r.Lo, r.Len())
	} else {
		p.heap.Clear(r)
	}
}

func (p *player) make(m move) {
	if m.Verb >= marks {
		p.collectorMakes(m)
		return
	}
	p.resume(m.Thread)
	switch a, b := p.roots[m.A], p.roots[m.B]; {
	case m.Verb == loads && p.hasFields(b):
		p.beginLoad(m, *field(b, 1+m.At), GuardLoads, noLoad)
	case m.Verb == followsLink:
		p.beginLoad(m, *p.link, GuardStores|GuardLoads, noKeep)
	case m.Verb == drops && m.A != 0: // or soon nothing would be left
		p.roots[m.A] = 0
	case m.Verb == creates && m.A != 0:
		p.roots[m.A] = p.create([...]blocks.Kind{Normal, Normal, Normal, PointerFree, Normal, Uncollectable}[m.At+fieldsInANode*m.Thread])
	case m.Verb == aimsLink:
		p.aimLink(a)
	case !p.hasFields(a):
	case m.Verb == stores:
		p.beginStore(m, a, b)
	case m.Verb == cuts:
		p.beginStore(m, a, 0)
	case m.Verb == copies && p.hasFields(b):
		p.copyFields(field(a, 1+m.At), field(b, 1), fieldsInANode-m.At)
	case m.Verb == clears:
		p.clearWords(a, 2+m.At)
	case m.Verb == scribbles:
		*field(a, 0) = b
	}
	if !m.Halved {
		p.resume(m.Thread)
	}
}

func (p *player) collectorMakes(m move) {
	switch h := p.heap; {
	case m.Verb == turns && h.InCycle():
		if m.Halved { // as when the program has outrun the marker
			h.finishAtOnce()
		}
		p.endCycle()
	case m.Verb == turns:
		h.Step(p.cache, true)
	case !h.InCycle():
	case m.Verb == takesRecords:
		h.takeRecords(p.cache)
	case m.Verb == triesToEnd && m.Halved:
		h.stopWorld(true)
		h.markHeld()
		h.markOwnRoots()
		h.finishBarrier()
		h.startWorld()
		h.Space.AllocateBlack = h.Barrier().AllocatesBlack()
		h.barrier.Delegate()
	case m.Verb == marks:
		for p.credit += m.At + 1; p.credit > 0; {
			p.credit -= p.stepMarker(1)
		}
	}
}

func (p *player) endCycle() {
	p.heap.FinishCycle(p.cache)
	p.heap.FinishSweep()
	reachable, pending := map[blocks.Addr]bool{0: true}, slices.Clone(p.roots)
	for object, kind := range p.objects {
		if kind == Uncollectable {
			pending = append(pending, object)
		}
	}
	for i := 0; i < len(pending); i++ {
		if object := pending[i]; !reachable[object] {
			if reachable[object] = true; p.hasFields(object) {
				pending = append(pending, *field(object, 1), *field(object, 2), *field(object, 3))
			}
		}
	}
	maps.DeleteFunc(p.objects, func(object blocks.Addr, _ blocks.Kind) bool {
		exists := p.exists(object)
		p.lost = p.lost || reachable[object] && !exists
		if exists && !reachable[object] {
			p.floating++
		}
		return !exists
	})
}

// Rapid makes 100 checks, and so many traces in all are enough to show any barrier missing.
const tracesInACheck = 50

func TestNoPolicyFreesALiveObject(t *testing.T) {
	players := map[string]*player{
		"guarded baker without loads":  newPlayer(t, GuardedBaker, noLoad),
		"guarded baker without stores": newPlayer(t, GuardedBaker, noStore|noClear),
	}
	for policy, name := range policyNames {
		players[name] = newPlayer(t, policy, 0)
	}
	rapid.Check(t, func(t *rapid.T) {
		for range tracesInACheck {
			tr := traces.Draw(t, "trace")
			for _, name := range slices.Sorted(maps.Keys(players)) {
				if !players[name].play(tr) {
					t.Fatalf("%s frees a live object in the last trace", name)
				}
			}
		}
	})
}

func TestTheTracesShowEveryMissingBarrier(t *testing.T) {
	const installation, deletion = noStore | noCopy, noStore | noCopy | noClear | noKeep
	needs := map[Policy]omission{Dijkstra: installation, Steele: installation, Abstract: installation,
		Yuasa: deletion, Hybrid: deletion, AbstractDeletion: deletion, Baker: noLoad | noCopy | noKeep}
	var examples []trace
	for policy, needed := range needs {
		for omits, name := range map[omission]string{noStore: "store", noLoad: "load", noCopy: "copy", noClear: "clear", noKeep: "keep"} {
			if needed&omits == 0 {
				continue
			}
			t.Run(policyNames[policy]+"/"+name, func(t *testing.T) {
				p := newPlayer(t, policy, omits)
				for i := range 100 * tracesInACheck {
					if i == len(examples) {
						examples = append(examples, traces.Example(i))
					}
					if !p.play(examples[i]) {
						t.Logf("trace %d loses an object", i)
						return
					}
				}
				t.Error("no trace loses an object")
			})
		}
	}
}

func TestTheAbstractCollectorsLeaveTheLeastFloatingGarbage(t *testing.T) {
	players := map[Policy]*player{}
	for policy := range policyNames {
		players[policy] = newPlayer(t, policy, 0)
	}
	for i := range 500 {
		tr := traces.Example(i)
		for _, p := range players {
			p.play(tr)
		}
	}
	for policy, p := range players {
		t.Logf("%s: %d objects", policyNames[policy], p.floating)
		if policy != Abstract && p.floating < players[Abstract].floating ||
			(policy == Yuasa || policy == Hybrid) && p.floating < players[AbstractDeletion].floating {
			t.Errorf("%s leaves less than the collector that it derives from", policyNames[policy])
		}
	}
}
