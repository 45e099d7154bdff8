package dominators

import (
	"testing"

	"pgregory.net/rapid"
)

func graphOf(edges [][]Node) Graph {
	g := Graph{First: []uint32{0}}
	for _, targets := range edges {
		g.Targets = append(g.Targets, targets...)
		g.First = append(g.First, uint32(len(g.Targets)))
	}
	return g
}

func reachedWithout(g Graph, removed Node) []bool {
	reached := make([]bool, g.Len())
	for queue := []Node{0}; len(queue) > 0; queue = queue[1:] {
		if n := queue[0]; n != removed && !reached[n] {
			reached[n], queue = true, append(queue, g.From(n)...)
		}
	}
	return reached
}

func TestRemovingADominatorCutsOffExactlyItsSubtree(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		count := rapid.IntRange(1, 30).Draw(t, "count")
		node := rapid.Custom(func(t *rapid.T) Node { return Node(rapid.Uint32().Draw(t, "node") % uint32(count)) })
		g := graphOf(rapid.SliceOfN(rapid.SliceOfN(node, 0, 3), count, count).Draw(t, "edges"))
		dominators, reached := Immediate(g, 0), reachedWithout(g, None)
		for removed := range Node(count) {
			for n, stillReached := range reachedWithout(g, removed) {
				above := dominators[n]
				for above != None && above != removed {
					above = dominators[above]
				}
				if want := reached[n] && !stillReached && Node(n) != removed; (above == removed) != want {
					t.Fatalf("does %d dominate %d? Want %t; got %v", removed, n, want, dominators)
				}
			}
		}
	})
}

func TestLongListHeldAtBothEnds(t *testing.T) {
	const last = 1_000_000
	edges := [][]Node{{1, last}}
	for n := Node(1); n <= last; n++ {
		edges = append(edges, []Node{min(n+1, last), max(n-1, 1)})
	}
	for n, dominator := range Immediate(graphOf(edges), 0)[1:] {
		if dominator != 0 {
			t.Fatalf("cell %d is dominated by %d", n+1, dominator)
		}
	}
}
