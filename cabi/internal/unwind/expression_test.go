package unwind

import (
	"testing"
	"unsafe"
)

// operations is global so that its address does not move.
var operations [64]byte

func run(code []byte, registers *Registers) (uintptr, bool) {
	operations[0] = byte(copy(operations[1:], code))
	return evaluate(uintptr(unsafe.Pointer(&operations)), 1000, registers, &Memory{})
}

func TestProcedureLinkageStub(t *testing.T) {
	// rsp + 8, and 8 more from the eleventh byte of each stub, after its push.
	code := []byte{opRegister0 + columnSP, 8, opRegister0 + columnPC, 0, opLiteral0 + 15, opAnd,
		opLiteral0 + 11, opAtLeast, opLiteral0 + 3, opShiftLeft, opPlus}
	for pc, want := range map[uintptr]uintptr{0x1020: 508, 0x102a: 508, 0x102b: 516} {
		c := At(Frame{PC: pc, SP: 500})
		if got, ok := run(code, &c.registers); !ok || got != want {
			t.Errorf("at %#x: got %d, %v, want %d", pc, got, ok, want)
		}
	}
}

func TestExpressionValues(t *testing.T) {
	for want, code := range map[uintptr][]byte{
		1000: {opNop},
		998:  {opInt8, 0xfe, opPlus},
		1300: {opPlusConstant, 0xac, 0x02},
		2000: {opDup, opPlus},
		24:   {opUint16, 0, 4, opSwap, opMinus},
		250:  {opNegate, opLiteral0 + 2, opShiftSigned, opNegate},
		7:    {opLiteral0 + 7, opLiteral0 + 1, opBranch, 1, 0, opLiteral0 + 9},
		9:    {opLiteral0 + 7, opLiteral0, opBranch, 1, 0, opLiteral0 + 9},
		3000: {opLiteral0 + 3, opPick, 1, opMultiply},
	} {
		if got, ok := run(code, &Registers{}); !ok || got != want {
			t.Errorf("% x: got %d, %v, want %d", code, got, ok, want)
		}
	}
}

func TestBadExpressionsFail(t *testing.T) {
	for name, code := range map[string][]byte{
		"empty stack":      {opPlus},
		"full stack":       {opDup, opSkip, 0xfc, 0xff},
		"endless":          {opSkip, 0xfd, 0xff},
		"jump outside":     {opSkip, 9, 0},
		"unknown register": {opRegister0, 0},
		"unmapped address": {opDeref},
		"cut short":        {opUint32, 1},
		"unknown":          {opDup, 0xff},
	} {
		if got, ok := run(code, &Registers{}); ok {
			t.Errorf("%s: got %d", name, got)
		}
	}
}
