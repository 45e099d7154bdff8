package retention

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
)

// Amount is some memory.
type Amount struct {
	Bytes  uint64 `json:"bytes"`
	Blocks uint64 `json:"blocks"`
}

func (a *Amount) add(more Amount) { a.Bytes, a.Blocks = a.Bytes+more.Bytes, a.Blocks+more.Blocks }

// Report is what `gleaner why` shows. Its JSON is a stored format, which docs/formats.md defines.
// With Earlier set, the amounts of Roots and Holders are growth, except for what they retain.
type Report struct {
	Format      string      `json:"format"`
	Version     int         `json:"version"`
	Program     string      `json:"program"`
	PID         int         `json:"pid"`
	Reachable   Amount      `json:"reachable"`
	Unreachable Amount      `json:"unreachable"`
	Earlier     *Amount     `json:"earlier,omitempty"` // reachable in the older snapshot
	Total       Amount      `json:"total"`             // of all roots, listed or not
	Roots       []RootShare `json:"roots"`
	Holders     []Holder    `json:"holders"`
}

// RootShare is what is put down to a root.
type RootShare struct {
	Root Root `json:"root"`
	Amount
	Retained Amount `json:"retained"` // what nothing else reaches
}

// Holder is a data structure: the last block of Path, or else Root, and what that owns.
type Holder struct {
	Amount
	Root       Root        `json:"root"`
	Path       []Step      `json:"path"`
	Example    []Step      `json:"example"` // on from Path, to the nearest block of the largest site
	Sites      []SiteShare `json:"sites"`
	Shared     Amount      `json:"shared"` // the part that other roots reach too
	SharedWith []Root      `json:"sharedWith"`
}

// SiteShare is the part of a holder that comes from one site.
type SiteShare struct {
	Amount
	Site Site `json:"site"`
}

// A holder lists this many of its sites, and of the roots that share it.
const mostSites, mostOtherRoots = 20, 3

// Largest reports what keeps the most. top limits the roots and the holders.
func (h *Heap) Largest(top int) *Report {
	weights := make([]Amount, h.graph.Len())
	for n := range h.objects {
		weights[n] = h.size(node(n))
	}
	return h.report(weights, top)
}

// Growth reports what keeps the most more than it did in an older snapshot.
func (h *Heap) Growth(old *Heap, top int) *Report {
	report := h.report(h.growthSince(old), top)
	report.Earlier = &old.retained[old.start()]
	return report
}

// Block reports on the block that holds an address. It has no holders if the block is garbage.
func (h *Heap) Block(address uint64) (*Report, error) {
	block := h.objectAt(address)
	if block == none {
		return nil, fmt.Errorf("no block of the snapshot holds the address %#x", address)
	}
	report, heads, weights := h.totals(), h.nodes(none), make([]Amount, h.graph.Len())
	for _, n := range h.reached {
		if n == block || heads[h.owner[n]] == block {
			heads[n], weights[n] = block, h.size(n)
		}
	}
	if h.root[block] != none {
		report.Holders = h.holders([]node{block}, heads, weights)
	}
	report.Total = report.Reachable
	return report, nil
}

func (h *Heap) totals() *Report {
	report := &Report{
		Format: "gleaner-why", Version: 1, Program: h.program, PID: h.pid,
		Reachable: h.retained[h.start()], Roots: []RootShare{}, Holders: []Holder{},
	}
	for n := range h.objects {
		if h.root[n] == none {
			report.Unreachable.add(h.size(node(n)))
		}
	}
	return report
}

func (h *Heap) report(weights []Amount, top int) *Report {
	report, heads := h.totals(), h.cut(weights)
	byRoot, byHead := tally[node]{}, tally[node]{}
	for _, n := range h.reached {
		byRoot.add(h.root[n], weights[n])
		byHead.add(heads[n], weights[n])
		report.Total.add(weights[n])
	}
	for _, root := range byRoot.largest(top) {
		report.Roots = append(report.Roots, RootShare{h.rootAt(root).Root, *byRoot[root], h.retained[root]})
	}
	// A root is a head even when the structures below it have claimed all but scraps.
	listed := slices.DeleteFunc(byHead.largest(top), func(head node) bool {
		return byHead[head].Bytes < byRoot[h.root[head]].Bytes/smallestShare
	})
	report.Holders = h.holders(listed, heads, weights)
	return report
}

func (h *Heap) holders(listed, heads []node, weights []Amount) []Holder {
	type contents struct {
		Holder
		sites      tally[int32]
		otherRoots tally[node]
		nearest    map[int32]node // by site
	}
	byHead := map[node]*contents{}
	for _, head := range listed {
		root := h.root[head]
		holder := Holder{Root: h.rootAt(root).Root, Path: h.path(root, head), Example: []Step{}, Sites: []SiteShare{}, SharedWith: []Root{}}
		byHead[head] = &contents{holder, tally[int32]{}, tally[node]{}, map[int32]node{}}
	}
	for _, n := range slices.Backward(h.reached) {
		if c := byHead[heads[n]]; c != nil && weights[n] != (Amount{}) {
			site := h.siteOf[n]
			c.nearest[site] = n
			c.add(weights[n])
			if c.sites.add(site, weights[n]); h.otherRoot[n] != none {
				c.Shared.add(weights[n])
				c.otherRoots.add(h.otherRoot[n], weights[n])
			}
		}
	}
	holders := []Holder{}
	for _, head := range listed {
		c := byHead[head]
		for i, site := range c.sites.largest(mostSites) {
			if i == 0 {
				c.Example = h.path(head, c.nearest[site])
			}
			c.Sites = append(c.Sites, SiteShare{*c.sites[site], h.sites[site]})
		}
		for _, root := range c.otherRoots.largest(mostOtherRoots) {
			c.SharedWith = append(c.SharedWith, h.rootAt(root).Root)
		}
		holders = append(holders, c.Holder)
	}
	return holders
}

// tally sums amounts by key.
type tally[K cmp.Ordered] map[K]*Amount

func (t tally[K]) add(key K, amount Amount) {
	if sum := t[key]; sum != nil {
		sum.add(amount)
	} else if amount != (Amount{}) {
		t[key] = &Amount{amount.Bytes, amount.Blocks}
	}
}

func (t tally[K]) largest(count int) []K {
	keys := slices.SortedFunc(maps.Keys(t), func(a, b K) int { return cmp.Or(cmp.Compare(t[b].Bytes, t[a].Bytes), cmp.Compare(a, b)) })
	return keys[:min(count, len(keys))]
}
