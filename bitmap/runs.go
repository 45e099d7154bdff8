package bitmap

import "math/bits"

// Runs is a set that finds its lowest run of n consecutive members in logarithmic time.
//
// A binary tree summarises the words. It is laid out in order (leaf w is node
// 2w), so it grows by appending. Stores to neighbouring words are summarised
// together, when a search or a distant store calls for it.
type Runs struct {
	words            Set
	tree             []Summary
	lowest           uint // no word below this one has a member
	staleLo, staleHi uint // words whose summaries are out of date
}

// Summary holds the lengths of the runs at the two ends of a node, and of its longest.
type Summary struct{ prefix, suffix, longest uint32 }

// Resize gives r more room. The slices start with their earlier contents and go on with zeros.
// The number of words is a power of two, and the tree has twice as many nodes.
func (r *Runs) Resize(words Set, tree []Summary) {
	r.summarise()
	r.words, r.tree = words, tree
	r.staleLo, r.staleHi = 0, 1 // the new roots are ancestors of word 0
}

// Set views the members. They change only through Store.
func (r *Runs) Set() Set { return r.words }

// Store replaces word w.
func (r *Runs) Store(w uint, word uint64) {
	if r.words[w] == word {
		return
	}
	if r.staleLo == r.staleHi || w+1 < r.staleLo || w > r.staleHi {
		r.summarise()
		r.staleLo, r.staleHi = w, w+1
	}
	r.words[w] = word
	r.staleLo, r.staleHi = min(r.staleLo, w), max(r.staleHi, w+1)
	r.lowest = min(r.lowest, w)
}

// Find returns where the lowest run of at least n members starts.
func (r *Runs) Find(n uint) (start uint, found bool) {
	if r.lowest < uint(len(r.words)) && n <= 64 {
		if starts := runStarts(r.words[r.lowest], n); starts != 0 {
			return r.lowest*64 + uint(bits.TrailingZeros64(starts)), true
		}
	}
	r.summarise()
	if len(r.words) == 0 || uint(r.tree[len(r.words)-1].longest) < n {
		return 0, false
	}
	r.lowest = r.search(1) / 64
	return r.search(n), true
}

// search descends to a run that is known to exist.
func (r *Runs) search(n uint) uint {
	node := uint(len(r.words)) - 1
	for step := uint(len(r.words)) / 2; step > 0; step /= 2 {
		left, right := r.tree[node-step], r.tree[node+step]
		switch {
		case uint(left.longest) >= n:
			node -= step
		case uint(left.suffix+right.prefix) >= n:
			return (node+1)/2*64 - uint(left.suffix)
		default:
			node += step
		}
	}
	return node/2*64 + uint(bits.TrailingZeros64(runStarts(r.words[node/2], n)))
}

// runStarts returns the bits of word at which n ones begin.
func runStarts(word uint64, n uint) uint64 {
	for length := uint(1); length < n; {
		step := min(length, n-length)
		word &= word >> step
		length += step
	}
	return word
}

func (r *Runs) summarise() {
	lo, hi := r.staleLo, r.staleHi
	if lo == hi {
		return
	}
	r.staleHi = lo
	for w := lo; w < hi; w++ {
		r.tree[2*w] = summariseWord(r.words[w])
	}
	for half := uint(1); half < uint(len(r.words)); half *= 2 { // words under each child
		for first := lo &^ (2*half - 1); first < hi; first += 2 * half {
			node := 2*first + 2*half - 1
			r.tree[node] = join(r.tree[node-half], r.tree[node+half], uint32(half*64))
		}
	}
}

func summariseWord(word uint64) Summary {
	s := Summary{prefix: uint32(bits.TrailingZeros64(^word)), suffix: uint32(bits.LeadingZeros64(^word))}
	for word != 0 {
		word >>= bits.TrailingZeros64(word)
		length := bits.TrailingZeros64(^word)
		s.longest = max(s.longest, uint32(length))
		word >>= length
	}
	return s
}

func join(left, right Summary, width uint32) Summary {
	s := Summary{left.prefix, right.suffix, max(left.longest, right.longest, left.suffix+right.prefix)}
	if left.prefix == width {
		s.prefix += right.prefix
	}
	if right.suffix == width {
		s.suffix += left.suffix
	}
	return s
}
