package vet

import (
	"slices"

	"gleaner/cmd/gleaner/internal/source/ir"
)

// slot is a place in an object. One that is spread stands for all the elements of its cell.
type slot struct {
	offset int64
	spread bool
	cell   ir.Cell
	field  *ir.Field
}

func (s slot) is(t slot) bool {
	return s.spread == t.spread && (s.spread && s.cell == t.cell || !s.spread && s.offset == t.offset)
}

// entry is what was put in a slot.
type entry struct {
	slot
	size  int64
	clock int // when
	value value
}

// contents is what is known to have been put in an object. It is never changed.
type contents struct {
	object    *object
	entries   []entry
	scrambled bool // the other slots may no longer hold what they did
}

func (c *contents) find(at slot) *entry {
	for i := 0; c != nil && i < len(c.entries); i++ {
		if c.entries[i].is(at) {
			return &c.entries[i]
		}
	}
	return nil
}

const branches = 8

// memory maps objects to their contents. It is a tree that versions share, so that a branch costs
// nothing, and a join only as much as the paths differ. Nil is the empty one.
type memory struct {
	contents *contents
	below    [branches]*memory
}

func (m *memory) get(o *object) *contents {
	for id := o.id; m != nil && id > 0; id = (id - 1) / branches {
		m = m.below[(id-1)%branches]
	}
	if m == nil {
		return nil
	}
	return m.contents
}

func (m *memory) with(id int, c *contents) *memory {
	var changed memory
	if m != nil {
		changed = *m
	}
	if id == 0 {
		changed.contents = c
	} else {
		branch := &changed.below[(id-1)%branches]
		*branch = (*branch).with((id-1)/branches, c)
	}
	return &changed
}

func (m *memory) all(yield func(*contents) bool) bool {
	if m == nil {
		return true
	}
	if m.contents != nil && !yield(m.contents) {
		return false
	}
	return !slices.ContainsFunc(m.below[:], func(below *memory) bool { return !below.all(yield) })
}

// join returns m itself if n adds nothing to it.
func (m *memory) join(n *memory, merge func(a, b *contents) *contents) *memory {
	if m == n {
		return m
	}
	var ours, theirs memory
	if m != nil {
		ours = *m
	}
	if n != nil {
		theirs = *n
	}
	joined := ours
	if ours.contents != theirs.contents {
		joined.contents = merge(ours.contents, theirs.contents)
	}
	for i, below := range theirs.below {
		joined.below[i] = ours.below[i].join(below, merge)
	}
	switch joined {
	case ours:
		return m
	case theirs:
		return n
	}
	return &joined
}

// state is what is known at one point.
type state struct {
	memory  *memory
	reached bool
}

// join returns the state where two paths meet.
func (w *walker) join(s, t state, now moment) state {
	if !s.reached {
		return t
	}
	if t.reached {
		s.memory = s.memory.join(t.memory, func(a, b *contents) *contents { return w.merge(a, b, now) })
	}
	return s
}

// joinAll goes by halves, so that the cases of a long switch do not each meet the sum of the others.
func (w *walker) joinAll(states []state, now moment) state {
	switch half := len(states) / 2; len(states) {
	case 0:
		return state{}
	case 1:
		return states[0]
	default:
		return w.join(w.joinAll(states[:half], now), w.joinAll(states[half:], now), now)
	}
}

// merge returns a itself if b adds nothing to it.
func (w *walker) merge(a, b *contents, now moment) *contents {
	some := a
	if a == nil {
		some = b
	}
	o := some.object
	if (a == nil || b == nil) && (o.role == fresh || o.role == local && !some.scrambled) {
		return some // on the other path it does not exist, or is not set
	}
	joined, changed := contents{object: o}, false
	if a != nil {
		joined = *a
	}
	update := func(i int, v value, clock int) {
		if !changed {
			joined.entries, changed = slices.Clone(joined.entries), true
		}
		joined.entries[i].value, joined.entries[i].clock = v, clock
	}
	for i, ours := range joined.entries {
		// What a loop puts in the elements of an array holds after it, although it may not have run.
		other, clock := value{}, ours.clock
		if theirs := b.find(ours.slot); theirs != nil {
			other, clock = theirs.value, min(clock, theirs.clock)
		} else if !ours.spread {
			other = w.initial(o, b, ours.slot)
		}
		if v := ours.value.join(other, now); !v.equal(ours.value) || clock != ours.clock {
			update(i, v, clock)
		}
	}
	if b != nil {
		for _, theirs := range b.entries {
			if a.find(theirs.slot) == nil {
				if !theirs.spread {
					theirs.value = theirs.value.join(w.initial(o, a, theirs.slot), now)
				}
				joined.entries, changed = append(slices.Clip(joined.entries), theirs), true
			}
		}
		if b.scrambled && !joined.scrambled {
			joined.scrambled, changed = true, true
		}
	}
	if !changed {
		return a
	}
	return &joined
}
