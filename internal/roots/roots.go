// Package roots keeps the ranges that a program has added to its roots, and those that it has excluded.
//
// It only does the bookkeeping: whoever marks asks which ranges there are, and which parts of one count.
package roots

import "gleaner/internal/sys"

// Set is empty when zero. Its user serialises the calls.
type Set struct {
	added    sys.Table[uintptr] // from the start of a range to its end
	excluded sys.Vec[sys.Range] // in order, and apart

	// Ranges that came while the table could not grow. The call that adds one has no way to fail.
	spare      [64]sys.Range
	spareCount int
}

// Add makes the whole words of r roots, and reports whether there was memory to note that.
func (s *Set) Add(r sys.Range) bool {
	if r = r.Words(); r.Empty() {
		return true
	}
	if end := s.added.Get(r.Lo); end != nil {
		r.Hi = max(r.Hi, *end)
	}
	if s.added.Put(r.Lo, r.Hi) {
		return true
	}
	if s.spareCount == len(s.spare) {
		return false
	}
	s.spare[s.spareCount] = r
	s.spareCount++
	return true
}

// Remove drops the added ranges that lie wholly inside r.
func (s *Set) Remove(r sys.Range) {
	if r = r.Words(); r.Empty() {
		return
	}
	for i := s.spareCount - 1; i >= 0; i-- {
		if s.spare[i].Lo >= r.Lo && s.spare[i].Hi <= r.Hi {
			s.spareCount--
			s.spare[i] = s.spare[s.spareCount]
		}
	}
	const rowsPerProbe = 8
	if r.Len()/sys.WordSize < uintptr(s.added.Len()/rowsPerProbe) {
		for start := r.Lo; start < r.Hi; start += sys.WordSize {
			if end := s.added.Get(start); end != nil && *end <= r.Hi {
				s.added.Delete(start)
			}
		}
		return
	}
	for i := s.added.Len() - 1; i >= 0; i-- {
		if row := s.added.Rows()[i]; row.Key >= r.Lo && row.Value <= r.Hi {
			s.added.Delete(row.Key)
		}
	}
}

// Clear drops every added range.
func (s *Set) Clear() {
	s.added.Free()
	s.spareCount = 0
}

// Added yields the added ranges.
func (s *Set) Added(yield func(sys.Range) bool) {
	for _, row := range s.added.Rows() {
		if !yield(sys.Range{Lo: row.Key, Hi: row.Value}) {
			return
		}
	}
	for _, r := range s.spare[:s.spareCount] {
		if !yield(r) {
			return
		}
	}
}

// Exclude keeps the words that r touches out of Included, and reports whether there was memory to note that.
func (s *Set) Exclude(r sys.Range) bool {
	if r.Empty() {
		return true
	}
	r = sys.Range{Lo: sys.AlignDown(r.Lo, sys.WordSize), Hi: sys.AlignUp(r.Hi, sys.WordSize)}
	list := &s.excluded
	if !list.Reserve(1) {
		return false
	}
	first, count := s.firstExclusionAfter(r.Lo), list.Len()
	last := first
	for ; last < count && list.At(last).Lo <= r.Hi; last++ {
		r = sys.Range{Lo: min(r.Lo, list.At(last).Lo), Hi: max(r.Hi, list.At(last).Hi)}
	}
	list.SetLen(count + 1)
	moved := copy(list.Items()[first+1:], list.Items()[last:count])
	*list.At(first) = r
	list.SetLen(first + 1 + moved)
	return true
}

// ClearExclusions undoes every Exclude.
func (s *Set) ClearExclusions() { s.excluded.Free() }

func (s *Set) firstExclusionAfter(addr uintptr) int {
	lo, hi := 0, s.excluded.Len()
	for lo < hi {
		if middle := (lo + hi) / 2; s.excluded.At(middle).Hi <= addr {
			lo = middle + 1
		} else {
			hi = middle
		}
	}
	return lo
}

// Included yields the parts of r that are not excluded.
func (s *Set) Included(r sys.Range) func(func(sys.Range) bool) {
	return func(yield func(sys.Range) bool) {
		for _, gap := range s.excluded.Items()[s.firstExclusionAfter(r.Lo):] {
			if gap.Lo >= r.Hi {
				break
			}
			if gap.Lo > r.Lo && !yield(sys.Range{Lo: r.Lo, Hi: gap.Lo}) {
				return
			}
			r.Lo = gap.Hi
		}
		if !r.Empty() {
			yield(r)
		}
	}
}
