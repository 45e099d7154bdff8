package unwind

import "gleaner/internal/sys"

// Memory reads stacks without faulting. It trusts the live part of the thread's own stack, and asks
// the kernel about any other page, such as a coroutine's. It serves one walk.
type Memory struct {
	own     sys.Range
	trusted sys.Range // where a word may start
}

// MemoryFrom prepares a walk from sp by the thread whose stack is given.
func MemoryFrom(sp uintptr, stack sys.Range) Memory {
	if !stack.Contains(sp) {
		return Memory{trusted: wordStarts(sys.Range{Lo: sp - wordSize, Hi: sp}.Pages())}
	}
	live := sys.Range{Lo: sp, Hi: stack.Hi}
	return Memory{own: live, trusted: wordStarts(live)}
}

func wordStarts(r sys.Range) sys.Range { return sys.Range{Lo: r.Lo, Hi: r.Hi - wordSize + 1} }

// Owns reports whether addr lies in the live part of the thread's own stack.
func (m *Memory) Owns(addr uintptr) bool { return m.own.Contains(addr) }

// Trusts reports whether the words from low to high are readable, without asking the kernel.
func (m *Memory) Trusts(low, high uintptr) bool { return m.trusted.Lo <= low && high < m.trusted.Hi }

// Word returns the word at addr, if it is readable.
func (m *Memory) Word(addr uintptr) (uintptr, bool) {
	if !m.trusted.Contains(addr) && !m.probe(addr) {
		return 0, false
	}
	return sys.Load(addr), true
}

func (m *Memory) probe(addr uintptr) bool {
	pages := sys.Range{Lo: addr, Hi: addr + wordSize}.Pages()
	if pages.Empty() || sys.ReadableEnd(pages.Lo, pages.Hi) != pages.Hi {
		return false
	}
	m.trusted = wordStarts(pages)
	return true
}
