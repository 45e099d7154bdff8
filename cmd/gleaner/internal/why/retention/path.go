package retention

import "slices"

// Step is a pointer that a path follows, and the block that it leads to.
type Step struct {
	Offset   uint64 `json:"offset"`           // of the pointer, in the block or root before
	Member   string `json:"member,omitempty"` // the pointer's name there, as in "cache.slots[3]" or ".next"
	Type     string `json:"type,omitempty"`
	Address  uint64 `json:"address"`
	Size     uint64 `json:"size"`
	Site     Site   `json:"site"`
	Retained Amount `json:"retained"`
	Further  int    `json:"further,omitempty"` // cells of a list or tree that the path then runs through
}

// path lists the blocks down to last from below top, which is one of its owners. When it comes to a
// site again, it folds all since the first visit into that step.
func (h *Heap) path(top, last node) []Step {
	var blocks []node
	for n := last; n != top; n = h.before[n] {
		blocks = append(blocks, n)
	}
	slices.Reverse(blocks)
	lastVisit := make([]int, len(h.sites))
	for i, n := range blocks[:max(0, len(blocks)-1)] {
		lastVisit[h.siteOf[n]] = i
	}
	steps := []Step{}
	for i := 0; i < len(blocks); i++ {
		n := blocks[i]
		step := Step{Offset: h.offsets.At(h.edgeTo(n)), Address: h.objects[n].Address, Size: h.objects[n].Size, Site: h.sites[h.siteOf[n]], Retained: h.retained.at(n)}
		step.Member, step.Type = h.memberName(n), h.typeName(n)
		if further := lastVisit[h.siteOf[n]] - i; further >= shortestFold {
			step.Further, i = further, i+further
		}
		steps = append(steps, step)
	}
	return steps
}

// edgeTo returns the last edge of the path to an object.
func (h *Heap) edgeTo(n node) int {
	return int(h.graph.First[h.before[n]]) + slices.Index(h.graph.From(h.before[n]), n)
}

// shortestFold keeps a path whole where folding would hide much and save little.
const shortestFold = 3
