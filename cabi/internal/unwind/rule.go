package unwind

import "gleaner/internal/sys"

// A Rule is a row of a common shape, packed. Its kind is in bits 0 to 2. The rest gives the offset of the CFA,
// and where the return address and the frame pointer are saved, in a way that suits the processor.
type Rule uint32

const (
	fromSP    Rule = iota + 1 // CFA = SP + offset
	fromBP                    // CFA = BP + offset
	realigned                 // CFA is saved at BP + offset, and the caller's BP at BP
	chained                   // as fromBP, but by convention rather than by a table
	outermost
	general // only a Cursor can step from here

	kindMask = 7

	// guessed assumes that code without a table, such as a JIT compiler's, keeps a frame pointer.
	guessed = chained | record
)

const wordSize = 8

func (r Rule) kind() Rule { return r & kindMask }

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
	case r.IsVague():
		return 0, f.BP
	case r.SavedBP() != 0:
		return 0, callerSP - r.SavedBP()
	}
	return 0, 0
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
	caller.PC, ok = memory.Word(caller.SP - r.savedPC())
	caller.PC = sys.CodeAddress(caller.PC)
	return caller, ok && Plausible(caller.PC)
}

// Settle corrects the SP of a frame that has this rule, and was reached by one that IsVague.
// If the frame keeps a frame pointer, that points to where it saved its caller's.
func (r Rule) Settle(f Frame) Frame {
	if r.IsFixed() && r.SavedBP() != 0 {
		f.SP = max(f.SP, f.BP+r.SavedBP()-r.Offset())
	}
	return f
}

// Plausible reports whether pc could be the address of code.
func Plausible(pc uintptr) bool {
	const lowest = 4096
	return pc-lowest < 1<<AddressBits-lowest
}

// ruleAt reads the rule for a return address in an object from its table.
func ruleAt(t Table, pc uintptr) Rule {
	var m machine
	switch found := m.describe(t, pc, false); {
	case found && m.signalFrame, !found && endsHandler(pc):
		return general
	case !found:
		return guessed
	case m.returnColumn != columnReturn, m.places[columnSP].kind != unchanged:
		return general
	case m.places[columnReturn].kind == undefined, m.places[columnReturn].kind == unchanged:
		return outermost
	}
	return m.pack()
}

// savedWords returns how many words below the CFA a register is saved, or 0 if it is not saved. It fails for any other place.
func (p place) savedWords() (uintptr, bool) {
	if p.kind == atOffset && p.operand != 0 && p.operand%wordSize == 0 {
		return -p.operand / wordSize, true
	}
	return 0, p.kind == unchanged || p.kind == undefined
}
