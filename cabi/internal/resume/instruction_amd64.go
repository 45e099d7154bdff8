package resume

import "gleaner/internal/sys"

// A register has the number that instructions give it.
type register uint8

const (
	rax register = iota
	rcx
	rdx
	rbx
	rsp
	rbp
	rsi
	rdi
	r8
	r9
	r10
	r11
	absolute   register = 16 // as a base: the value is the whole address
	noRegister register = 17
)

type registerSet uint32

func (r register) set() registerSet { return 1 << r }

// An effect is what an instruction does, as far as following a value needs.
type effect uint8

const (
	computes effect = iota // something unknown, into the registers that it writes
	assigns                // value
	copies                 // source
	loads                  // from source plus value
	movesSP                // by value
	branches               // perhaps to value
	jumps
	calls
)

// An instruction that jumps or calls goes to value, to what source holds, or to what the absolute address value holds.
type instruction struct {
	at, value uintptr
	writes    registerSet
	length    uint8
	effect    effect
	source    register
}

func (i *instruction) end() uintptr { return i.at + uintptr(i.length) }

// decoder reads one instruction. It knows those that compilers put before a system call, and refuses the rest.
type decoder struct {
	code      []byte
	used      int
	rex       byte
	narrow    bool // operands have 16 bits
	segmented bool

	reg, rm      register // of the ModRM byte; rm is noRegister for memory
	base         register
	displacement uintptr
}

func (d *decoder) byte() byte {
	if d.used++; d.used > len(d.code) {
		return 0
	}
	return d.code[d.used-1]
}

func (d *decoder) signed(size int) uintptr {
	value := uint64(0)
	for i := range size {
		value |= uint64(d.byte()) << (8 * i)
	}
	return uintptr(int64(value<<(64-8*size)) >> (64 - 8*size))
}

// immediate reads an operand of one byte, or else of the full size.
func (d *decoder) immediate(full bool) uintptr {
	switch {
	case !full:
		return d.signed(1)
	case d.narrow:
		return d.signed(2)
	}
	return d.signed(4)
}

func (d *decoder) operands() {
	modrm := d.byte()
	mode, rm := modrm>>6, modrm&7
	d.reg, d.rm = register(modrm>>3&7|d.rex&4<<1), register(rm|d.rex&1<<3)
	if mode == 3 {
		return
	}
	d.base, d.rm = d.rm, noRegister
	if rm == 4 {
		sib := d.byte()
		if d.base = register(sib&7 | d.rex&1<<3); sib>>3&7|d.rex&2<<2 != 4 {
			d.base = noRegister
		}
		if mode == 0 && sib&7 == 5 {
			d.base, mode = noRegister, 2
		}
	} else if mode == 0 && rm == 5 {
		d.base, mode = absolute, 2
	}
	if mode != 0 {
		d.displacement = d.signed(1 + 3*int(mode-1))
	}
	if d.segmented {
		d.base = noRegister
	}
}

// written returns the register that an operand lies in: without a REX prefix, bytes 4 to 7 are ah to bh.
func (d *decoder) written(r register, full bool) registerSet {
	if !full && d.rex == 0 && r < r8 {
		r &= 3
	}
	return r.set() &^ noRegister.set()
}

// decode reads the instruction at the start of code, which lies at the given address.
func decode(code []byte, at uintptr) (instruction, bool) {
	d := decoder{code: code, base: noRegister}
	opcode := d.byte()
	for ; opcode == 0x66 || opcode == 0x64 || opcode == 0x2e || opcode == 0x3e || opcode == 0xf2 || opcode == 0xf3; opcode = d.byte() {
		d.narrow, d.segmented = d.narrow || opcode == 0x66, d.segmented || opcode == 0x64
	}
	if opcode&0xf0 == 0x40 {
		d.rex, opcode = opcode, d.byte()
	}
	i := instruction{at: at, source: noRegister}
	ok := d.move(opcode, &i) || d.arithmetic(opcode, &i) || d.control(opcode, &i) || opcode == 0x0f && d.extended(d.byte(), &i)
	i.length = uint8(d.used)
	if i.source == absolute || i.effect >= branches && i.source == noRegister {
		i.value += i.end()
	}
	if d.narrow && i.effect <= loads {
		i.effect = computes
	}
	return i, ok && d.used <= len(code)
}

