package vet

import (
	"math/bits"
	"slices"

	"modernc.org/cc/v4"
)

// kinds is a set of sorts of memory. The empty set is the null pointer.
type kinds uint8

const (
	scanned       kinds = 1 << iota // GC_malloc
	typed                           // GLEANER_NEW
	pointerFree                     // GC_malloc_atomic
	uncollectable                   // GC_malloc_uncollectable
	inert                           // GC_malloc_atomic_uncollectable
	foreign                         // malloc
	other                           // anything else, or no pointer at all

	collectable = scanned | typed | pointerFree
	collectors  = collectable | uncollectable | inert
	unscanned   = pointerFree | inert
)

func (k kinds) isMixed() bool { return bits.OnesCount8(uint8(k)) > 1 }

// site is a call that allocates.
type site struct {
	call      cc.Node
	allocator string
	kind      kinds
	inner     []*site // the calls within a wrapper such as xmalloc
}

// skew is an address modulo the size of a word.
type skew int8

const (
	wordSize         = 8
	unknownSkew skew = -1
	varyingSkew skew = -2 // in an array that misaligns some of its elements
)

func (s skew) plus(offset int64) skew {
	if s < 0 {
		return s
	}
	return skew((int64(s) + offset) & (wordSize - 1))
}

// value is what is known of an expression. The zero value is a null pointer, or none yet.
// Its slices are shared, and never changed.
type value struct {
	kinds kinds
	// doubtful says that a test was passed since the kinds were mixed: it may have told them apart.
	doubtful  bool
	skew      skew
	sites     []*site
	disguises []disguise
	target    place   // what it points at
	measures  cc.Type // the operand of a sizeof from which it was computed

	// These do not outlive the expression.
	from  place  // where it was read
	parts []part // of a struct, union or array
}

// part is a member of an aggregate value.
type part struct {
	offset int64
	spread bool
	field  *cc.Field
	value  value
}

var unknown = value{kinds: other, skew: unknownSkew}

// is reports whether the value is of one of the kinds, on some path that the program can take.
func (v value) is(k kinds) bool { return v.only(k) || v.kinds&k != 0 && !v.doubtful }

// only reports whether it is on every path.
func (v value) only(k kinds) bool { return v.kinds != 0 && v.kinds&^k == 0 }

// site returns the first of the value's allocations that is of one of the kinds.
func (v value) site(k kinds) *site {
	return v.sites[slices.IndexFunc(v.sites, func(s *site) bool { return s.kind&k != 0 })]
}

// summary keeps what holds outside the function.
func (v value) summary() value {
	return value{kinds: v.kinds, doubtful: v.kinds.isMixed(), skew: v.skew, sites: v.sites}
}

func (v value) join(w value) value {
	switch {
	case w.kinds == 0:
		return v
	case v.kinds == 0:
		return w
	}
	joined := value{
		kinds: v.kinds | w.kinds, doubtful: v.doubtful || w.doubtful, skew: unknownSkew,
		sites: union(v.sites, w.sites), disguises: union(v.disguises, w.disguises), parts: slices.Concat(v.parts, w.parts),
	}
	if v.skew == w.skew {
		joined.skew = v.skew
	}
	if v.target == w.target {
		joined.target = v.target
	}
	if v.measures == w.measures {
		joined.measures = v.measures
	}
	return joined
}

// equal compares a value with a join of it, whose slices can only have grown.
func (v value) equal(w value) bool {
	return v.kinds == w.kinds && v.doubtful == w.doubtful && v.skew == w.skew && v.target == w.target &&
		v.measures == w.measures && len(v.sites) == len(w.sites) && len(v.disguises) == len(w.disguises)
}

func union[T comparable](a, b []T) []T {
	for _, item := range b {
		if !slices.Contains(a, item) {
			a = append(slices.Clip(a), item)
		}
	}
	return a
}
