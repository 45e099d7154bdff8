package unwind

import (
	"slices"
	"strings"
	"testing"

	"gleaner/internal/sys"
)

// As readelf prints them.
var columnNames = strings.Fields(`v8 v9 v10 v11 v12 v13 v14 v15 x8 x9 x10 x11 x12 x13 x14 x15 x16 x17 x18 x19
	x20 x21 x22 x23 x24 x25 x26 x27 x28 x29 ra sp`)

func TestCursorLeavesAHandlerAndAStub(t *testing.T) {
	const caller, general, vectors = 0x7000, 312, 608
	code, stack := guardedPage(t), guardedPage(t)
	copy(sys.Slice[uint32](code.Lo, 3), []uint32{0xd2801168, 0xd4000001, 0xd61f0220})
	saved := sys.Slice[uintptr](stack.Lo+general, columns)
	saved[19], saved[columnReturn], saved[columnSP], saved[columnPC] = 19, caller, stack.Hi-16, code.Lo+8
	sys.Store(stack.Lo+vectors+15*16, 15)
	noTable := func(uintptr) (Table, bool) { return Table{}, true }
	if rule := new(Cache).Rule(code.Lo, noTable); !rule.NeedsCursor() {
		t.Errorf("the end of a handler has the rule %#x", rule)
	}
	memory, cursor := MemoryFrom(stack.Lo, stack), At(Frame{PC: code.Lo, SP: stack.Lo})
	var pcs []uintptr
	for cursor.Step(noTable, &memory) {
		pcs = append(pcs, cursor.PC())
	}
	if p := cursor.Preserved(); !slices.Equal(pcs, []uintptr{code.Lo + 9, caller}) || cursor.SP() != stack.Hi-16 || p[0] != 19 || p[len(p)-1] != 15 {
		t.Errorf("frames %x, SP %#x, registers %x", pcs, cursor.SP(), p)
	}
}
