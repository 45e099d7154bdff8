package stacks

import (
	"unsafe"

	"gleaner/cabi/internal/unwind"
	"gleaner/internal/sys"
)

const (
	memoBits  = 12
	memoWords = 1 << 15

	// Beyond this many witnesses, checking them is most of a capture's cost anyway.
	maxProofs = 96
	// A proof is a witness in one word: the low bits of its value, and above them its distance in words from SP.
	proofValue = 1<<unwind.AddressBits - 1
	proofGroup = 4
)

// A memo is a whole stack that a thread has had, followed by its proofs in whole groups.
type memo struct {
	unwind.Frame // BP is zero if the stack does not depend on it
	entry        uintptr
	stack        ID
	groups       uint32
}

// memos lets a thread skip unwinding. A program repeats itself, so the last stack and the present
// call nearly always say which stack this is, and the proofs are checked with no load waiting for another.
// cabi/malloc/expected.h reads it too, and sets last.
type memos struct {
	last    ID
	unloads uint32 // the depot's count, when the trail was last told of it
	used    uintptr
	// These give a memo's index in words. The one at 0 is empty.
	expected [1 << memoBits]uint16 // by the last stack and the call
	former   [1 << memoBits]uint16 // what was expected before that
	known    [1 << memoBits]uint16 // by the memo's own stack and call
	words    [memoWords]uint64
}

// The shape of memos, for the check that its twin in C agrees.
const (
	MemoBits   = memoBits
	ProofGroup = proofGroup
	MemoSize   = unsafe.Sizeof(memo{})
	MemosSize  = unsafe.Offsetof(Trail{}.memos) + unsafe.Sizeof(memos{})
)

func memoCell(stack ID, from unwind.Frame) uint64 {
	return mix(uint64(stack)<<8, from.PC^from.SP<<16) >> (64 - memoBits)
}

func (m *memos) at(index uint16) *memo {
	return sys.At[memo](sys.AddressOf(&m.words) + uintptr(index)*sys.WordSize)
}

func (m *memos) forget() {
	if m.used != 0 {
		m.used = 0
		clear(m.expected[:])
		clear(m.former[:])
		clear(m.known[:])
	}
}

// holds reports whether the stack from a frame is the memo's. It reads only between SP and the stack's top.
func (m *memo) holds(entry uintptr, from unwind.Frame) bool {
	if m.PC != from.PC || m.SP != from.SP || m.entry != entry || m.BP != 0 && m.BP != from.BP {
		return false
	}
	differs := func(proof uintptr) uintptr {
		return sys.Load(from.SP+proof>>unwind.AddressBits*sys.WordSize) ^ proof
	}
	at, changed := sys.AddressOf(m)+sys.SizeOf[memo](), uintptr(0)
	for end := at + uintptr(m.groups)*proofGroup*sys.WordSize; at < end; at += proofGroup * sys.WordSize {
		proofs := sys.At[[proofGroup]uintptr](at)
		changed |= differs(proofs[0]) | differs(proofs[1]) | differs(proofs[2]) | differs(proofs[3])
	}
	return changed&proofValue == 0
}

// learn notes that the trail's stack followed the last one.
func (m *memos) learn(t *Trail, stack ID, entry uintptr, from unwind.Frame) {
	innermost := t.waypoints.At(t.waypoints.Len() - 1)
	if innermost.witnesses == 0 || innermost.witnesses > maxProofs || !t.Stack.Contains(from.SP) || innermost.needsBP && from.BP == 0 {
		return
	}
	known := &m.known[memoCell(stack, from)]
	if old := m.at(*known); old.stack != stack || !old.holds(entry, from) {
		fresh := memo{Frame: from, entry: entry, stack: stack, groups: uint32(innermost.witnesses+proofGroup-1) / proofGroup}
		if !innermost.needsBP {
			fresh.BP = 0
		}
		*known = m.add(fresh, sys.Slice[witness](t.witnesses.Base(), innermost.witnesses), from.SP, t.Stack.Hi)
	}
	cell := memoCell(m.last, from)
	m.expected[cell], m.former[cell] = *known, m.expected[cell]
}

// secondGuess returns the stack that was expected before the present one, if it holds, or else 0.
func (m *memos) secondGuess(entry uintptr, from unwind.Frame) ID {
	cell := memoCell(m.last, from)
	if !m.at(m.former[cell]).holds(entry, from) {
		return 0
	}
	m.expected[cell], m.former[cell] = m.former[cell], m.expected[cell]
	return m.at(m.expected[cell]).stack
}

// add returns the index of the new memo, or 0 if a witness does not fit in a proof.
func (m *memos) add(fresh memo, witnesses []witness, sp, top uintptr) uint16 {
	header, count := sys.SizeOf[memo]()/sys.WordSize, uintptr(fresh.groups)*proofGroup
	if m.used+header+count > memoWords {
		m.forget()
	}
	index := max(m.used, header)
	for i := range count {
		w := witnesses[min(int(i), len(witnesses)-1)]
		distance := (w.slot - sp) / sys.WordSize
		if sys.CodeAddress(w.value) > proofValue || distance>>(64-unwind.AddressBits) != 0 || w.slot%sys.WordSize != sp%sys.WordSize || w.slot+sys.WordSize > top {
			return 0
		}
		m.words[index+header+i] = uint64(distance<<unwind.AddressBits | w.value&proofValue)
	}
	*m.at(uint16(index)), m.used = fresh, index+header+count
	return uint16(index)
}
