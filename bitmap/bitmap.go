// Package bitmap provides bit sets over memory that the caller supplies.
package bitmap

import "math/bits"

// Set is a set of small integers: bit i%64 of word i/64 stands for i.
type Set []uint64

// WordsFor returns how many words hold n bits.
func WordsFor(n uint) uint { return (n + 63) / 64 }

// Has reports whether i is in s.
func (s Set) Has(i uint) bool { return s[i/64]>>(i%64)&1 != 0 }

// Add puts i in s.
func (s Set) Add(i uint) { s[i/64] |= 1 << (i % 64) }

// Remove takes i out of s.
func (s Set) Remove(i uint) { s[i/64] &^= 1 << (i % 64) }

// Mask returns the bits of word w that stand for lo up to hi. The range must touch that word.
func Mask(w, lo, hi uint) uint64 {
	mask := ^uint64(0)
	if lo > w*64 {
		mask <<= lo % 64
	}
	if hi < (w+1)*64 {
		mask &= 1<<(hi%64) - 1
	}
	return mask
}

// AddRange puts lo up to hi in s.
func (s Set) AddRange(lo, hi uint) {
	for w := lo / 64; w*64 < hi; w++ {
		s[w] |= Mask(w, lo, hi)
	}
}

// RemoveRange takes lo up to hi out of s.
func (s Set) RemoveRange(lo, hi uint) {
	for w := lo / 64; w*64 < hi; w++ {
		s[w] &^= Mask(w, lo, hi)
	}
}

// CountRange returns how many of lo up to hi are in s.
func (s Set) CountRange(lo, hi uint) uint {
	count := 0
	for w := lo / 64; w*64 < hi; w++ {
		count += bits.OnesCount64(s[w] & Mask(w, lo, hi))
	}
	return uint(count)
}

// Next returns the first member from lo on, or hi when there is none below hi.
func (s Set) Next(lo, hi uint) uint { return s.next(lo, hi, 0) }

// NextAbsent returns the first non-member from lo on, or hi when there is none below hi.
func (s Set) NextAbsent(lo, hi uint) uint { return s.next(lo, hi, ^uint64(0)) }

func (s Set) next(lo, hi uint, flip uint64) uint {
	for ; lo < hi; lo = lo&^63 + 64 {
		if word := (s[lo/64] ^ flip) >> (lo % 64); word != 0 {
			return min(lo+uint(bits.TrailingZeros64(word)), hi)
		}
	}
	return hi
}
