// Package retention explains a heap snapshot: which roots and blocks keep the most memory alive, and
// through which pointers.
//
// A block's owner is its immediate dominator, the nearest block or root without which it would be
// garbage. A block that several roots reach has no such owner; it goes to the block before it on its
// shortest path from the most telling root, and is reported as shared. The tree of owners is then
// cut into a few holders, each a whole data structure.
package retention

import (
	"errors"
	"math"
	"slices"
	"sync"

	"gleaner/bitmap"
	"gleaner/cmd/gleaner/internal/symbolize"
	"gleaner/cmd/gleaner/internal/why/bulk"
	"gleaner/cmd/gleaner/internal/why/dominators"
	"gleaner/cmd/gleaner/internal/why/snapshot"
)

type node = dominators.Node

const none = dominators.None

// Heap is a snapshot as a graph. Its nodes are the objects, then the named roots, then a start that points to those.
type Heap struct {
	pid     int
	program string
	objects []snapshot.Memory
	index   addressIndex
	roots   []*namedRoot
	graph   dominators.Graph
	offsets snapshot.Offsets // of each edge's word, in its object or root
	inward  bitmap.Set       // the edges that point past the start of their object

	sites  []Site
	siteOf []int32 // by object
	types  typeFinder

	// These are by node, and hold none for garbage.
	before    []node // on the shortest path from a root
	owner     []node
	root      []node // where that path starts
	otherRoot []node // one more root that reaches the node, if any does
	retained  retainedAmounts

	reached []node // without the start; each comes after its owner and the node before it
}

// retainedAmounts takes a quarter less memory than a list of Amount.
type retainedAmounts struct {
	bytes  []uint64
	blocks []uint32
}

func (r retainedAmounts) at(n node) Amount { return Amount{r.bytes[n], uint64(r.blocks[n])} }

// Load analyses a snapshot, which it takes over. frames is how many functions tell allocation sites apart.
// It calls announce before each long step.
func Load(s *snapshot.Snapshot, symbolizer *symbolize.Symbolizer, frames int, announce func(step string)) (*Heap, error) {
	announce("following pointers")
	h, err := newHeap(s, symbolizer)
	if err != nil {
		return nil, err
	}
	h.findSites(s, symbolizer, frames)
	announce("finding what retains each block")
	var paths sync.WaitGroup
	paths.Go(h.findPaths)
	h.owner = dominators.Immediate(h.graph, h.start())
	paths.Wait()
	announce("summing what each block retains")
	paths.Go(h.findOtherRoots)
	h.findOwners()
	paths.Wait()
	return h, nil
}

// newHeap makes the graph, and takes the snapshot's pointers.
func newHeap(s *snapshot.Snapshot, symbolizer *symbolize.Symbolizer) (*Heap, error) {
	h := &Heap{pid: s.PID, program: s.Program, objects: s.Blocks, index: newAddressIndex(s.Blocks), types: newTypeFinder(s, symbolizer)}
	h.roots = nameRoots(s, symbolizer, func(address uint64) bool { return h.objectAt(address) != none })
	edges := len(s.Targets) + len(h.roots)
	for _, root := range h.roots {
		edges += len(root.pointers)
	}
	if max(len(h.objects)+len(h.roots), edges) >= math.MaxInt32 {
		return nil, errors.New("the snapshot has more than 2^31 blocks or pointers")
	}
	h.link(&s.Objects, edges)
	s.Roots, s.Targets = nil, nil
	return h, nil
}

func (h *Heap) isObject(n node) bool { return int(n) < len(h.objects) }

func (h *Heap) rootAt(n node) *namedRoot { return h.roots[int(n)-len(h.objects)] }

func (h *Heap) start() node { return node(len(h.objects) + len(h.roots)) }

func (h *Heap) nodes(value node) []node { return bulk.Filled(h.graph.Len(), value) }

// objectAt takes an address just past the end too, unless another object starts there.
func (h *Heap) objectAt(address uint64) node { return h.index.find(address) }

func (h *Heap) link(objects *snapshot.Objects, edges int) {
	targets, inward := h.findTargets(objects.Targets, edges)
	h.offsets, h.inward = objects.Offsets.Emptied(), make(bitmap.Set, len(inward))
	// The edges and their offsets close up in place, without the pointers that hit no object.
	first, kept := append(objects.First, uint32(len(targets))), targets[:0]
	add := func(target node, offset uint64, isInward bool) {
		if isInward {
			h.inward.Add(uint(len(kept)))
		}
		kept = append(kept, target)
		h.offsets.Append(offset)
	}
	for n := range h.objects {
		pointer := first[n]
		for first[n] = uint32(len(kept)); pointer < first[n+1]; pointer++ {
			if targets[pointer] != none {
				add(targets[pointer], objects.Offsets.At(int(pointer)), inward.Has(uint(pointer)))
			}
		}
	}
	first[len(h.objects)] = uint32(len(kept))
	for _, root := range h.roots {
		for _, pointer := range root.pointers {
			target := h.objectAt(pointer.Target)
			add(target, pointer.Offset, pointer.Target != h.objects[target].Address)
		}
		first, root.pointers = append(first, uint32(len(kept))), nil
	}
	for root := node(len(h.objects)); root < h.start(); root++ {
		kept = append(kept, root)
	}
	h.graph = dominators.Graph{First: append(first, uint32(len(kept))), Targets: kept}
}

// findTargets looks up the addresses on every processor. Its results have room for all the edges.
func (h *Heap) findTargets(addresses []uint64, edges int) (targets []node, inward bitmap.Set) {
	const share = 1 << 16 // whole words of the set
	targets, inward = bulk.Make[node](len(addresses), edges), make(bitmap.Set, bitmap.WordsFor(uint(edges)))
	var workers sync.WaitGroup
	for start := 0; start < len(addresses); start += share {
		workers.Go(func() {
			for i := start; i < min(start+share, len(addresses)); i++ {
				if targets[i] = h.objectAt(addresses[i]); targets[i] != none && h.objects[targets[i]].Address != addresses[i] {
					inward.Add(uint(i))
				}
			}
		})
	}
	workers.Wait()
	return targets, inward
}

func (h *Heap) findOtherRoots() {
	h.otherRoot = h.nodes(none)
	var queue []node
	spread := func(from, root node) {
		for _, to := range h.graph.From(from) {
			if h.root[to] != root && h.otherRoot[to] == none {
				h.otherRoot[to], queue = root, append(queue, to)
			}
		}
	}
	for n, root := range h.root {
		if root != none {
			spread(node(n), root)
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		spread(queue[0], h.otherRoot[queue[0]])
	}
}

// findOwners starts from the dominators.
func (h *Heap) findOwners() {
	bytes, blocks := bulk.Zeros[uint64](h.graph.Len()), bulk.Zeros[uint32](h.graph.Len())
	h.retained = retainedAmounts{bytes, blocks}
	for n, object := range h.objects {
		bytes[n], blocks[n] = object.Size, 1
	}
	for _, n := range slices.Backward(h.reached) {
		bytes[h.owner[n]] += bytes[n]
		blocks[h.owner[n]] += blocks[n]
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
