package unwind

import "gleaner/internal/sys"

// A Rule has the distance in words from the CFA down to the saved frame pointer in bits 3 to 10 (0 if it is
// not saved), and the signed offset that gives the CFA above them. The return address is the word below the CFA.
const (
	savedShift  = 3
	savedLimit  = 1 << 8
	offsetShift = 11

	// record is the shape of a frame whose BP points to its caller's, with the return address and then the CFA above that.
	record = 2<<savedShift | 2*wordSize<<offsetShift
)

// Offset is the frame's size for a rule that IsFixed.
func (r Rule) Offset() uintptr { return uintptr(int32(r) >> offsetShift) }

// SavedBP returns how far below the CFA the caller's frame pointer is saved, or 0 if it is not there.
func (r Rule) SavedBP() uintptr { return uintptr(r) >> savedShift % savedLimit * wordSize }

func (r Rule) savedPC() uintptr { return wordSize }

// IsLinked reports whether the function keeps a frame pointer in the usual way.
func (r Rule) IsLinked() bool { return r == fromBP|record }

// IsVague reports whether the step gives only a lower bound for the caller's SP.
func (r Rule) IsVague() bool { return false }

// ApplyFixed is Apply for a rule that IsFixed and a frame that is readable. The caller's PC may not be Plausible.
func (r Rule) ApplyFixed(f Frame) Frame {
	f.SP += r.Offset()
	saved := r.SavedBP()
	// Loading either way lets the compiler choose without a branch.
	if bp := sys.Load(f.SP - max(saved, wordSize)); saved != 0 {
		f.BP = bp
	}
	f.PC = sys.Load(f.SP - wordSize)
	return f
}

// ApplyLinked is ApplyFixed for a rule that IsLinked.
func (r Rule) ApplyLinked(f Frame) Frame {
	return Frame{PC: sys.Load(f.BP + wordSize), SP: f.BP + 2*wordSize, BP: sys.Load(f.BP)}
}

// Return gives the slot from which the step from f to caller read the return address, and the word there.
func (r Rule) Return(_, caller *Frame) (slot, word uintptr) { return caller.SP - wordSize, caller.PC }

func pack(kind Rule, savedWords, offset uintptr) Rule {
	rule := kind | Rule(savedWords)<<savedShift | Rule(offset)<<offsetShift
	if savedWords >= savedLimit || rule.Offset() != offset {
		return general
	}
	return rule
}

func (r *row) pack() Rule {
	saved, ok := r.places[columnBP].savedWords()
	switch {
	case r.places[columnReturn] != place{atOffset, ^uintptr(wordSize - 1)}:
	case r.cfaExpression != 0:
		return r.packRealigned()
	case !ok:
	case r.cfaColumn == columnSP && r.cfaOffset >= max(saved, 1)*wordSize && int(r.cfaOffset) > 0:
		return pack(fromSP, saved, r.cfaOffset)
	case r.cfaColumn == columnBP:
		return pack(fromBP, saved, r.cfaOffset)
	}
	return general
}

// packRealigned recognises GCC's frame for a function that both aligns its stack and calls alloca.
func (r *row) packRealigned() Rule {
	const viaBP = opRegister0 + columnBP
	if r.places[columnBP].kind != atExpression {
		return general
	}
	bp := expressionAt(r.places[columnBP].operand)
	if bp.byte() != viaBP || bp.signed() != 0 || bp.more() {
		return general
	}
	cfa := expressionAt(r.cfaExpression)
	base, offset, last := cfa.byte(), cfa.signed(), cfa.byte()
	if base != viaBP || last != opDeref || cfa.more() {
		return general
	}
	return pack(realigned, 0, uintptr(offset))
}
