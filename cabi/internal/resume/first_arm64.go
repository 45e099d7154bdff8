package resume

import (
	"golang.org/x/sys/unix"

	"gleaner/internal/sys"
)

// The kernel overwrites a call's first argument with its result. The instructions before the call may show where a
// copy lies, or one of the library's frames may hold one. Any doubt means that it is unknown.

const (
	lookBack   = 24  // instructions
	lookAround = 256 // for branches
)

// An instruction is one of the processor's, of which this knows the few that set up calls.
type instruction uint32

func (i instruction) is(mask, bits instruction) bool { return i&mask == bits }

func (i instruction) field(low, width uint) uintptr { return uintptr(i) >> low & (1<<width - 1) }

func (i instruction) signed(low, width uint) int {
	return int(int32(i) << (32 - low - width) >> (32 - width))
}

func (i instruction) destination() uintptr { return i.field(0, 5) }
func (i instruction) base() uintptr        { return i.field(5, 5) }
func (i instruction) second() uintptr      { return i.field(10, 5) }
func (i instruction) isLoad() bool         { return i.is(0x3f000000, 0x39000000) && i.field(22, 2) != 0 }
func (i instruction) isPairLoad() bool     { return i.is(0x3fc00000, 0x29400000) }

// branch returns how many instructions ahead a direct branch goes.
func (i instruction) branch() (ahead int, conditional, ok bool) {
	switch {
	case i.is(0xfc000000, 0x14000000):
		return i.signed(0, 26), false, true
	case i.is(0xff000000, 0x54000000), i.is(0x7e000000, 0x34000000):
		return i.signed(5, 19), true, true
	case i.is(0x7e000000, 0x36000000):
		return i.signed(5, 14), true, true
	}
	return 0, false, false
}

// writes returns the registers that i may change, if it is known and may go on to the next instruction.
func (i instruction) writes() (set uint32, ok bool) {
	const nop = 0xd503201f
	_, conditional, _ := i.branch()
	isStore := i.is(0x3bc00000, 0x39000000) || i.is(0x3bc00000, 0x29000000)
	switch computes := i.is(0x1c000000, 0x10000000) || i.is(0x0e000000, 0x0a000000); {
	case computes || i.isLoad():
		return 1 << i.destination(), true
	case i.isPairLoad():
		return 1<<i.destination() | 1<<i.second(), true
	case isStore:
		return memory, true
	}
	return 0, conditional || i == nop
}

// memory stands for all of it in a set of registers. It shares the bit of x30, which no call is set up from.
const memory = 1 << 30

// value returns what i put in x0, if that came from nothing that has changed since.
func (c *context) value(i instruction, changed uint32) (value uintptr, ok bool) {
	wide, source := i>>31 != 0, i.base()
	load := func(offset uintptr) (uintptr, bool) {
		word, ok := readWord(c.registers[source] + offset)
		return word, ok && changed&memory == 0
	}
	switch {
	case i.is(0x7fe00000, 0x52800000): // movz
		return i.field(5, 16), true
	case i.is(0x7fe0ffe0, 0x2a0003e0): // mov
		source = i.field(16, 5)
		value, ok = c.registers[source], source != stackRegister
	case i.is(0xfffffc00, 0x93407c00): // sxtw
		value, ok = uintptr(int32(c.registers[source])), source != stackRegister
	case i.is(0xffc00000, 0x91000000): // add
		value, ok = c.registers[source]+i.field(10, 12), true
	case i.is(0xffc00000, 0xf9400000): // ldr
		value, ok = load(i.field(10, 12) * sys.WordSize)
	case i.is(0xffc00000, 0xb9400000), i.is(0xffc00000, 0xb9800000): // of half a word, and ldrsw
		value, ok = load(i.field(10, 12) * sys.WordSize / 2)
		value, wide = uintptr(int32(value)), i.field(23, 1) != 0
	case i.is(0xffc00000, 0xa9400000): // ldp
		value, ok = load(uintptr(i.signed(15, 7)+int(min(i.destination(), 1))) * sys.WordSize)
	}
	if !wide {
		value = uintptr(uint32(value))
	}
	return value, ok && changed>>source&1 == 0
}

// tracedFirst follows x0 back from the call that has just returned.
func (c *context) tracedFirst() (uintptr, bool) {
	var buffer [2 * lookAround]instruction
	const reach = lookAround * sys.InstructionSize
	site := c.pc - sys.InstructionSize
	around := sys.Range{Lo: site - reach, Hi: sys.ReadableEnd(site, site+reach)}
	if sys.CanRead(around.Lo) != sys.Yes {
		around.Lo = sys.PageAt(site).Lo
	}
	code := buffer[:around.Len()/sys.InstructionSize]
	if !read(code, around.Lo) {
		return 0, false
	}
	return c.trace(code, int((site-around.Lo)/sys.InstructionSize))
}

func (c *context) trace(code []instruction, call int) (uintptr, bool) {
	changed := uint32(1)
	for at := call - 1; at >= max(call-lookBack, 0); at-- {
		writes, known := code[at].writes()
		if changed |= writes; !known {
			break
		}
		if writes&1 != 0 {
			value, ok := c.value(code[at], changed)
			return value, ok && !branchesInto(code, at+1, call)
		}
	}
	return 0, false
}

func branchesInto(code []instruction, first, last int) bool {
	for at, i := range code {
		if ahead, _, ok := i.branch(); ok && first <= at+ahead && at+ahead <= last && (at < first || at > last) {
			return true
		}
	}
	return false
}

// notedFirst looks among the nearest frame records for one of glue/noted_arm64.c's. A signal's frame
// is larger than the reach, so a call that a handler makes is never taken for the one that it interrupted.
func (c *context) notedFirst(notedReturn uintptr) (uintptr, bool) {
	const reach = 2048
	sp, frame := c.registers[stackRegister], c.registers[frameRegister]
	for below := sp; below <= frame && frame-sp < reach; {
		var record [4]uintptr // the next record, the return address, the argument, the call's number
		if !read(record[:], frame) {
			break
		}
		if record[1] == notedReturn {
			return record[2], isSameCall(record[3], c.number())
		}
		below, frame = frame+2*sys.WordSize, record[0]
	}
	return 0, false
}

// isSameCall allows for glibc's making one call by another.
func isSameCall(noted, made uintptr) bool {
	return noted == made || noted == unix.SYS_SEMOP && made == unix.SYS_SEMTIMEDOP
}
