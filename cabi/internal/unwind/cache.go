package unwind

import "sync/atomic"

// indexBits leaves 32 bits of an address for the tag, so that an entry is one atomic word.
const indexBits = AddressBits - 32

// A Cache remembers rules by return address, for all threads. The zero value is empty.
//
// An entry holds the high bits of the address above its rule. One that loses its place moves to the
// second table, so that two busy addresses with equal low bits both stay.
type Cache struct {
	first, second [1 << indexBits]atomic.Uint64
}

// Peek is the quick part of Rule. It returns 0 for a miss.
func (c *Cache) Peek(pc uintptr) Rule { return match(c.first[pc%(1<<indexBits)].Load(), pc) }

func match(entry uint64, pc uintptr) Rule {
	if entry>>32 != uint64(pc>>indexBits) {
		return 0
	}
	return Rule(entry)
}

// Rule returns the rule for a return address.
func (c *Cache) Rule(pc uintptr, find Finder) Rule {
	index := pc % (1 << indexBits)
	if rule := c.Peek(pc); rule != 0 {
		return rule
	}
	if rule := match(c.second[index].Load(), pc); rule != 0 {
		return rule
	}
	table, loaded := find(pc - 1)
	if !loaded || !Plausible(pc) { // a library may yet be loaded where there is none
		return guessed
	}
	rule := ruleAt(table, pc)
	if old := c.first[index].Swap(uint64(pc>>indexBits)<<32 | uint64(rule)); old != 0 {
		c.second[index].Store(old)
	}
	return rule
}

// Forget drops the rules for the return addresses in [start, end], whose code has been unloaded.
func (c *Cache) Forget(start, end uintptr) {
	for pc := start; pc <= min(end, start+1<<indexBits); pc++ {
		index := pc % (1 << indexBits)
		forget(&c.first[index], index, start, end)
		forget(&c.second[index], index, start, end)
	}
}

func forget(slot *atomic.Uint64, index, start, end uintptr) {
	entry := slot.Load()
	if pc := uintptr(entry>>32)<<indexBits | index; start <= pc && pc <= end {
		slot.CompareAndSwap(entry, 0)
	}
}
