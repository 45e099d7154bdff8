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

	// Branches divides Total for a flame graph. It is nil in a report that was read back.
	Branches func() []Branch `json:"-"`
}

// A weigher gives the amount that a node counts for in a report, which is nothing for a root.
type weigher func(node) Amount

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
func (h *Heap) Largest(top int) *Report { return h.report(h.size, top) }

// Growth reports what keeps the most more than it did in an older snapshot.
func (h *Heap) Growth(old *Heap, top int) *Report {
	earlier, weights := old.retained.at(old.start()), h.growthSince(old)
	report := h.report(func(n node) Amount { return weights[n] }, top)
	report.Earlier = &earlier
	return report
}

// Block reports on the block that holds an address. It has no holders if the block is garbage.
func (h *Heap) Block(address uint64) (*Report, error) {
	block := h.objectAt(address)
	if block == none {
		return nil, fmt.Errorf("no block of the snapshot holds the address %#x", address)
	}
	report, heads := h.totals(), h.nodes(none)
	for _, n := range h.reached {
		if n == block || heads[h.owner[n]] == block {
			heads[n] = block
		}
	}
	if h.root[block] != none {
		report.Holders = h.holders([]node{block}, heads, h.size)
	}
	report.Branches = func() []Branch {
		return h.branches(func(n node) Amount {
			if heads[n] == none {
				return Amount{}
			}
			return h.size(n)
		})
	}
	report.Total = report.Reachable
	return report, nil
}

func (h *Heap) totals() *Report {
	report := &Report{
		Format: "gleaner-why", Version: 1, Program: h.program, PID: h.pid,
		Reachable: h.retained.at(h.start()), Roots: []RootShare{}, Holders: []Holder{},
	}
	for n := range h.objects {
		if h.root[n] == none {
			report.Unreachable.add(h.size(node(n)))
		}
	}
	return report
}

func (h *Heap) report(weight weigher, top int) *Report {
	report, heads := h.totals(), h.cut(weight)
	byRoot, byHead := tally[node]{}, tally[node]{}
	report.Branches = func() []Branch { return h.branches(weight) }
	for n := range node(len(h.objects)) {
		if amount := weight(n); h.root[n] != none {
			byRoot.add(h.root[n], amount)
			byHead.add(heads[n], amount)
			report.Total.add(amount)
		}
	}
	for _, root := range largest(byRoot, top) {
		report.Roots = append(report.Roots, RootShare{h.rootAt(root).Root, byRoot.of(root), h.retained.at(root)})
	}
	// A root is a head even when the structures below it have claimed all but scraps.
	listed := slices.DeleteFunc(largest(byHead, top), func(head node) bool {
		return byHead.of(head).Bytes < byRoot.of(h.root[head]).Bytes/smallestShare
	})
	report.Holders = h.holders(listed, heads, weight)
	return report
}

func (h *Heap) holders(listed, heads []node, weight weigher) []Holder {
	type contents struct {
		Holder
		sites      tally[int32]
		otherRoots tally[node]
	}
	byHead := map[node]*contents{}
	for _, head := range listed {
		root := h.root[head]
		holder := Holder{Root: h.rootAt(root).Root, Path: h.path(root, head), Example: []Step{}, Sites: []SiteShare{}, SharedWith: []Root{}}
		byHead[head] = &contents{holder, tally[int32]{}, tally[node]{}}
	}
	for n := range node(len(h.objects)) {
		if c, amount := byHead[heads[n]], weight(n); c != nil && amount != (Amount{}) {
			c.add(amount)
			if c.sites.add(h.siteOf[n], amount); h.otherRoot[n] != none {
				c.Shared.add(amount)
				c.otherRoots.add(h.otherRoot[n], amount)
			}
		}
	}
	holders := []Holder{}
	for _, head := range listed {
		c := byHead[head]
		for i, site := range largest(c.sites, mostSites) {
			if i == 0 {
				nearest := slices.IndexFunc(h.reached, func(n node) bool { return heads[n] == head && weight(n) != (Amount{}) && h.siteOf[n] == site })
				c.Example = h.path(head, h.reached[nearest])
			}
			c.Sites = append(c.Sites, SiteShare{c.sites.of(site), h.sites[site]})
		}
		for _, root := range largest(c.otherRoots, mostOtherRoots) {
			c.SharedWith = append(c.SharedWith, h.rootAt(root).Root)
		}
		holders = append(holders, c.Holder)
	}
	return holders
}

// tally sums amounts by key. Neighbours in a heap mostly have the same one.
type tally[K comparable] struct {
	sums    map[K]*Amount
	lastKey K
	last    *Amount
}

func (t *tally[K]) add(key K, amount Amount) {
	if amount == (Amount{}) {
		return
	}
	if t.last == nil || key != t.lastKey {
		if t.sums == nil {
			t.sums = map[K]*Amount{}
		}
		if t.lastKey, t.last = key, t.sums[key]; t.last == nil {
			t.last = new(Amount)
			t.sums[key] = t.last
		}
	}
	t.last.add(amount)
}

func (t *tally[K]) of(key K) Amount { return *cmp.Or(t.sums[key], &Amount{}) }

func largest[K cmp.Ordered](t tally[K], count int) []K {
	keys := slices.SortedFunc(maps.Keys(t.sums), func(a, b K) int { return cmp.Or(cmp.Compare(t.sums[b].Bytes, t.sums[a].Bytes), cmp.Compare(a, b)) })
	return keys[:min(count, len(keys))]
}
