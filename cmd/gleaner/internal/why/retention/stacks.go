package retention

import (
	"cmp"
	"slices"

	"gleaner/cmd/gleaner/internal/symbolize"
	"gleaner/cmd/gleaner/internal/why/snapshot"
)

// Group is the blocks of one stack that are put down to one root.
type Group struct {
	Amount
	Stack int32 // an index of the snapshot's Stacks
	Root  Root  // without what differs from run to run
}

// ByStack sums the reachable blocks of a snapshot, whose pointers it takes over. It does far less work than Load.
func ByStack(s *snapshot.Snapshot, symbolizer *symbolize.Symbolizer) ([]Group, error) {
	h, err := newHeap(s, symbolizer)
	if err != nil {
		return nil, err
	}
	h.findPaths()
	var sums tally[[2]int32]
	for n, stack := range s.StackOf {
		if root := h.root[n]; root != none {
			sums.add([2]int32{stack, int32(root)}, h.size(node(n)))
		}
	}
	var groups []Group
	for key, amount := range sums.sums {
		groups = append(groups, Group{*amount, key[0], h.rootAt(node(key[1])).lasting()})
	}
	slices.SortFunc(groups, func(a, b Group) int { return cmp.Compare(a.Stack, b.Stack) })
	return groups, nil
}
