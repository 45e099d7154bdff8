package unwind

import (
	"encoding/binary"
	"runtime/debug"
	"testing"

	"golang.org/x/sys/unix"

	"gleaner/internal/sys"
)

// The code that a sample describes would lie this far from its table.
const sampleCode = 0x10000

// sampleTable lays out .eh_frame_hdr and .eh_frame for one function of 256 bytes.
func sampleTable(augmentation string, data []byte, body ...byte) []byte {
	const headerSize = 20
	word := func(b []byte, n int) []byte { return binary.LittleEndian.AppendUint32(b, uint32(n)) }
	common := append(append([]byte{0, 0, 0, 0, 1}, augmentation...), 0, 1, 0x78, columnReturn, byte(len(data)))
	common = append(append(common, data...), cfaDefine, columnSP, 8, cfaOffset|columnReturn, 1)
	entry := headerSize + 4 + len(common)
	table := word(word(word(word([]byte{1, 0x1b, 0x03, 0x3b}, headerSize-4), 1), sampleCode), entry)
	table = append(word(table, len(common)), common...)
	table = word(word(word(word(table, 13+len(body)), entry+4-headerSize), sampleCode-(entry+8)), 256)
	return append(append(table, 0), body...)
}

// guardedPage returns a page between two that fault.
func guardedPage(t testing.TB) sys.Range {
	memory, err := unix.Mmap(-1, 0, 3*int(sys.PageSize), unix.PROT_NONE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS)
	if err == nil {
		err = unix.Mprotect(memory[sys.PageSize:2*sys.PageSize], unix.PROT_READ|unix.PROT_WRITE)
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Munmap(memory) })
	start := sys.AddressOf(&memory[sys.PageSize])
	return sys.Range{Lo: start, Hi: start + sys.PageSize}
}

// FuzzTable checks that no table makes a walk fault, and that a packed rule steps as a cursor does.
func FuzzTable(f *testing.F) {
	relative := []byte{byte(baseHere | formatInt32)}
	for _, sample := range [][]byte{
		sampleTable("zR", relative, cfaAdvance|1, cfaDefineOffset, 32, cfaOffset|columnBP, 2),
		sampleTable("zR", relative, cfaRememberState, cfaDefine, columnBP, 16, cfaOffset|columnBP, 2, cfaAdvance1, 90, cfaRestoreState),
		sampleTable("zR", relative, cfaDefineExpression, 3, opRegister0+columnBP, 0x78, opDeref, cfaExpression, columnBP, 2, opRegister0+columnBP, 0),
		sampleTable("zRS", relative, cfaDefineExpression, 9, opRegister0+columnSP, 8, opLiteral0+1, opBranch, 1, 0, opNot, opPlusConstant, 8),
		sampleTable("zPLR", append([]byte{byte(formatUint16), 0, 0, 0}, relative...), cfaUndefined, columnReturn),
	} {
		f.Add(sample, uint8(40), true)
		f.Add(sample[:len(sample)-3], uint8(40), false)
	}
	page, stack := guardedPage(f), guardedPage(f)
	// Every word of the stack will do for a return address, a frame pointer or a saved CFA.
	for at := stack.Lo; at < stack.Hi; at += wordSize {
		sys.Store(at, at+8*wordSize)
	}
	f.Fuzz(func(t *testing.T, image []byte, offset uint8, knowsSegment bool) {
		debug.SetPanicOnFault(true)
		image = image[:min(len(image), int(sys.PageSize))]
		table := Table{Address: page.Hi - uintptr(len(image))}
		clear(sys.Slice[byte](page.Lo, int(sys.PageSize)))
		copy(sys.Slice[byte](table.Address, len(image)), image)
		if knowsSegment {
			table.Segment = page
		}
		from := Frame{PC: table.Address + sampleCode + uintptr(offset), SP: stack.Lo + 512, BP: stack.Lo + 1024}
		compareSteps(t, table, from, stack)
	})
}

func compareSteps(t *testing.T, table Table, from Frame, stack sys.Range) {
	find := func(uintptr) (Table, bool) { return table, true }
	memory, cursor := MemoryFrom(from.SP, stack), At(from)
	cursor.Function(find)
	stepped, rule := cursor.Step(find, &memory), ruleAt(table, from.PC)
	caller, applied := rule.Apply(from, &memory)
	// Other memory than the stack may change between the two.
	if !applied || caller.SP > stack.Hi {
		return
	}
	bp, knowsBP := cursor.registers.get(columnBP)
	if !stepped || cursor.PC() != caller.PC || cursor.SP() != caller.SP || knowsBP && bp != caller.BP {
		t.Fatalf("rule %#x leads to %x, and the cursor to %x", rule, caller, Frame{cursor.PC(), cursor.SP(), bp})
	}
	if rule.IsFixed() && rule.ApplyFixed(from) != caller {
		t.Fatalf("rule %#x leads to %x, and by the quick way to %x", rule, caller, rule.ApplyFixed(from))
	}
}

func TestATableThatLeadsOutOfMemoryGivesNoRule(t *testing.T) {
	const countAt, entryAt, commonLengthAt = 8, 16, 20
	page := guardedPage(t)
	for _, damaged := range []int{0, countAt, entryAt, commonLengthAt} {
		image := sampleTable("zR", []byte{byte(baseHere | formatInt32)}, cfaDefineOffset, 32)
		if damaged != 0 {
			binary.LittleEndian.PutUint32(image[damaged:], 400)
		}
		start := page.Hi - uintptr(len(image))
		copy(sys.Slice[byte](start, len(image)), image)
		for _, segment := range []sys.Range{page, {}} {
			if got := ruleAt(Table{Address: start, Segment: segment}, start+sampleCode+1); damaged != 0 && got != guessed || damaged == 0 && (!got.IsFixed() || got.Offset() != 32) {
				t.Errorf("with byte %d damaged: rule %#x", damaged, got)
			}
		}
	}
}