func (d *decoder) move(opcode byte, i *instruction) bool {
	named := register(opcode&7 | d.rex&1<<3)
	switch {
	case opcode&^7 == 0xb8:
		i.effect, i.writes, i.value = assigns, named.set(), d.immediate(true)
		if d.rex&8 != 0 {
			d.signed(4)
		}
	case opcode == 0xc6 || opcode == 0xc7:
		d.operands()
		if i.writes, i.value = d.written(d.rm, opcode == 0xc7), d.immediate(opcode == 0xc7); opcode == 0xc7 {
			i.effect = assigns
		}
		return d.reg&7 == 0
	case opcode == 0x89:
		d.operands()
		i.effect, i.writes, i.source = copies, d.written(d.rm, true), d.reg
	case opcode == 0x8b || opcode == 0x63:
		d.operands()
		if i.writes = d.reg.set(); d.rm != noRegister {
			i.effect, i.source = copies, d.rm
		} else if d.base != noRegister {
			i.effect, i.source, i.value = loads, d.base, d.displacement
		}
	case opcode&^7 == 0x50:
		i.pushes()
	case opcode == 0x68 || opcode == 0x6a:
		d.immediate(opcode == 0x68)
		i.pushes()
	case opcode&^7 == 0x58:
		i.effect, i.writes, i.value = movesSP, named.set(), sys.WordSize
	default:
		return opcode == 0x90 && d.rex == 0 || opcode == 0x98 && d.rex&8 != 0 // nop, and cltq, which keeps eax
	}
	return true
}

func (i *instruction) pushes() { i.effect, i.value = movesSP, ^uintptr(sys.WordSize-1) }

func (d *decoder) arithmetic(opcode byte, i *instruction) bool {
	const add, subtract, xor, compare = 0, 5, 6, 7
	full := opcode&1 != 0
	switch {
	case opcode < 0x40 && opcode&7 < 6:
		if opcode&4 != 0 {
			d.immediate(full)
			i.writes = rax.set()
		} else if d.operands(); opcode&2 != 0 {
			i.writes = d.written(d.reg, full)
		} else {
			i.writes = d.written(d.rm, full)
		}
		if opcode>>3 == compare {
			i.writes = 0
		} else if opcode>>3 == xor && opcode&5 == 1 && d.reg == d.rm {
			i.effect = assigns
		}
	case opcode == 0x80 || opcode == 0x81 || opcode == 0x83:
		d.operands()
		switch value := d.immediate(opcode == 0x81); {
		case d.reg&7 == compare:
		case full && d.rm == rsp && d.reg&7 == add:
			i.effect, i.value = movesSP, value
		case full && d.rm == rsp && d.reg&7 == subtract:
			i.effect, i.value = movesSP, -value
		default:
			i.writes = d.written(d.rm, full)
		}
	case opcode == 0x84 || opcode == 0x85: // test
		d.operands()
	case opcode == 0xa8 || opcode == 0xa9:
		d.immediate(full)
	case opcode == 0x8d || opcode == 0x69 || opcode == 0x6b: // lea, imul
		if d.operands(); opcode != 0x8d {
			d.immediate(opcode == 0x69)
		}
		i.writes = d.reg.set()
	case opcode == 0x88 || opcode == 0xc1 || opcode == 0xd1 || opcode == 0xd3: // a byte's move, shifts
		if d.operands(); opcode == 0xc1 {
			d.immediate(false)
		}
		i.writes = d.written(d.rm, full)
	case opcode == 0xf6 || opcode == 0xf7: // test, not, neg
		if d.operands(); d.reg&7 == 0 {
			d.immediate(full)
		} else {
			i.writes = d.written(d.rm, full)
		}
		return d.reg&7 <= 3
	default:
		return false
	}
	return true
}

func (d *decoder) control(opcode byte, i *instruction) bool {
	switch {
	case opcode&0xf0 == 0x70:
		i.effect, i.value = branches, d.signed(1)
	case opcode == 0xeb:
		i.effect, i.value = jumps, d.signed(1)
	case opcode == 0xe9:
		i.effect, i.value = jumps, d.signed(4)
	case opcode == 0xe8:
		i.effect, i.value = calls, d.signed(4)
	case opcode == 0xc3: // ret goes nowhere that is known
		i.effect, i.source = jumps, rsp
	case opcode == 0xff:
		const call, jump, push = 2, 4, 6
		d.operands()
		switch d.reg & 7 {
		case call:
			i.effect = calls
		case jump:
			i.effect = jumps
		case push:
			i.pushes()
			return true
		default:
			i.writes = d.written(d.rm, true)
			return d.reg&7 < call
		}
		if i.source = d.rm; d.base == absolute {
			i.source, i.value = absolute, d.displacement
		} else if d.rm == noRegister {
			i.source = rsp
		}
	default:
		return false
	}
	return true
}

func (d *decoder) extended(opcode byte, i *instruction) bool {
	if opcode&0xf0 == 0x80 {
		i.effect, i.value = branches, d.signed(4)
		return true
	}
	d.operands()
	switch opcode {
	case 0x1e, 0x1f, 0x10, 0x11, 0x16, 0x28, 0x29, 0x57, 0x6c, 0x6e, 0x6f, 0x7f, 0xd6, 0xef: // nops, and work on vectors
	case 0xaf, 0xb6, 0xb7, 0xbe, 0xbf: // imul, widening moves
		i.writes = d.reg.set()
	default:
		const conditionalMove, conditionalSet = 0x40, 0x90
		if i.writes = d.reg.set(); opcode&0xf0 == conditionalSet {
			i.writes = d.written(d.rm, false)
		}
		return opcode&0xf0 == conditionalMove || opcode&0xf0 == conditionalSet
	}
	return true
}
