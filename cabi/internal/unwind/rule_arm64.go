package unwind

import "gleaner/internal/sys"

// Compilers save the return address anywhere in a frame, and the frame pointer in the word below it. So a Rule has a
// flag for that word, the distance in words from the CFA down to the return address, and the CFA's offset in units of 16 bytes.
const (
	savesBP     = 1 << 3
	savedShift  = 4
	offsetShift = 18
	fieldLimit  = 1 << 14
	alignment   = 16

	// record is the shape of a frame whose BP points to its caller's, with the return address and then the CFA above that.
	record = savesBP | 1<<savedShift | 1<<offsetShift
)

// Offset is the frame's size for a rule that IsFixed.
func (r Rule) Offset() uintptr { return uintptr(r) >> offsetShift * alignment }

// SavedBP returns how far below the CFA the caller's frame pointer is saved, or 0 if it is not there.
func (r Rule) SavedBP() uintptr {
	if r&savesBP == 0 {
		return 0
	}
	return r.savedPC() + wordSize
}

func (r Rule) savedPC() uintptr { return uintptr(r) >> savedShift % fieldLimit * wordSize }

// IsLinked reports whether the function keeps a frame pointer in the usual way.
func (r Rule) IsLinked() bool { return r.kind() == fromBP && r.SavedBP() == r.Offset() }

// IsVague reports whether the step gives only a lower bound for the caller's SP: a frame pointer may lie at either end of its frame.
func (r Rule) IsVague() bool { return r == guessed }

// ApplyFixed is Apply for a rule that IsFixed and a frame that is readable. The caller's PC may not be Plausible.
func (r Rule) ApplyFixed(f Frame) Frame {
	f.SP += r.Offset()
	slot := f.SP - r.savedPC()
	if r&savesBP != 0 {
		f.BP = sys.Load(slot - wordSize)
	}
	f.PC = sys.CodeAddress(sys.Load(slot))
	return f
}

// ApplyLinked is ApplyFixed for a rule that IsLinked.
func (r Rule) ApplyLinked(f Frame) Frame {
	return Frame{PC: sys.CodeAddress(sys.Load(f.BP + wordSize)), SP: f.BP + r.Offset(), BP: sys.Load(f.BP)}
}

// Return gives the slot from which the step from f to caller read the return address, and the word there.
func (r Rule) Return(f, caller *Frame) (slot, word uintptr) {
	if slot = caller.SP - r.savedPC(); r.IsVague() {
		slot = f.BP + wordSize
	}
	return slot, sys.Load(slot)
}

func (r *row) pack() Rule {
	pc, _ := r.places[columnReturn].savedWords()
	bp, ok := r.places[columnBP].savedWords()
	if !ok || r.cfaExpression != 0 || pc == 0 || pc >= fieldLimit || bp != 0 && bp != pc+1 ||
		r.cfaOffset%alignment != 0 || r.cfaOffset/alignment >= fieldLimit || r.cfaOffset < max(pc, bp)*wordSize {
		return general
	}
	rule := Rule(pc)<<savedShift | Rule(r.cfaOffset/alignment)<<offsetShift
	if bp != 0 {
		rule |= savesBP
	}
	switch r.cfaColumn {
	case columnSP:
		return rule | fromSP
	case columnBP:
		return rule | fromBP
	}
	return general
}
