package retention

import "slices"

const (
	// A block heads a holder if it keeps at least this part of the whole,
	smallestShare = 100
	// and this part of what all its peers keep. Else it is one of many, as a hash table's chains are.
	mostPeers = 5
)

// cut divides the tree of owners into holders, and returns the head of each node's holder.
// Every root is a head.
func (h *Heap) cut(weights []Amount) []node {
	type peerage struct {
		root node
		site int32
	}
	isCell, below, peers := h.findCells(), make([]uint64, h.graph.Len()), map[peerage]uint64{}
	for _, n := range slices.Backward(h.reached) {
		below[n] += weights[n].Bytes
		below[h.owner[n]] += below[n]
		if h.isObject(n) && !isCell[n] {
			peers[peerage{h.root[n], h.siteOf[n]}] += below[n]
		}
	}
	enough := max(1, below[h.start()]/smallestShare)
	heads, unclaimed := h.nodes(none), make([]uint64, h.graph.Len())
	for _, n := range slices.Backward(h.reached) {
		unclaimed[n] += weights[n].Bytes
		if !h.isObject(n) || !isCell[n] && unclaimed[n] >= enough && below[n] >= peers[peerage{h.root[n], h.siteOf[n]}]/mostPeers {
			heads[n] = n
		} else {
			unclaimed[h.owner[n]] += unclaimed[n]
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
	for _, n := range h.reached {
		firstOwned[h.owner[n]], nextOwned[n] = n, firstOwned[h.owner[n]]
	}
	isCell, open := make([]bool, h.graph.Len()), make([]int, len(h.sites))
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
