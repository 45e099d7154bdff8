package retention

import (
	"math/bits"

	"gleaner/cmd/gleaner/internal/why/bulk"
)

// origin matches blocks between snapshots, even of different runs.
type origin struct {
	root Root
	site string
}

// origins numbers the origins of both heaps' blocks.
type origins struct {
	numbers map[origin]int
	sites   []string
	balance []change
}

type change struct{ before, after Amount }

func (c change) rise() Amount {
	return Amount{c.after.Bytes - min(c.before.Bytes, c.after.Bytes), c.after.Blocks - min(c.before.Blocks, c.after.Blocks)}
}

// of returns the number of each reachable object's origin, and -1 for garbage.
func (o *origins) of(h *Heap) []int32 {
	known, numbers := map[[2]int32]int32{}, bulk.Zeros[int32](len(h.objects))
	for n := range numbers {
		if numbers[n] = -1; h.root[n] == none {
			continue
		}
		pair := [2]int32{int32(h.root[n]), h.siteOf[n]}
		if _, ok := known[pair]; !ok {
			known[pair] = int32(o.number(origin{h.rootAt(h.root[n]).lasting(), h.sites[h.siteOf[n]].key()}))
		}
		numbers[n] = known[pair]
	}
	return numbers
}

func (o *origins) number(from origin) int {
	if _, ok := o.numbers[from]; !ok {
		o.numbers[from], o.sites, o.balance = len(o.sites), append(o.sites, from.site), append(o.balance, change{})
	}
	return o.numbers[from]
}

// growthSince shares out the net growth of each site among its new blocks, under the roots where the
// site grew. So a queue that turns over at a steady size gets none, and nor does a list that only moved
// to another root.
func (h *Heap) growthSince(old *Heap) []Amount {
	o := origins{numbers: map[origin]int{}}
	oldOrigins, newOrigins := o.of(old), o.of(h)
	for n, number := range oldOrigins {
		if number >= 0 {
			o.balance[number].before.add(old.size(node(n)))
		}
	}
	for n, number := range newOrigins {
		if number >= 0 {
			o.balance[number].after.add(h.size(node(n)))
		}
	}
	bySite := map[string]change{}
	for number, site := range o.sites {
		sum := bySite[site]
		sum.before.add(o.balance[number].before)
		sum.after.add(o.balance[number].after)
		bySite[site] = sum
	}

	weights, fresh := bulk.Zeros[Amount](h.graph.Len()), make([]Amount, len(h.sites))
	for n, number := range newOrigins {
		if number < 0 || o.balance[number].rise().Bytes == 0 {
			continue
		}
		if was := old.objectAt(h.objects[n].Address); was == none || oldOrigins[was] != number || old.objects[was] != h.objects[n] {
			weights[n] = h.size(node(n))
			fresh[h.siteOf[n]].add(weights[n])
		}
	}
	left := make([]Amount, len(h.sites))
	for i, site := range h.sites {
		left[i] = bySite[site.key()].rise()
	}
	for n, site := range h.siteOf {
		weights[n] = Amount{
			take(weights[n].Bytes, &fresh[site].Bytes, &left[site].Bytes),
			take(weights[n].Blocks, &fresh[site].Blocks, &left[site].Blocks),
		}
	}
	return weights
}

// take removes part from whole, and the same fraction from budget, which it returns. The last part
// gets what rounding left.
func take(part uint64, whole, budget *uint64) uint64 {
	if part == 0 || part > *whole {
		return 0
	}
	high, low := bits.Mul64(part, min(*budget, *whole))
	share, _ := bits.Div64(high, low, *whole)
	*whole, *budget = *whole-part, *budget-share
	return share
}
