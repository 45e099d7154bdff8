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
	byStack, bySize := map[uint64]int32{}, map[uint64]int32{}
	h.siteOf = make([]int32, len(h.objects))
	for i, object := range h.objects {
		site, ok := byStack[object.Stack]
		if !ok {
			site = -1
			if stack := firstFunctions(symbolizer.Stack(s.Stacks[object.Stack]).Own(), frames); len(stack) > 0 {
				site = intern(Site{Stack: stack})
			}
			byStack[object.Stack] = site
		}
		if site < 0 {
			size := min(object.Size, LargeSize+1)
			if site, ok = bySize[size]; !ok {
				site = intern(siteOfSize(size))
				bySize[size] = site
			}
		}
		h.siteOf[i] = site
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
