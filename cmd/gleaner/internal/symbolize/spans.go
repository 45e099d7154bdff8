package symbolize

import (
	"cmp"
	"slices"
	"sort"
)

// spans maps ranges of addresses to values.
type spans[T any] []span[T]

type span[T any] struct {
	low, high uint64
	value     T
}

// add leaves out empty ranges and those of code that the linker discarded.
func (s *spans[T]) add(d *debugInfo, low, high uint64, value T) {
	if !d.isDiscarded(low) && low < high {
		*s = append(*s, span[T]{low, high, value})
	}
}

// sorted keeps the first of the ranges that start together: the linker keeps the first copy of an
// inline function, and points the other units at it.
func (s spans[T]) sorted() spans[T] {
	slices.SortStableFunc(s, func(a, b span[T]) int { return cmp.Compare(a.low, b.low) })
	return slices.CompactFunc(s, func(a, b span[T]) bool { return a.low == b.low })
}

func (s spans[T]) at(pc uint64) (value T, ok bool) {
	i := sort.Search(len(s), func(i int) bool { return s[i].low > pc }) - 1
	if i < 0 || pc >= s[i].high {
		return value, false
	}
	return s[i].value, true
}
