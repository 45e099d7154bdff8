// Package retention explains a heap snapshot: which roots and blocks keep the most memory alive, and
// through which pointers.
//
// A block's owner is its immediate dominator, the nearest block or root without which it would be
// garbage. A block that several roots reach has no such owner; it goes to the block before it on its
// shortest path from the most telling root, and is reported as shared. The tree of owners is then
// cut into a few holders, each a whole data structure.
package retention

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"sort"

	"gleaner/cmd/gleaner/internal/symbolize"
	"gleaner/cmd/gleaner/internal/why/dominators"
	"gleaner/cmd/gleaner/internal/why/snapshot"
)

type node = dominators.Node

const none = dominators.None

// Heap is a snapshot as a graph. Its nodes are the objects in order of address, then the named roots,
// then a start that points to those.
type Heap struct {
	pid     int
	program string
	objects []snapshot.Object
	roots   []*namedRoot
	graph   dominators.Graph
	offsets []uint64 // of each edge's word, in its object or root

	sites  []Site
	siteOf []int32 // by object

	// These are by node, and hold none for garbage.
	before    []node // on the shortest path from a root
	owner     []node
	root      []node // where that path starts
	otherRoot []node // one more root that reaches the node, if any does
	retained  []Amount

	reached []node // without the start; each comes after its owner and the node before it
}

// Load analyses a snapshot, which it takes over. frames is how many functions tell allocation sites apart.
func Load(s *snapshot.Snapshot, symbolizer *symbolize.Symbolizer, frames int) (*Heap, error) {
	slices.SortFunc(s.Objects, func(a, b snapshot.Object) int { return cmp.Compare(a.Address, b.Address) })
	h := &Heap{pid: s.PID, program: s.Program, objects: s.Objects}
	h.roots = nameRoots(s, symbolizer, func(address uint64) bool { return h.objectAt(address) != none })
	if len(h.objects)+len(h.roots) >= math.MaxInt32 {
		return nil, errors.New("the snapshot has more than 2^31 blocks")
	}
	h.findSites(s, symbolizer, frames)
	h.link(s.Pointers)
	h.findPaths()
	h.findOtherRoots()
	h.findOwners()
	return h, nil
}

func (h *Heap) isObject(n node) bool { return int(n) < len(h.objects) }

func (h *Heap) rootAt(n node) *namedRoot { return h.roots[int(n)-len(h.objects)] }

func (h *Heap) start() node { return node(len(h.objects) + len(h.roots)) }

func (h *Heap) nodes(value node) []node { return slices.Repeat([]node{value}, h.graph.Len()) }

// objectAt takes an address just past the end too, unless another object starts there.
func (h *Heap) objectAt(address uint64) node {
	i := sort.Search(len(h.objects), func(i int) bool { return h.objects[i].Address > address }) - 1
	if i < 0 || address-h.objects[i].Address > h.objects[i].Size {
		return none
	}
	return node(i)
}

func (h *Heap) link(pointers []snapshot.Pointer) {
	h.graph = dominators.Graph{First: make([]int, 1, h.start()+2), Targets: make([]node, 0, len(pointers)+len(h.roots))}
	h.offsets = make([]uint64, 0, len(pointers))
	addNode := func(pointers []snapshot.Pointer) {
		for _, pointer := range pointers {
			if target := h.objectAt(pointer.Target); target != none {
				h.graph.Targets, h.offsets = append(h.graph.Targets, target), append(h.offsets, pointer.Offset)
			}
		}
		h.graph.First = append(h.graph.First, len(h.graph.Targets))
	}
	for _, object := range h.objects {
		addNode(pointers[object.First:object.End])
	}
	for _, root := range h.roots {
		addNode(root.pointers)
	}
	for root := node(len(h.objects)); root < h.start(); root++ {
		h.graph.Targets = append(h.graph.Targets, root)
	}
	h.graph.First = append(h.graph.First, len(h.graph.Targets))
}

func (h *Heap) findOtherRoots() {
	h.otherRoot = h.nodes(none)
	var queue []node
	spread := func(from, root node) {
		for _, to := range h.graph.From(from) {
			if h.otherRoot[to] == none && h.root[to] != root {
				h.otherRoot[to], queue = root, append(queue, to)
			}
		}
	}
	for _, n := range h.reached {
		spread(n, h.root[n])
	}
	for ; len(queue) > 0; queue = queue[1:] {
		spread(queue[0], h.otherRoot[queue[0]])
	}
}

func (h *Heap) findOwners() {
	h.owner, h.retained = dominators.Immediate(h.graph, h.start()), make([]Amount, h.graph.Len())
	for _, n := range slices.Backward(h.reached) {
		h.retained[n].add(h.size(n))
		h.retained[h.owner[n]].add(h.retained[n])
		if h.owner[n] == h.start() || !h.isObject(h.owner[n]) && h.rootAt(h.root[n]).fleeting() {
			h.owner[n] = h.before[n]
		}
	}
}

// size is nothing for a root.
func (h *Heap) size(n node) Amount {
	if !h.isObject(n) {
		return Amount{}
	}
	return Amount{h.objects[n].Size, 1}
}
