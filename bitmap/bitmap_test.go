package bitmap

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func drawRange(t *rapid.T, size uint) (lo, hi uint) {
	lo = rapid.UintRange(0, size).Draw(t, "lo")
	return lo, rapid.UintRange(lo, size).Draw(t, "hi")
}

func TestSetAgreesWithBooleans(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const size = 256
		set, model := make(Set, size/64), make([]bool, size)
		for range 20 {
			lo, hi := drawRange(t, size)
			add := rapid.Bool().Draw(t, "add")
			if add {
				set.AddRange(lo, hi)
			} else {
				set.RemoveRange(lo, hi)
			}
			for i := lo; i < hi; i++ {
				model[i] = add
			}
			lo, hi = drawRange(t, size)
			count := uint(0)
			for i := lo; i < hi; i++ {
				if set.Has(i) != model[i] {
					t.Fatalf("bit %d is wrong", i)
				}
				if model[i] {
					count++
				}
			}
			first := func(value bool) uint {
				return lo + uint(slices.Index(append(slices.Clone(model[lo:hi]), value), value))
			}
			if set.CountRange(lo, hi) != count || set.Next(lo, hi) != first(true) || set.NextAbsent(lo, hi) != first(false) {
				t.Fatalf("a query on %d..%d is wrong", lo, hi)
			}
		}
	})
}

func TestRunsFindTheLowestFit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const maxWords = 32
		words, tree, model := make(Set, maxWords), make([]Summary, 2*maxWords), make(Set, maxWords)
		var runs Runs
		size := uint(1)
		runs.Resize(words[:size], tree[:2*size])
		for range 60 {
			if size < maxWords && rapid.IntRange(0, 6).Draw(t, "grow") == 0 {
				size = min(maxWords, size<<rapid.IntRange(1, 2).Draw(t, "doublings"))
				runs.Resize(words[:size], tree[:2*size])
			}
			lo, hi := drawRange(t, size*64)
			if rapid.Bool().Draw(t, "add") {
				model.AddRange(lo, hi)
			} else {
				model.RemoveRange(lo, hi)
			}
			for w := range size {
				runs.Store(w, model[w])
			}
			n := rapid.UintRange(1, 300).Draw(t, "n")
			want := uint(0)
			for want+n <= size*64 && model.CountRange(want, want+n) != n {
				want++
			}
			if got, found := runs.Find(n); found != (want+n <= size*64) || found && got != want {
				t.Fatalf("Find(%d) = %d, %v; want %d", n, got, found, want)
			}
		}
	})
}
