package retention

import (
	"slices"
	"strconv"

	"gleaner/cmd/gleaner/internal/symbolize"
	"gleaner/cmd/gleaner/internal/why/snapshot"
)

// LargeSize is the size above which blocks without a stack count as one sort: most are arrays.
const LargeSize = 2048

// Site stands in for a block's type: where it was allocated or, failing that, its size.
type Site struct {
	Stack symbolize.Stack `json:"stack,omitempty"`
	Size  uint64          `json:"size,omitempty"` // without a stack, up to LargeSize
	Large bool            `json:"large,omitempty"`
}

// key is the same in every snapshot of a program.
func (s Site) key() string {
	return s.Stack.Key() + strconv.FormatUint(s.Size, 10) + strconv.FormatBool(s.Large)
}

func (h *Heap) findSites(s *snapshot.Snapshot, symbolizer *symbolize.Symbolizer, frames int) {
	byKey := map[string]int32{}
	intern := func(site Site) int32 {
		key := site.key()
		if _, ok := byKey[key]; !ok {
			byKey[key], h.sites = int32(len(h.sites)), append(h.sites, site)
		}
		return byKey[key]
	}
	const unseen, noStack = -2, -1
	byStack, bySize := slices.Repeat([]int32{unseen}, len(s.Stacks)), slices.Repeat([]int32{unseen}, LargeSize+2)
	h.siteOf = s.StackOf
	for i, stack := range h.siteOf {
		if byStack[stack] == unseen {
			byStack[stack] = noStack
			if own := firstFunctions(symbolizer.Stack(s.Stacks[stack]).Own(), frames); len(own) > 0 {
				byStack[stack] = intern(Site{Stack: own})
			}
		}
		if h.siteOf[i] = byStack[stack]; h.siteOf[i] == noStack {
			size := min(h.objects[i].Size, LargeSize+1)
			if bySize[size] == unseen {
				bySize[size] = intern(siteOfSize(size))
			}
			h.siteOf[i] = bySize[size]
		}
	}
}

func siteOfSize(size uint64) Site {
	if size > LargeSize {
		return Site{Large: true}
	}
	return Site{Size: size}
}

// firstFunctions takes each function once, so that the depth of a recursion makes no new site.
func firstFunctions(stack symbolize.Stack, count int) (first symbolize.Stack) {
	for _, frame := range stack {
		same := func(f symbolize.Frame) bool { return f == frame || f.Function != "" && f.Function == frame.Function }
		if len(first) < count && !slices.ContainsFunc(first, same) {
			first = append(first, frame)
		}
	}
	return first
}

// areTwins reports whether two objects have one size and come from one call, whoever led to it.
func (h *Heap) areTwins(a, b node) bool {
	one, other := h.sites[h.siteOf[a]].Stack, h.sites[h.siteOf[b]].Stack
	return h.objects[a].Size == h.objects[b].Size && len(one) > 0 && len(other) > 0 && one[0] == other[0]
}
