package retention

import (
	"slices"

	"gleaner/cmd/gleaner/internal/why/bulk"
)

// findPaths searches breadth first from one rank of roots at a time, so that a cursor on a stack does
// not take half of a list from the global that heads it.
func (h *Heap) findPaths() {
	h.before, h.root, h.reached = h.nodes(none), h.nodes(none), bulk.Make[node](0, h.graph.Len())
	for first := node(len(h.objects)); first < h.start(); {
		searched, rank := len(h.reached), h.rootAt(first).rank
		for ; first < h.start() && h.rootAt(first).rank == rank; first++ {
			h.before[first], h.root[first], h.reached = h.start(), first, append(h.reached, first)
		}
		var entrances map[node]bool
		if h.rootAt(first - 1).fleeting() {
			entrances = h.entrances(h.reached[searched:])
		}
		for ; searched < len(h.reached); searched++ {
			from := h.reached[searched]
			for _, to := range h.graph.From(from) {
				if h.before[to] == none && (entrances == nil || h.isObject(from) || entrances[to]) {
					h.before[to], h.root[to], h.reached = from, h.root[from], append(h.reached, to)
				}
			}
		}
	}
}

// entrances returns the fewest of the roots' targets that lead to all the others that have no path yet.
func (h *Heap) entrances(roots []node) map[node]bool {
	var targets []node
	for _, root := range roots {
		targets = append(targets, h.graph.From(root)...)
	}
	// None that is kept is reached from an earlier one, so a second round, backwards, leaves the fewest.
	targets = h.unreachedByEarlier(targets)
	slices.Reverse(targets)
	entrances := map[node]bool{}
	for _, target := range h.unreachedByEarlier(targets) {
		entrances[target] = true
	}
	return entrances
}

func (h *Heap) unreachedByEarlier(targets []node) (kept []node) {
	seen := bulk.Zeros[bool](len(h.objects))
	var stack []node
	visit := func(n node) bool {
		isNew := !seen[n] && h.before[n] == none
		if isNew {
			seen[n], stack = true, append(stack, n)
		}
		return isNew
	}
	for _, target := range targets {
		if visit(target) {
			kept = append(kept, target)
		}
		for len(stack) > 0 {
			from := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			for _, to := range h.graph.From(from) {
				visit(to)
			}
		}
	}
	return kept
}
