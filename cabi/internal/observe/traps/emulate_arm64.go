package traps

import (
	"gleaner/cabi/internal/observe/moment"
	"gleaner/internal/sys"
)

// emulate does a jump or the taking of an address, and returns the next PC. It leaves any other instruction alone.
func emulate(i moment.Instruction, state *moment.Saved) (next uintptr, ok bool) {
	const zeroRegister, size = 31, sys.InstructionSize
	next = state.PC + size
	switch register := i.Field(0, 5); {
	case i.IsAddress():
		if register != zeroRegister {
			state.X[register] = i.Address(state.PC)
		}
	case i.IsJump():
		next = state.PC + i.Signed(0, 26)*size
	case i.IsIndirectJump():
		if register = i.Field(5, 5); register == zeroRegister { // RETAA or RETAB
			register = moment.Link
		}
		next = sys.CodeAddress(state.X[register])
	case i.Is(0x54000000, 0xff000000): // B.cond
		if holds(i.Field(0, 4), state.Flags) {
			next = state.PC + i.Signed(5, 19)*size
		}
	case i.TestsRegister():
		value, distance := state.X[register], i.Signed(5, 19)
		if register == zeroRegister {
			value = 0
		}
		if i.Field(25, 1) != 0 { // one bit
			value, distance = value>>(i.Field(31, 1)<<5|i.Field(19, 5))&1, i.Signed(5, 14)
		} else if i.Field(31, 1) == 0 {
			value = uintptr(uint32(value))
		}
		if (value != 0) == (i.Field(24, 1) != 0) {
			next = state.PC + distance*size
		}
	default:
		return 0, false
	}
	if i.IsCall() {
		state.X[moment.Link] = state.PC + size
	}
	return next, true
}

// holds tests a condition. Each odd one is the opposite of the one before, but for the last.
func holds(condition, flags uintptr) bool {
	const always = 7
	negative, zero, carry, overflow := flags>>31&1 != 0, flags>>30&1 != 0, flags>>29&1 != 0, flags>>28&1 != 0
	even := [...]bool{zero, carry, negative, overflow, carry && !zero, negative == overflow, negative == overflow && !zero}
	return condition/2 == always || even[condition/2] == (condition%2 == 0)
}

// literalSize returns how many bytes an instruction that LoadsLiteral reads.
func literalSize(i moment.Instruction) uintptr {
	if isVector := i.Field(26, 1) != 0; isVector {
		return 4 << min(i.Field(30, 2), 2)
	}
	return 4 << i.Field(30, 1)
}
