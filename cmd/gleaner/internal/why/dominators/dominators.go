// Package dominators finds, for each node of a graph, the nearest node that every path to it passes.
//
// It is Lengauer and Tarjan's algorithm with path compression, on flat arrays and without recursion:
// a heap has tens of millions of nodes, and may be one long list.
package dominators

import "slices"

// Node is an index into a Graph.
type Node int32

// None is no node.
const None Node = -1

// Graph holds the edges of node n in Targets[First[n]:First[n+1]].
type Graph struct {
	First   []int
	Targets []Node
}

// Len is the number of nodes.
func (g Graph) Len() int { return len(g.First) - 1 }

// From returns the targets of a node's edges.
func (g Graph) From(n Node) []Node { return g.Targets[g.First[n]:g.First[n+1]] }

// Immediate returns each node's immediate dominator: None for start and for what it does not reach.
func Immediate(g Graph, start Node) []Node {
	s := search(g, start)
	result := filled(g.Len(), None)
	for rank, dominator := range s.dominators(s.predecessors(g)) {
		if rank > 0 {
			result[s.nodes[rank]] = s.nodes[dominator]
		}
	}
	return result
}

// spanningTree is from a depth-first search. A node's rank is its place in that search.
type spanningTree struct {
	ranks   []Node // by node
	nodes   []Node // by rank
	parents []Node // ranks, by rank
}

func search(g Graph, start Node) spanningTree {
	s := spanningTree{ranks: filled(g.Len(), None), nodes: []Node{start}, parents: []Node{None}}
	s.ranks[start] = 0
	followed := make([]int, g.Len())
	for rank := Node(0); rank != None; {
		targets := g.From(s.nodes[rank])
		if followed[rank] == len(targets) {
			rank = s.parents[rank]
			continue
		}
		target := targets[followed[rank]]
		if followed[rank]++; s.ranks[target] == None {
			s.nodes, s.parents = append(s.nodes, target), append(s.parents, rank)
			rank = Node(len(s.nodes) - 1)
			s.ranks[target] = rank
		}
	}
	return s
}

// predecessors is the reached part of g, reversed and in ranks.
func (s spanningTree) predecessors(g Graph) Graph {
	first := make([]int, len(s.nodes)+1)
	for _, node := range s.nodes {
		for _, target := range g.From(node) {
			first[s.ranks[target]]++
		}
	}
	for rank := range s.nodes {
		first[rank+1] += first[rank]
	}
	sources := make([]Node, first[len(s.nodes)])
	for rank, node := range s.nodes {
		for _, target := range g.From(node) {
			first[s.ranks[target]]--
			sources[first[s.ranks[target]]] = Node(rank)
		}
	}
	return Graph{first, sources}
}

// dominators works in ranks.
func (s spanningTree) dominators(predecessors Graph) []Node {
	count := len(s.nodes)
	f := newForest(count)
	dominators := make([]Node, count)
	// Each node waits in a list at its semidominator.
	firstWaiting, nextWaiting := filled(count, None), make([]Node, count)
	for w := Node(count - 1); w > 0; w-- {
		for _, v := range predecessors.From(w) {
			f.semi[w] = min(f.semi[w], f.semi[f.lowest(v)])
		}
		firstWaiting[f.semi[w]], nextWaiting[w] = w, firstWaiting[f.semi[w]]
		parent := s.parents[w]
		f.ancestor[w] = parent
		for v := firstWaiting[parent]; v != None; v = nextWaiting[v] {
			if dominators[v] = f.lowest(v); f.semi[dominators[v]] == f.semi[v] {
				dominators[v] = parent
			}
		}
		firstWaiting[parent] = None
	}
	for w := 1; w < count; w++ {
		if dominators[w] != f.semi[w] {
			dominators[w] = dominators[dominators[w]]
		}
	}
	return dominators
}

// forest is the part of the spanning tree that has been processed.
type forest struct{ semi, ancestor, best, path []Node }

func newForest(count int) *forest {
	f := &forest{semi: make([]Node, count), ancestor: filled(count, None), best: make([]Node, count)}
	for v := range Node(count) {
		f.semi[v], f.best[v] = v, v
	}
	return f
}

// lowest returns the node with the lowest semidominator from v up to, but without, the top of its tree.
func (f *forest) lowest(v Node) Node {
	f.path = f.path[:0]
	for u := v; f.ancestor[u] != None && f.ancestor[f.ancestor[u]] != None; u = f.ancestor[u] {
		f.path = append(f.path, u)
	}
	for i := len(f.path) - 1; i >= 0; i-- {
		u := f.path[i]
		above := f.ancestor[u]
		if f.semi[f.best[above]] < f.semi[f.best[u]] {
			f.best[u] = f.best[above]
		}
		f.ancestor[u] = f.ancestor[above]
	}
	return f.best[v]
}

func filled(count int, value Node) []Node { return slices.Repeat([]Node{value}, count) }
