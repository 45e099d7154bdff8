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
