package unwind

import "gleaner/internal/sys"

// A Rule is a row of a common shape, packed: the kind in bits 0 to 2, the distance in words from
// the CFA down to the saved frame pointer in bits 3 to 10 (0 if it is not saved), and the signed
// offset that gives the CFA above them. The return address is the word below the CFA.
type Rule uint32

const (
	fromSP    Rule = iota + 1 // CFA = SP + offset
	fromBP                    // CFA = BP + offset
	realigned                 // CFA is saved at BP + offset, and the caller's BP at BP
	chained                   // as fromBP, but by convention rather than by a table
	outermost
	general // only a Cursor can step from here

	kindMask    = 7
	savedShift  = 3
	savedLimit  = 1 << 8
	offsetShift = 11

	// Linked is the rule of a function that keeps a frame pointer in the usual way.
	Linked = fromBP | 2<<savedShift | 2*wordSize<<offsetShift
	// guessed assumes that code without a table, such as a JIT compiler's, keeps a frame pointer.
	guessed = chained | 2<<savedShift | 2*wordSize<<offsetShift
)

func (r Rule) kind() Rule { return r & kindMask }

// Offset is the frame's size for a rule that IsFixed.
func (r Rule) Offset() uintptr { return uintptr(int32(r) >> offsetShift) }

// SavedBP returns how far below the CFA the caller's frame pointer is saved, or 0 if it is not there.
func (r Rule) SavedBP() uintptr { return uintptr(r) >> savedShift % savedLimit * wordSize }

// IsFixed reports whether the frame has a constant size, and so does not depend on the frame pointer.
func (r Rule) IsFixed() bool { return r.kind() == fromSP }

// UsesBP reports whether the caller is found through the frame pointer.
func (r Rule) UsesBP() bool { return r.kind()-fromBP <= chained-fromBP }

// IsOutermost reports that the frame has no caller.
func (r Rule) IsOutermost() bool { return r == outermost }

// NeedsCursor reports that the frame has none of the common shapes.
func (r Rule) NeedsCursor() bool { return r == general }

// Slots returns where the step from f reads the caller's SP and BP, or 0 for one that it does not read.
func (r Rule) Slots(f Frame, callerSP uintptr) (sp, bp uintptr) {
	switch {
	case r.kind() == realigned:
		return f.BP + r.Offset(), f.BP
	case r.SavedBP() != 0:
		return 0, callerSP - r.SavedBP()
	}
	return 0, 0
}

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

// ApplyLinked is ApplyFixed for the rule Linked.
func ApplyLinked(f Frame) Frame {
	return Frame{PC: sys.Load(f.BP + wordSize), SP: f.BP + 2*wordSize, BP: sys.Load(f.BP)}
}

// Apply returns the caller of f, or false at the end of the stack.
func (r Rule) Apply(f Frame, memory *Memory) (Frame, bool) {
	caller, ok := Frame{SP: f.BP + r.Offset(), BP: f.BP}, true
	switch r.kind() {
	case fromSP:
		caller.SP = f.SP + r.Offset()
	case fromBP:
	case realigned:
		caller.SP, ok = memory.Word(caller.SP)
	case chained:
		ok = f.BP >= f.SP && f.BP%wordSize == 0 && memory.Owns(f.SP) && memory.Owns(f.BP+wordSize)
	default:
		ok = false
	}
	if !ok || caller.SP <= f.SP {
		return Frame{}, false
	}
	if _, slot := r.Slots(f, caller.SP); slot != 0 {
		if caller.BP, ok = memory.Word(slot); !ok {
			return Frame{}, false
		}
	}
	caller.PC, ok = memory.Word(caller.SP - wordSize)
	return caller, ok && Plausible(caller.PC)
}

// AddressBits is the width of a code address.
const AddressBits = 47

// Plausible reports whether pc could be the address of code.
func Plausible(pc uintptr) bool { return pc-sys.PageSize < 1<<AddressBits-sys.PageSize }

// ruleAt reads the rule for a return address from a table.
func ruleAt(t Table, pc uintptr) Rule {
	var m machine
	switch {
	case !m.seek(t, pc-1):
		return guessed
	case m.places[columnPC].kind == undefined:
		return outermost
	case m.signalFrame, m.places[columnSP].kind != unchanged, m.places[columnPC] != place{atOffset, ^uintptr(wordSize - 1)}:
		return general
	case m.cfaExpression != 0:
		return m.packRealigned()
	}
	return m.packPlain()
}

func pack(kind Rule, savedWords, offset uintptr) Rule {
	rule := kind | Rule(savedWords)<<savedShift | Rule(offset)<<offsetShift
	if savedWords >= savedLimit || rule.Offset() != offset {
		return general
	}
	return rule
}

func (r *row) packPlain() Rule {
	var saved uintptr
	switch bp := r.places[columnBP]; {
	case bp.kind == atOffset && bp.operand != 0 && bp.operand%wordSize == 0:
		saved = -bp.operand / wordSize
	case bp.kind != unchanged && bp.kind != undefined:
		return general
	}
	switch {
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
