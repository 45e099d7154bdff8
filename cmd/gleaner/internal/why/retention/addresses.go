package retention

import (
	"cmp"
	"math/bits"
	"slices"

	"gleaner/cmd/gleaner/internal/why/bulk"
	"gleaner/cmd/gleaner/internal/why/snapshot"
)

// addressIndex finds objects by address. A search of them all would miss the cache at each step, so it starts
// from a table of equal stretches of the heap.
type addressIndex struct {
	objects []snapshot.Memory
	order   []node // by address
	low     uint64
	shift   int
	before  []uint32 // how many objects start below each stretch
}

func newAddressIndex(objects []snapshot.Memory) addressIndex {
	x := addressIndex{objects: objects, order: bulk.Zeros[node](len(objects))}
	if len(objects) == 0 {
		return x
	}
	high := objects[0].Address
	x.low = high
	for _, object := range objects {
		x.low, high = min(x.low, object.Address), max(high, object.Address)
	}
	x.shift = bits.Len64((high - x.low) / uint64(len(objects)/2+1))
	x.before = bulk.Zeros[uint32](int(x.stretch(high)) + 2)
	for _, object := range objects {
		x.before[x.stretch(object.Address)]++
	}
	for i := 1; i < len(x.before); i++ {
		x.before[i] += x.before[i-1]
	}
	for n, object := range slices.Backward(objects) {
		count := &x.before[x.stretch(object.Address)]
		*count--
		x.order[*count] = node(n)
	}
	for i := range len(x.before) - 1 {
		slices.SortStableFunc(x.order[x.before[i]:x.before[i+1]], func(a, b node) int { return cmp.Compare(objects[a].Address, objects[b].Address) })
	}
	return x
}

func (x *addressIndex) stretch(address uint64) uint64 { return (address - x.low) >> x.shift }

func (x *addressIndex) find(address uint64) node {
	if len(x.objects) == 0 || address < x.low {
		return none
	}
	stretch := min(x.stretch(address), uint64(len(x.before)-2))
	low, high := x.before[stretch], x.before[stretch+1]
	for low < high {
		if middle := (low + high) / 2; x.objects[x.order[middle]].Address <= address {
			low = middle + 1
		} else {
			high = middle
		}
	}
	if n := x.order[low-1]; address-x.objects[n].Address <= x.objects[n].Size {
		return n
	}
	return none
}
