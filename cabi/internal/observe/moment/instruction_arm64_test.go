package moment

import "testing"

func TestReadsTellsUsesOfAPointer(t *testing.T) {
	for instruction, want := range map[Instruction]bool{
		0xaa0003f3: true,  // mov x19, x0
		0xb4000000: true,  // cbz x0
		0xf100001f: true,  // cmp x0, #0
		0xf90007e0: true,  // str x0, [sp, #8]
		0xa90003e1: true,  // stp x1, x0, [sp]
		0x39400001: true,  // ldrb w1, [x0]
		0xf94007e0: false, // ldr x0, [sp, #8]
		0xaa1303e0: false, // mov x0, x19
		0x2a0003e1: false, // mov w1, w0
		0xa94007e0: false, // ldp x0, x1, [sp]
		0xd2800000: false, // mov x0, #0
	} {
		if instruction.reads(Result) != want {
			t.Errorf("%#x: want %v", instruction, want)
		}
	}
}
