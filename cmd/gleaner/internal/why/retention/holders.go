package retention

import (
	"slices"
	"sync"

	"gleaner/cmd/gleaner/internal/why/bulk"
)

const (
	// A block heads a holder if it keeps at least this part of the whole,
	smallestShare = 100
	// and this part of what all its peers keep. Else it is one of many, as a hash table's chains are.
	mostPeers = 5
)

// cut divides the tree of owners into holders, and returns the head of each node's holder.
// Every root is a head.
func (h *Heap) cut(weight weigher) []node {
	type peerage struct {
		root node
		site int32
	}
	var isCell []bool
	var cells sync.WaitGroup
	cells.Go(func() { isCell = h.findCells() })
	below, peers := bulk.Zeros[uint64](h.graph.Len()), tally[peerage]{}
	for n := range node(len(h.objects)) {
		below[n] = weight(n).Bytes
	}
	for _, n := range slices.Backward(h.reached) {
		below[h.owner[n]] += below[n]
	}
	cells.Wait()
	for n, site := range h.siteOf {
		if h.root[n] != none && !isCell[n] {
			peers.add(peerage{h.root[n], site}, Amount{Bytes: below[n]})
		}
	}
	// Few nodes keep enough to be a head, and only those have claims below them.
	enough := max(1, below[h.start()]/smallestShare)
	heads, claimed := h.nodes(none), map[node]uint64{}
	for _, n := range slices.Backward(h.reached) {
		if h.isObject(n) && below[n] < enough {
			continue
		}
		claims := claimed[n]
		delete(claimed, n)
		if !h.isObject(n) || !isCell[n] && below[n]-claims >= enough && below[n] >= peers.of(peerage{h.root[n], h.siteOf[n]}).Bytes/mostPeers {
			heads[n], claims = n, below[n]
		}
		if claims > 0 {
			claimed[h.owner[n]] += claims
		}
	}
	for _, n := range h.reached {
		if heads[n] == none {
			heads[n] = heads[h.owner[n]]
		}
	}
	return heads
}

// findCells marks the objects that have one like them among their owners: the inside of a list or tree.
func (h *Heap) findCells() []bool {
	firstOwned, nextOwned := h.nodes(none), h.nodes(none)
	for n, owner := range h.owner {
		if owner != none {
			firstOwned[owner], nextOwned[n] = node(n), firstOwned[owner]
		}
	}
	isCell, open := bulk.Zeros[bool](h.graph.Len()), make([]int, len(h.sites))
	for n := h.start(); n != none; {
		if next := firstOwned[n]; next != none {
			if firstOwned[n] = nextOwned[next]; h.isObject(next) {
				isCell[next] = open[h.siteOf[next]] > 0 || h.isObject(n) && h.areTwins(n, next)
				open[h.siteOf[next]]++
			}
			n = next
			continue
		}
		if h.isObject(n) {
			open[h.siteOf[n]]--
		}
		n = h.owner[n]
	}
	return isCell
}
