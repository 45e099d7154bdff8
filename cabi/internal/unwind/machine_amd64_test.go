package unwind

import (
	"strings"
	"testing"
)

// As readelf prints them.
var columnNames = strings.Fields("rax rdx rcx rbx rsi rdi rbp rsp r8 r9 r10 r11 r12 r13 r14 r15 ra")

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
