package moment

import (
	"encoding/binary"

	"golang.org/x/sys/unix"

	"gleaner/cabi/internal/unwind"
	"gleaner/internal/sys"
)

// DWARF's numbers for some registers.
const (
	AX = iota
	DX
	CX
	BX
	SI
	DI
	BP
	SP
	R8
	R9
	r12 = 12

	Result, SecondResult = AX, DX
	callNumber           = AX
)

// Pushed is how far a call lowers the stack pointer.
const Pushed = sys.WordSize

// redZone is how far below its stack pointer a function may keep data.
const redZone = 128

// Arguments lists the registers that carry a call's arguments, in order.
func Arguments() [6]int { return [...]int{DI, SI, DX, CX, R8, R9} }

func setPreserved(r *Registers, p unwind.Preserved) {
	r[BX], r[BP] = p[0], p[1]
	copy(r[r12:], p[2:])
}

const contextPC, contextFlags = 16, 17

func (c Context) saved() *[contextFlags + 1]uintptr {
	const offset = 40
	return sys.At[[contextFlags + 1]uintptr](uintptr(c) + offset)
}

func (c Context) registers() (r Registers) {
	const di, si, bp, bx, dx, ax, cx, sp = 8, 9, 10, 11, 12, 13, 14, 15
	s := c.saved()
	r = Registers{AX: s[ax], DX: s[dx], CX: s[cx], BX: s[bx], SI: s[si], DI: s[di], BP: s[bp], SP: s[sp]}
	copy(r[R8:], s[:])
	return r
}

// PC returns the address of the next instruction.
func (c Context) PC() uintptr { return c.saved()[contextPC] }

// Flags returns the saved flags register.
func (c Context) Flags() *uintptr { return &c.saved()[contextFlags] }

// BeforeSystemCall reports whether the next instruction is one, which might block SIGTRAP or pass the stepping on to a child.
func (c Context) BeforeSystemCall() bool {
	return *sys.At[byte](c.PC()) == 0x0f && *sys.At[byte](c.PC() + 1) == 0x05
}

func isOldFork(call uintptr) bool { return call == unix.SYS_FORK || call == unix.SYS_VFORK }

// Runs reports whether a frame of the thread's has yet to return.
func (m *Moment) Runs(f *Frame) bool {
	return m.Registers[SP] < f.CFA && sys.Load(f.CFA-Pushed) == f.Return
}

// IsCallOf reports whether the call of the malloc family is the one that made a frame, or that frame has jumped here.
func (m *Moment) IsCallOf(f *Frame) bool {
	return m.Context == 0 && m.Registers[SP] == f.CFA && sys.Load(f.CFA-Pushed) == f.Return
}

// Entry returns the frame of a function whose first instruction is the next.
func (m *Moment) Entry() Frame {
	return Frame{CFA: m.Registers[SP] + Pushed, Return: sys.Load(m.Registers[SP])}
}

// HasCalled reports whether the one instruction that began with pc and sp was a call, and where that will return to.
func (m *Moment) HasCalled(pc, sp uintptr) (uintptr, bool) {
	const longest = 15
	if m.Registers[SP] != sp-sys.WordSize {
		return 0, false
	}
	back := sys.Load(m.Registers[SP])
	return back, back-pc-1 < longest && m.Context.PC() != back
}

// MayHaveWritten reports whether the thread's last instruction could have had addr for its operand.
func (m *Moment) MayHaveWritten(addr uintptr) bool {
	const reach, vector = 4096, 64
	for _, base := range m.Registers {
		if addr+vector-base < reach {
			return true
		}
	}
	var code [8]byte // a displacement, before or in place of a constant
	pc := m.Context.PC()
	return sys.Peek(code[:], pc-8) && (addr-displaced(pc, code[:]) < vector || addr-displaced(pc, code[4:]) < vector)
}

func displaced(base uintptr, code []byte) uintptr {
	return base + uintptr(int32(binary.LittleEndian.Uint32(code)))
}

// Callee returns the function that a frame called, or 0 if that cannot be told. It may have jumped to another since.
func (f *Frame) Callee() uintptr {
	const call, indirect, fromPC = 0xe8, 0xff, 0x15
	var code [6]byte
	if !sys.Peek(code[:], f.PC-6) {
		return 0
	}
	var r Registers
	setPreserved(&r, f.Preserved)
	// operand decodes a call through a register, or through a register and a byte.
	operand := func(prefix, opcode, form, mode byte) uintptr {
		if opcode != indirect || form&^7 != mode<<6|2<<3 {
			return 0
		}
		if prefix == 0x41 {
			return r[R8+form&7]
		}
		return r[[...]int{AX, CX, DX, BX, AX, BP, SI, DI}[form&7]]
	}
	target := operand(code[3], code[4], code[5], 3)
	switch base := operand(code[2], code[3], code[4], 1); {
	case code[1] == call && FunctionAt(displaced(f.PC, code[2:])) != 0:
		target = displaced(f.PC, code[2:])
	case code[0] == indirect && code[1] == fromPC:
		target = wordAt(displaced(f.PC, code[2:]))
	case base != 0:
		target = wordAt(base + uintptr(int8(code[5])))
	}
	return Entered(target)
}

// Entered returns the function that a call to target enters, through any stub of the linker's, or 0.
func Entered(target uintptr) uintptr {
	const endbr64, bound, jumpFromPC = "\xf3\x0f\x1e\xfa", 0xf2, "\xff\x25"
	var code [11]byte
	if target == 0 || !sys.Peek(code[:], target) {
		return 0
	}
	at := 0
	if string(code[:4]) == endbr64 {
		at = 4
	}
	if code[at] == bound {
		at++
	}
	// A function of the program's that only jumps looks the same, but has a table of its own.
	if string(code[at:at+2]) == jumpFromPC && (FunctionAt(target) != target || FunctionAt(target+8) == target) {
		target = wordAt(displaced(target+uintptr(at)+6, code[at+2:]))
	}
	if FunctionAt(target) != target {
		return 0
	}
	return target
}

// UndoCall goes back to the caller, for a thread that has just called an address with no code.
func (m *Moment) UndoCall() {
	sp := m.Registers[SP]
	m.cursor = unwind.At(unwind.Frame{PC: wordAt(sp), SP: sp + sys.WordSize, BP: m.Registers[BP]})
}

// ReadsResult reports whether the next instruction copies, compares or follows the first register for results. It knows the common forms.
func (c Context) ReadsResult() bool {
	const rex, wide, highRegister, highBase = 0x40, 8, 4, 1
	var code [4]byte
	if !sys.Peek(code[:], c.PC()) {
		return false
	}
	prefix, rest := byte(0), code[:]
	if code[0]&0xf0 == rex {
		prefix, rest = code[0], code[1:]
	}
	opcode, form := rest[0], rest[1]
	switch opcode {
	case 0x0f: // a load that widens
		if form = rest[2]; rest[1]&0xf6 != 0xb6 {
			return false
		}
	case 0x89, 0x85, 0x39: // mov, test, cmp
		if prefix&(wide|highRegister) == wide && form>>3&7 == 0 {
			return true
		}
	case 0x88, 0x8b, 0x3b, 0x80, 0x81, 0x83, 0xc6, 0xc7:
	default:
		return false
	}
	return form>>6 != 3 && form&7 == 0 && prefix&highBase == 0
}
