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
	// Inherited counts the blocks that are older than the process.
	Inherited uintptr

	owners owners

	holds sys.Table[struct{}] // two Keys, each in half a word
	lost  sys.Vec[lostBlock]  // in order of address
	work  sys.Vec[uint32]
	heap  *gc.Heap
	rules Rules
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
	f.heap, f.rules = heap, *rules
	marker := Marker{Heap: heap, Rules: *rules}
	marker.Drain()
	for o := range heap.WhiteObjects {
		if rules.Keeps(depot, rules.Copies.Read(o)) {
			marker.Keep(o)
		}
	}
	marker.Drain()
	ok := f.gather(depot, rules) && f.classify() && f.sum()
	if !rules.KeepBlocks {
		f.lost.Free()
	}
	f.work.Free()
	return ok
}

// Free empties f.
func (f *Findings) Free() {
	f.Leaks.Free()
	f.holds.Free()
	f.lost.Free()
	f.owners.free()
	f.Total, f.Inherited = Leak{}, 0
}

func (f *Findings) gather(depot *stacks.Depot, rules *Rules) bool {
	ok := true
	for o := range f.heap.WhiteObjects {
		tag, start := rules.Copies.Read(o), uintptr(o.Addr())
		if stack := tag.Stack(depot); tag.InUse() && tag.Epoch() >= rules.Since && !rules.OfLoader(depot, tag) && rules.claim(start, tag) {
			if tag.Epoch() < rules.Born {
				f.Inherited++
			}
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
	for at := b.Lo; at+sys.WordSize <= b.Hi; at += f.rules.stride() {
		o, ok := f.heap.Space.Find(blocks.Addr(sys.Load(at)))
		if !ok || !o.IsWhite() || !f.rules.PointsInto(o, sys.Load(at)) {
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
