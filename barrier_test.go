package gc

import (
	"slices"
	"sync/atomic"
	"testing"

	"pgregory.net/rapid"

	"gleaner/blocks"
	"gleaner/internal/sys"
)

var policyNames = map[Policy]string{Dijkstra: "dijkstra", Steele: "steele", Yuasa: "yuasa", Hybrid: "hybrid",
	Abstract: "abstract", Baker: "baker", AbstractDeletion: "abstract_deletion"}

// A scenario is a small heap and a program. Objects have two fields, and registers are roots.
type scenario struct {
	name    string
	graph   [][2]int // each object's fields; objects count from 1, and 0 is null
	rooted  []int    // the first registers
	program []operation
}

type operation struct {
	code    opcode
	a, f, b int
}

type opcode int

const (
	load   opcode = iota // register a = field f of register b
	store                // field f of register a = register b
	drop                 // register a = null
	create               // register a = a new object

	registers = 4
	null      = registers // a register that stays null
	heldOld   = null + 1  // gleaner_store keeps the old value in a root
)

var scenarios = []scenario{
	{"directly hidden", [][2]int{{}, {3, 0}, {}}, []int{2, 1},
		[]operation{{load, 2, 0, 0}, {store, 1, 0, 2}, {store, 0, 0, null}, {drop, 2, 0, 0}}},
	{"transitively hidden", [][2]int{{}, {3, 0}, {4, 0}, {}}, []int{2, 1},
		[]operation{{load, 2, 0, 0}, {load, 2, 0, 2}, {store, 1, 0, 2}, {drop, 2, 0, 0}, {store, 0, 0, null}}},
	{"hidden in a root", [][2]int{{2, 0}, {3, 0}, {}}, []int{1},
		[]operation{{load, 1, 0, 0}, {store, 0, 0, null}}},
	{"a new object hides an old one", [][2]int{{}, {3, 0}, {}}, []int{2, 1},
		[]operation{{create, 2, 0, 0}, {load, 3, 0, 0}, {store, 2, 0, 3}, {store, 0, 0, null}, {drop, 3, 0, 0}}},
	{"a chain of new objects", [][2]int{{}}, []int{1},
		[]operation{{create, 1, 0, 0}, {create, 2, 0, 0}, {store, 1, 0, 2}, {drop, 2, 0, 0}, {store, 0, 0, 1}, {drop, 1, 0, 0}}},
}

// explorer runs a scenario on the real heap, once for every order of the program's and the marker's steps.
type explorer struct {
	*world
	marking        atomic.Uint32
	withoutBarrier bool

	choices []int // the schedule being replayed; beyond its end, the first choice is taken
	widths  []int
}

func newExplorer(t failer, policy Policy) *explorer {
	settings := DefaultSettings()
	settings.OnlyOnDemand = true
	e := &explorer{world: newWorld(t, settings)}
	if !e.heap.UseBarrier(policy, &e.marking) {
		t.Fatalf("the heap refuses the policy")
	}
	return e
}

// steps splits each store and load as gleaner_barrier.h does: a cycle may begin or end between the flag and the word.
func (e *explorer) steps(program []operation) (steps []func()) {
	r := e.roots
	for _, op := range program {
		switch op.code {
		case load:
			steps = append(steps, func() {
				if r[op.b] != 0 {
					r[op.a] = *field(r[op.b], op.f)
				}
			})
			if e.heap.Barrier() == Baker && !e.withoutBarrier {
				steps = append(steps, func() {
					if e.marking.Load()&GuardLoads != 0 {
						e.heap.Keep(e.cache, uintptr(r[op.a]))
					}
				})
			}
		case drop:
			steps = append(steps, func() { r[op.a] = 0 })
		case create:
			steps = append(steps, func() { r[op.a] = e.heap.Alloc(e.cache, Normal, 2*sys.WordSize) })
		case store:
			var sawMarking bool
			steps = append(steps, func() {
				if sawMarking = e.marking.Load()&GuardStores != 0 && !e.withoutBarrier; r[op.a] != 0 {
					r[heldOld] = *field(r[op.a], op.f)
				}
			}, func() {
				switch {
				case r[op.a] == 0:
				case sawMarking:
					e.heap.Store(e.cache, sys.AddressOf(field(r[op.a], op.f)), uintptr(r[op.b]))
				default:
					*field(r[op.a], op.f) = r[op.b]
				}
				r[heldOld] = 0
			})
		}
	}
	return steps
}

func (e *explorer) build(s scenario) {
	clear(e.roots)
	e.collect()
	objects := []blocks.Addr{0}
	for range s.graph {
		objects = append(objects, e.heap.Alloc(e.cache, Normal, 2*sys.WordSize))
	}
	for i, fields := range s.graph {
		*field(objects[i+1], 0), *field(objects[i+1], 1) = objects[fields[0]], objects[fields[1]]
	}
	for i, object := range s.rooted {
		e.roots[i] = objects[object]
	}
}

func (e *explorer) choose(moves []func()) {
	depth := len(e.widths)
	if e.widths = append(e.widths, len(moves)); depth == len(e.choices) {
		e.choices = append(e.choices, 0)
	}
	moves[e.choices[depth]]()
}

// stepMarker scans one object, or so many words of it if the marker can, and returns how many that were.
func (w *world) stepMarker(words uintptr) int {
	h, before := w.heap, w.heap.Tracer.Scanned()
	if h.barrier.MarksAlone() {
		h.barrier.Assist(words*sys.WordSize, 0)
	} else {
		h.Tracer.Leader.Step()
	}
	return max(int(h.Tracer.Scanned()-before)/sys.WordSize, 1)
}

