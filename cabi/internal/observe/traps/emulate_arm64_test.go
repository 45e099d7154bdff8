package traps

import (
	"testing"

	"gleaner/cabi/internal/observe/moment"
)

func TestEmulateDoesWhatDependsOnItsAddress(t *testing.T) {
	const pc, x3, link, negativeAndCarry = 0x40_1234, 0x50_1000, 0x60_0000, 0xa << 28
	for _, c := range []struct {
		text            string
		instruction     moment.Instruction
		next            uintptr // 0 if it is left to the processor
		register, value uintptr
	}{
		{"b .-8", 0x17fffffe, pc - 8, 0, 0},
		{"bl .+64", 0x94000010, pc + 64, 30, pc + 4},
		{"br x3", 0xd61f0060, x3, 0, 0},
		{"blr x30", 0xd63f03c0, link, 30, pc + 4},
		{"ret", 0xd65f03c0, link, 0, 0},
		{"retaa", 0xd65f0bff, link, 0, 0},
		{"blraa x3, x4", 0xd73f0864, x3, 30, pc + 4},
		{"b.eq .+16", 0x54000080, pc + 4, 0, 0},
		{"b.lt .+16", 0x5400008b, pc + 16, 0, 0},
		{"b.hi .+16", 0x54000088, pc + 16, 0, 0},
		{"b.al .+16", 0x5400008e, pc + 16, 0, 0},
		{"cbz w4, .+16", 0x34000084, pc + 16, 0, 0},
		{"cbz x4, .+16", 0xb4000084, pc + 4, 0, 0},
		{"cbnz xzr, .+16", 0xb500009f, pc + 4, 0, 0},
		{"tbnz x4, #32, .-16", 0xb707ff84, pc - 16, 0, 0},
		{"tbz w3, #12, .+16", 0x36600083, pc + 4, 0, 0},
		{"adr x5, .-3", 0x30ffffe5, pc + 4, 5, pc - 3},
		{"adrp x5, .", 0x90000005, pc + 4, 5, pc &^ 0xfff},
		{"ldr x0, [x1]", 0xf9400020, 0, 0, 0},
		{"svc #0", 0xd4000001, 0, 0, 0},
	} {
		state := moment.Saved{X: moment.Registers{3: x3, 4: 1 << 32, moment.Link: link, moment.SP: 16}, PC: pc, Flags: negativeAndCarry}
		want := state
		want.X[c.register] = c.value
		if next, _ := emulate(c.instruction, &state); next != c.next || state != want {
			t.Errorf("%s goes on at %#x with %x", c.text, next, state.X)
		}
	}
}
