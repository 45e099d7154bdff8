// Package dominators finds, for each node of a graph, the nearest node that every path to it passes.
//
// It is Lengauer and Tarjan's algorithm with path compression, on flat arrays and without recursion:
// a heap has tens of millions of nodes, and may be one long list.
package dominators

import "gleaner/cmd/gleaner/internal/why/bulk"

// Node is an index into a Graph.
type Node int32

// None is no node.
const None Node = -1

// Graph holds the edges of node n in Targets[First[n]:First[n+1]].
type Graph struct {
	First   []uint32
	Targets []Node
}

// Len is the number of nodes.
func (g Graph) Len() int { return len(g.First) - 1 }

// From returns the targets of a node's edges.
func (g Graph) From(n Node) []Node { return g.Targets[g.First[n]:g.First[n+1]] }

// Immediate returns each node's immediate dominator: None for start and for what it does not reach.
func Immediate(g Graph, start Node) []Node {
	s := search(g, start)
	dominators := s.dominators(s.predecessors(g))
	result := s.spare[:g.Len()]
	for n := range result {
		result[n] = None
	}
	for rank, dominator := range dominators[1:] {
		result[s.nodes[rank+1]] = s.nodes[dominator]
	}
	return result
}

// spanningTree is from a depth-first search. A node's rank is its place in that search.
type spanningTree struct {
	nodes   []Node // by rank
	parents []Node // ranks, by rank
	// spare first has the rank of each node, and followed each rank's count of edges. Later steps reuse both.
	spare    []Node
	followed []uint32
}

func search(g Graph, start Node) spanningTree {
	ranks, followed := bulk.Filled(g.Len(), None), bulk.Zeros[uint32](g.Len()+1)
	nodes, parents := append(bulk.Make[Node](0, g.Len()), start), append(bulk.Make[Node](0, g.Len()), None)
	ranks[start] = 0
	for rank := Node(0); rank != None; {
		targets := g.From(nodes[rank])
		if int(followed[rank]) == len(targets) {
			rank = parents[rank]
			continue
		}
		target := targets[followed[rank]]
		if followed[rank]++; ranks[target] == None {
			nodes, parents = append(nodes, target), append(parents, rank)
			rank = Node(len(nodes) - 1)
			ranks[target] = rank
		}
	}
	return spanningTree{nodes, parents, ranks, followed}
}

// predecessors is the reached part of g, reversed and in ranks. It leaves out the edges of the tree, which are
// most of a heap's.
func (s spanningTree) predecessors(g Graph) Graph {
	ranks, first := s.spare, s.followed[:len(s.nodes)+1]
	clear(first)
	edges := func(visit func(from, to Node)) {
		for n, from := range ranks {
			if from == None {
				continue
			}
			for _, target := range g.From(Node(n)) {
				if to := ranks[target]; s.parents[to] != from {
					visit(from, to)
				}
			}
		}
	}
	edges(func(_, to Node) { first[to]++ })
	for rank := range s.nodes {
		first[rank+1] += first[rank]
	}
	sources := bulk.Zeros[Node](int(first[len(s.nodes)]))
	edges(func(from, to Node) {
		first[to]--
		sources[first[to]] = from
	})
	return Graph{first, sources}
}

// dominators works in ranks, and spoils the tree's parents.
func (s spanningTree) dominators(predecessors Graph) []Node {
	count := len(s.nodes)
	f := forest{links: bulk.Zeros[link](count)}
	for v := range Node(count) {
		f.links[v] = link{s.parents[v], v, v}
	}
	semi, firstWaiting := s.spare[:count], bulk.Filled(count, None)
	// Each node waits in a list at its semidominator. Its cell holds its parent, then the next in that list, and then its dominator.
	cells := s.parents
	for w := Node(count - 1); w > 0; w-- {
		parent := cells[w]
		semi[w] = parent
		for _, v := range predecessors.From(w) {
			if v > w {
				v = f.lowest(v, w+1).semi
			}
			semi[w] = min(semi[w], v)
		}
		f.links[w].semi = semi[w]
		firstWaiting[semi[w]], cells[w] = w, firstWaiting[semi[w]]
		for v := firstWaiting[parent]; v != None; {
			next, lowest := cells[v], f.lowest(v, w)
			if cells[v] = lowest.best; lowest.semi == parent {
				cells[v] = parent
			}
			v = next
		}
		firstWaiting[parent] = None
	}
	for w := 1; w < count; w++ {
		if cells[w] != semi[w] {
			cells[w] = cells[cells[w]]
		}
	}
	return cells
}

// forest is the part of the spanning tree that has been processed.
type forest struct{ links []link }

// A link leads from a node to an ancestor. best has the lowest semidominator, semi, on the way up to but without that.
type link struct{ ancestor, best, semi Node }

// lowest returns the link from v to the top of its tree. The ranks from linked on have been joined to their parents.
func (f forest) lowest(v, linked Node) link {
	// On the way up each link is turned round, to lead back down.
	below := None
	for f.links[v].ancestor >= linked {
		below, v, f.links[v].ancestor = v, f.links[v].ancestor, below
	}
	top := f.links[v]
	for v = below; v != None; v = below {
		if below = f.links[v].ancestor; f.links[v].semi <= top.semi {
			top.best, top.semi = f.links[v].best, f.links[v].semi
		}
		f.links[v] = top
	}
	return top
}
