package gc

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gleaner/bitmap"
	"gleaner/blocks"
	"gleaner/internal/sys"
)

// A cell has three pointers, a word that may be one, and its number.
const (
	cellEdges     = 4
	ambiguousEdge = 3
	cellNumber    = 4
)

// graph is a random program's view of its cells, which it knows by number and never by address.
type graph struct {
	*world
	t      *testing.T
	random *rand.Rand
	kinds  MovingKinds
	edges  [][cellEdges]reference // by number; zero is none
	rooted [rootCount]reference
	places map[int]blocks.Addr // of the cells that can be reached
}

type reference struct {
	cell   int
	offset blocks.Addr
}

func newGraph(t *testing.T, seed uint64, settings Settings) *graph {
	g := &graph{world: newWorld(t, settings), t: t, random: rand.New(rand.NewPCG(seed, 0)), edges: make([][cellEdges]reference, 1)}
	g.kinds, _ = g.heap.UseMoving()
	return g
}

func (g *graph) newCell() (blocks.Addr, int) {
	kind := [...]blocks.Kind{g.kinds.Movable, g.kinds.Movable, g.kinds.Movable, g.kinds.Exact, Typed, Normal}[g.random.IntN(6)]
	addr := g.alloc(kind, uintptr(48+16*g.random.IntN(3)))
	if addr == 0 {
		return 0, 0
	}
	if o, _ := g.heap.Space.Find(addr); kind != Normal {
		sys.Store(o.Range().Hi-sys.WordSize, uintptr(g.heap.Tracer.DescribeMixed(bitmap.Set{1<<cellEdges - 1}, bitmap.Set{1 << ambiguousEdge}, cellEdges, 0)))
	}
	*field(addr, cellNumber) = blocks.Addr(len(g.edges))
	g.edges = append(g.edges, [cellEdges]reference{})
	return addr, len(g.edges) - 1
}

// wander returns some word that the roots lead to, and what it should hold.
func (g *graph) wander() (*blocks.Addr, *reference) {
	i := g.random.IntN(rootCount)
	word, e := &g.roots[i], &g.rooted[i]
	for e.cell != 0 && g.random.IntN(40) != 0 {
		if i = g.random.IntN(cellEdges); i == ambiguousEdge {
			i = g.random.IntN(cellEdges)
		}
		word, e = field(*word-e.offset, i), &g.edges[e.cell][i]
	}
	return word, e
}

func (g *graph) step() {
	addr, cell := g.newCell()
	if from, e := g.wander(); g.random.IntN(8) == 0 {
		addr, cell = *from-e.offset, e.cell
	}
	if word, e := g.wander(); cell != 0 && g.random.IntN(3) == 0 {
		*e = reference{cell, blocks.Addr(g.random.IntN(40))}
		*word = addr + e.offset
	}
}

// check follows every edge, and returns the cells that a word other than an exact one reaches.
func (g *graph) check() (pinned []int) {
	g.places = map[int]blocks.Addr{}
	var follow func(word blocks.Addr, e reference, exact bool)
	follow = func(word blocks.Addr, e reference, exact bool) {
		if e.cell == 0 {
			return
		}
		addr := word - e.offset
		o, misuse := g.heap.Lookup(g.cache, addr)
		place, seen := g.places[e.cell]
		if misuse != NoMisuse || int(*field(addr, cellNumber)) != e.cell || seen && place != addr {
			g.t.Fatalf("cell %d is not at %#x", e.cell, addr)
		}
		if !exact || o.Kind() != g.kinds.Movable {
			pinned = append(pinned, e.cell)
		}
		if g.places[e.cell] = addr; seen {
			return
		}
		for i, next := range g.edges[e.cell] {
			follow(*field(addr, i), next, i != ambiguousEdge && o.Kind() != Typed && o.Kind() != Normal)
		}
	}
	for i, e := range g.rooted {
		follow(g.roots[i], e, false)
	}
	g.verify(g.t)
	return pinned
}

func TestExactlyTheCellsThatNothingPinsMove(t *testing.T) {
	settings := DefaultSettings()
	settings.MoveAll, settings.VerifyCycles = true, true
	moved := 0
	for seed := range uint64(20) {
		g := newGraph(t, seed, settings)
		for range 10 {
			for range 1000 {
				g.step()
			}
			pinned, before := g.check(), g.places
			g.collect()
			g.check()
			for cell, place := range before {
				if stayed := g.places[cell] == place; stayed != slices.Contains(pinned, cell) && !g.followsARoot(place) {
					t.Fatalf("seed %d: cell %d stayed: %v", seed, cell, stayed)
				} else if !stayed {
					moved++
				}
			}
		}
		g.close()
	}
	if moved < 1000 {
		t.Errorf("only %d moves were tried", moved)
	}
}

// followsARoot allows for the stack's wider pins: the word that a misaligned root points into.
func (g *graph) followsARoot(place blocks.Addr) bool {
	return slices.ContainsFunc(g.roots, func(root blocks.Addr) bool {
		return root%sys.WordSize != 0 && *field(root&^(sys.WordSize-1), 0)-place < 48
	})
}

func TestAHeapAtItsLimitLosesNoCell(t *testing.T) {
	for seed := range uint64(20) {
		settings := DefaultSettings()
		settings.MoveAll, settings.VerifyCycles, settings.MaxSize = seed%2 == 0, true, uintptr(13+seed)*blocks.BlockSize
		g := newGraph(t, seed, settings)
		for range 10 {
			for range 1000 {
				g.step()
			}
			g.heap.Compact(g.cache)
			if g.check(); g.heap.Space.Committed() > settings.MaxSize {
				t.Fatalf("seed %d: the heap has grown to %d bytes", seed, g.heap.Space.Committed())
			}
		}
		g.close()
	}
}