// run plays one schedule, and reports whether every reachable object survived the cycle.
func (e *explorer) run(s scenario) bool {
	e.build(s)
	e.widths = e.widths[:0]
	h, steps, begun := e.heap, e.steps(s.program), false
	for !begun || h.InCycle() {
		var moves []func()
		if len(steps) > 0 {
			moves = append(moves, func() { steps[0](); steps = steps[1:] })
		}
		switch {
		case !begun:
			moves = append(moves, func() { h.Step(e.cache, true); begun = true })
		case !h.barrier.Idle():
			moves = append(moves, func() { e.stepMarker(2) })
		default:
			moves = append(moves, func() { h.FinishCycle(e.cache) })
		}
		if begun && e.cache.records.Len() > 0 {
			moves = append(moves, func() { h.takeRecords(e.cache) })
		}
		e.choose(moves)
	}
	pending := slices.Clone(e.roots)
	for i := 0; i < len(pending); i++ {
		if pending[i] == 0 || slices.Index(pending, pending[i]) < i {
			continue
		}
		if !e.exists(pending[i]) {
			return false
		}
		pending = append(pending, *field(pending[i], 0), *field(pending[i], 1))
	}
	return true
}

// explore returns the number of schedules, and the first that loses an object.
func (e *explorer) explore(s scenario) (schedules int, losing []int) {
	for e.choices = nil; ; {
		if schedules++; !e.run(s) {
			return schedules, slices.Clone(e.choices)
		}
		last := len(e.choices) - 1
		for last >= 0 && e.choices[last] == e.widths[last]-1 {
			last--
		}
		if last < 0 {
			return schedules, nil
		}
		e.choices = append(e.choices[:last], e.choices[last]+1)
	}
}

func TestNoInterleavingLosesAnObject(t *testing.T) {
	for policy, name := range policyNames {
		for _, s := range scenarios {
			t.Run(name+"/"+s.name, func(t *testing.T) {
				e := newExplorer(t, policy)
				defer e.close()
				schedules, losing := e.explore(s)
				if losing != nil || schedules < 10 {
					t.Errorf("of %d schedules, %v loses an object", schedules, losing)
				}
				t.Logf("%d schedules", schedules)
			})
		}
	}
}

func TestWithoutTheBarrierHiddenObjectsAreLost(t *testing.T) {
	for policy, name := range policyNames {
		for _, s := range scenarios[:2] {
			t.Run(name+"/"+s.name, func(t *testing.T) {
				e := newExplorer(t, policy)
				defer e.close()
				e.withoutBarrier = true
				if schedules, losing := e.explore(s); losing == nil {
					t.Errorf("none of %d schedules loses an object", schedules)
				}
			})
		}
	}
}

func TestNoInterleavingOfARandomProgramLosesAnObject(t *testing.T) {
	object, register := rapid.IntRange(0, 3), rapid.IntRange(0, registers-2)
	fields := rapid.Custom(func(t *rapid.T) [2]int { return [2]int{object.Draw(t, "left"), object.Draw(t, "right")} })
	operations := rapid.Custom(func(t *rapid.T) operation {
		return operation{rapid.SampledFrom([]opcode{load, load, store, store, drop, create}).Draw(t, "code"),
			register.Draw(t, "a"), rapid.IntRange(0, 1).Draw(t, "f"), register.Draw(t, "b")}
	})
	for policy, name := range policyNames {
		t.Run(name, func(t *testing.T) {
			e := newExplorer(t, policy)
			defer e.close()
			rapid.Check(t, func(t *rapid.T) {
				s := scenario{graph: rapid.SliceOfN(fields, 3, 3).Draw(t, "graph"), rooted: []int{1, object.Draw(t, "root")},
					program: rapid.SliceOfN(operations, 3, 5).Draw(t, "program")}
				if _, losing := e.explore(s); losing != nil {
					t.Fatalf("the schedule %v loses an object", losing)
				}
			})
		})
	}
}

func TestOnlyYuasaAndBakerMakeNewObjectsBlack(t *testing.T) {
	for policy, name := range policyNames {
		e := newExplorer(t, policy)
		e.alloc(Normal, 16)
		e.heap.Step(e.cache, true)
		garbage := e.alloc(Normal, 16)
		e.heap.FinishCycle(e.cache)
		if e.exists(garbage) != (policy == Yuasa || policy == Baker) {
			t.Errorf("%s: garbage made during the cycle survives: %v", name, e.exists(garbage))
		}
		e.close()
	}
}

func TestKeepSavesATargetThatOnlyALinkKnew(t *testing.T) {
	for policy, name := range policyNames {
		e := newExplorer(t, policy)
		target := e.alloc(Normal, 16)
		e.heap.Step(e.cache, true)
		e.roots[0] = target
		e.heap.Keep(e.cache, uintptr(target))
		if e.heap.FinishCycle(e.cache); !e.exists(target) {
			t.Errorf("%s: the target was freed", name)
		}
		e.close()
	}
}

func TestLoadKeepsItsTargetOnlyUnderBaker(t *testing.T) {
	for policy, name := range policyNames {
		e := newExplorer(t, policy)
		holder, target := e.alloc(Normal, 16), e.alloc(Normal, 16)
		e.roots[0], *field(holder, 0) = holder, target
		e.heap.Step(e.cache, true)
		var loaded uintptr
		e.heap.Load(e.cache, &loaded, uintptr(holder))
		*field(holder, 0) = 0
		if e.heap.FinishCycle(e.cache); loaded != uintptr(target) || e.exists(target) != (policy == Baker) {
			t.Errorf("%s: loaded %#x for %#x, which survives: %v", name, loaded, target, e.exists(target))
		}
		e.close()
	}
}
