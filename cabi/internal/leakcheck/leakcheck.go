// Package leakcheck turns what marking left white into a leak report, without the Go runtime.
//
// A lost block is indirect when another lost block leads to it. Of a cycle that nothing else leads
// to, the block at the lowest address is direct, so that freeing the direct blocks and what they
// hold always frees everything.
package leakcheck

import (
	gc "gleaner"
	"gleaner/blocks"
	"gleaner/cabi/internal/stacks"
	"gleaner/internal/sys"
)

// Rules says which unreachable blocks are not leaks.
type Rules struct {
	// Since leaves out the blocks of earlier epochs.
	Since Epoch
	// Inherited makes roots of the blocks of earlier epochs, which threads that a fork left behind may own.
	Inherited Epoch
	// Loader is the dynamic loader's code. It keeps blocks for ended threads where no root leads.
	Loader sys.Range
}

// Keeps reports whether a block is a root by rule.
func (r *Rules) Keeps(tag Tag) bool {
	return tag.State() == Ignored || tag.State() == Allocated && tag.Epoch() < r.Inherited
}

// OfLoader reports whether the loader itself called the allocating function.
// The tag of such a block says Unrecorded if its stack found no room, where another's says 0.
func (r *Rules) OfLoader(depot *stacks.Depot, tag Tag) bool {
	stack := tag.Stack(depot)
	if stack == 0 {
		return tag.Intact() && stacks.ID(tag>>StackShift)%(1<<stacks.IDBits) == stacks.Unrecorded
	}
	if _, stack = depot.Innermost(stack); stack == 0 {
		return false
	}
	site, _ := depot.Innermost(stack)
	return r.Loader.Contains(site.PC())
}

// A Leak is the lost blocks of one stack and kind.
type Leak struct{ Bytes, Blocks uintptr }

// A Key names a Leak.
type Key uintptr

// Stack returns where the leak's blocks were allocated.
func (k Key) Stack() stacks.ID { return stacks.ID(k / 2) }

// Indirect reports whether other lost blocks lead to the leak's.
func (k Key) Indirect() bool { return k%2 != 0 }

// Findings is the result of a check.
type Findings struct {
	Total Leak
	Leaks sys.Table[Leak] // by Key

	owners owners

	holds sys.Table[struct{}] // two Keys, each in half a word
	lost  sys.Vec[lostBlock]  // in order of address
	work  sys.Vec[uint32]
	heap  *gc.Heap
}

type lostBlock struct {
	sys.Range
	stack  stacks.ID
	owner  uint32 // the index of a direct block that leads to this one
	visits uint8
	direct bool
}

func (b *lostBlock) key() Key {
	if b.direct {
		return Key(b.stack) * 2
	}
	return Key(b.stack)*2 + 1
}

// Find fills f, which is empty, from a heap whose roots have been marked. The program is stopped.
// It reports whether there was memory enough.
func (f *Findings) Find(heap *gc.Heap, depot *stacks.Depot, rules *Rules) bool {
	f.heap = heap
	heap.Tracer.Drain()
	for o := range heap.WhiteObjects {
		if rules.Keeps(*TagOf(o)) {
			heap.Tracer.Leader.MarkObject(o)
		}
	}
	heap.Tracer.Drain()
	ok := f.gather(depot, rules) && f.classify() && f.sum()
	f.lost.Free()
	f.work.Free()
	return ok
}

// Free empties f.
func (f *Findings) Free() {
	f.Leaks.Free()
	f.holds.Free()
	f.owners.free()
	f.Total = Leak{}
}

func (f *Findings) gather(depot *stacks.Depot, rules *Rules) bool {
	ok := true
	for o := range f.heap.WhiteObjects {
		tag, start := *TagOf(o), uintptr(o.Addr())
		if stack := tag.Stack(depot); tag.InUse() && tag.Epoch() >= rules.Since && !rules.OfLoader(depot, tag) {
			ok = ok && f.lost.Push(lostBlock{Range: sys.Range{Lo: start, Hi: start + tag.Size(o.SlotSize())}, stack: stack})
		}
	}
	return ok
}

// classify floods the blocks twice. A block that starts a flood cannot be reached from an earlier
// starter; taken again in reverse, those that still start one cannot be reached from any other.
func (f *Findings) classify() bool {
	lost := f.lost.Items()
	if !f.work.Reserve(len(lost)) {
		return false
	}
	for i := range lost {
		lost[i].direct = f.flood(i, 1)
	}
	for i := len(lost) - 1; i >= 0; i-- {
		lost[i].direct = lost[i].direct && f.flood(i, 2)
	}
	return true
}

// flood visits what a block leads to, and reports whether the block was new to this pass.
func (f *Findings) flood(start int, pass uint8) bool {
	visit := func(i int) {
		if b := f.lost.At(i); b.visits < pass {
			b.visits, b.owner = pass, uint32(start)
			f.work.Push(uint32(i))
		}
	}
	visit(start)
	fresh := f.work.Len() != 0
	for f.work.Len() != 0 {
		f.targets(f.lost.At(int(f.work.Pop())), visit)
	}
	return fresh
}

// targets calls visit for each word of b that points into a lost block.
func (f *Findings) targets(b *lostBlock, visit func(index int)) {
	for at, end := b.Lo, b.Words().Hi; at < end; at += sys.WordSize {
		o, ok := f.heap.Space.Find(blocks.Addr(sys.Load(at)))
		if !ok || !o.IsWhite() {
			continue
		}
		lo, hi, start := 0, f.lost.Len(), uintptr(o.Addr())
		for hi-lo > 1 {
			if middle := (lo + hi) / 2; f.lost.At(middle).Lo <= start {
				lo = middle
			} else {
				hi = middle
			}
		}
		if f.lost.At(lo).Lo == start {
			visit(lo)
		}
	}
}

func (f *Findings) sum() bool {
	ok := true
	for i := range f.lost.Len() {
		b := f.lost.At(i)
		key, leak := b.key(), Leak{}
		if known := f.Leaks.Get(uintptr(key)); known != nil {
			leak = *known
		}
		ok = ok && f.Leaks.Put(uintptr(key), Leak{leak.Bytes + b.Len(), leak.Blocks + 1})
		f.Total = Leak{f.Total.Bytes + b.Len(), f.Total.Blocks + 1}
		ok = ok && (b.direct || f.owners.add(f.lost.At(int(b.owner)).key(), key, b.Len()))
		f.targets(b, func(target int) {
			if to := f.lost.At(target); to.direct && target != i {
				ok = ok && f.owners.addRing(to.key())
			}
			if held := f.lost.At(target).key(); held != key {
				ok = ok && f.holds.Put(uintptr(key)<<32|uintptr(held), struct{}{})
			}
		})
	}
	return ok
}
