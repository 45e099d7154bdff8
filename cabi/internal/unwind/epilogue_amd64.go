package unwind

// An instruction is what a path needs to know of one.
type instruction struct {
	code   []byte
	length int
	rex    byte
	narrow bool // its operands have 16 bits

	direct       bool    // the ModRM byte names two registers
	reg, rm      uintptr // as the processor numbers them; rm is the base of an address, or noBase
	displacement int32
}

const (
	numberSP, numberBP = 4, 5
	noBase             = 16
	nextInstruction    = 17
)

func (i *instruction) byte() byte {
	if i.length++; i.length > len(i.code) {
		return 0
	}
	return i.code[i.length-1]
}

func (i *instruction) signed(size int) int32 {
	value := uint32(0)
	for shift := range size {
		value |= uint32(i.byte()) << (8 * shift)
	}
	return int32(value<<(32-8*size)) >> (32 - 8*size)
}

func (i *instruction) immediate(full bool) int32 {
	switch {
	case !full:
		return i.signed(1)
	case i.narrow:
		return i.signed(2)
	}
	return i.signed(4)
}

func (i *instruction) operands() {
	modrm := i.byte()
	mode, base := modrm>>6, modrm&7
	i.direct, i.reg, i.rm = mode == 3, uintptr(modrm>>3&7|i.rex&4<<1), uintptr(base|i.rex&1<<3)
	switch {
	case i.direct:
		return
	case base == 4:
		sib := i.byte()
		if i.rm = uintptr(sib&7 | i.rex&1<<3); sib>>3&7|i.rex&2<<2 != 4 {
			i.rm = noBase
		}
		if mode == 0 && sib&7 == 5 {
			i.rm, mode = noBase, 2
		}
	case base == 5 && mode == 0:
		i.rm, mode = nextInstruction, 2
	}
	if mode != 0 {
		i.displacement = i.signed(3*int(mode) - 2)
	}
}

// step takes a path over the instruction at the start of code.
func (p *path) step(code []byte) (how flow, target uintptr) {
	i := instruction{code: code}
	opcode := i.byte()
	for ; opcode&0xe7 == 0x26 || opcode&0xfc == 0x64 || opcode == 0xf0 || opcode&0xfe == 0xf2; opcode = i.byte() {
		i.narrow = i.narrow || opcode == 0x66
	}
	if opcode&0xf0 == 0x40 {
		i.rex, opcode = opcode, i.byte()
	}
	how, distance := i.control(opcode)
	if opcode&0xfe == 0xc4 || opcode == 0x62 {
		i.vector(opcode)
	} else if how == goesOn && opcode != 0x0f {
		how = p.compute(&i, opcode)
	}
	if p.pc += uintptr(i.length); i.length > len(code) {
		return endsPath, 0
	}
	return how, p.pc + uintptr(distance)
}

// control reads the instructions that jump, and all those of the second table.
func (i *instruction) control(opcode byte) (how flow, distance int32) {
	switch {
	case opcode&0xf0 == 0x70, opcode&0xfc == 0xe0:
		return branches, i.signed(1)
	case opcode == 0xeb:
		return jumps, i.signed(1)
	case opcode == 0xe9:
		return jumps, i.signed(4)
	case opcode == 0xe8:
		return calls, i.signed(4)
	case opcode == 0xc3:
		return returns, 0
	case opcode != 0x0f:
		return goesOn, 0
	}
	switch second := i.byte(); {
	case second&0xf0 == 0x80:
		return branches, i.signed(4)
	case second == 0x0b: // ud2
		return endsPath, 0
	case second == 0x05, second == 0x31, second == 0x77, second == 0xa2, second&0xf8 == 0xc8:
	default:
		if second == 0x38 || second == 0x3a {
			i.byte()
		}
		i.extendedOperands(second)
	}
	return goesOn, 0
}

// extendedOperands reads the rest of an instruction whose first byte in the second table is given.
func (i *instruction) extendedOperands(second byte) {
	i.operands()
	if second == 0x3a || second&0xfc == 0x70 || second&0xf7 == 0xa4 || second == 0xba || second == 0xc2 || second-0xc4 < 3 {
		i.byte()
	}
}

// vector reads an instruction that has a VEX or EVEX prefix.
func (i *instruction) vector(prefix byte) {
	const short, long, zeroUpper = 0xc5, 0x62, 0x77
	table := i.byte() & 7
	if prefix == short {
		table = 1
	} else if i.byte(); prefix == long {
		i.byte()
	}
	switch opcode := i.byte(); {
	case table == 3:
		i.extendedOperands(0x3a)
	case table != 1:
		i.operands()
	case opcode != zeroUpper:
		i.extendedOperands(opcode)
	}
}

func (p *path) pop(number uintptr) {
	const columnsByNumber = "\x00\x02\x01\x03\x07\x06\x04\x05\x08\x09\x0a\x0b\x0c\x0d\x0e\x0f"
	p.load(uintptr(columnsByNumber[number]), 0)
	p.move(wordSize)
}

// compute reads the other instructions, of which only those that change sp matter.
func (p *path) compute(i *instruction, opcode byte) flow {
	full := opcode&1 != 0
	switch {
	case opcode&0xf8 == 0x50, opcode == 0x9c:
		p.move(-wordSize)
	case opcode == 0x68, opcode == 0x6a:
		i.immediate(opcode == 0x68)
		p.move(-wordSize)
	case opcode&0xf8 == 0x58:
		p.pop(uintptr(opcode&7 | i.rex&1<<3))
	case opcode == 0xc9: // leave
		p.setFromBP(0)
		p.pop(numberBP)
	case opcode < 0x40 && opcode&6 == 4, opcode&0xfe == 0xa8:
		i.immediate(full)
	case opcode&0xf0 == 0xb0:
		if i.immediate(opcode >= 0xb8); opcode >= 0xb8 && i.rex&8 != 0 {
			i.signed(4)
		}
	case opcode&0xf0 == 0x90, opcode-0xa4 < 12, opcode == 0xf5, opcode-0xf8 < 6:
	case opcode < 0x40 && opcode&4 == 0, opcode == 0x63, opcode&0xfd == 0x69, opcode&0xf0 == 0x80, opcode&0xfe == 0xc0, opcode&0xfe == 0xc6,
		opcode&0xfc == 0xd0, opcode&0xf8 == 0xd8, opcode&0xf6 == 0xf6:
		i.operands()
		return p.operate(i, opcode)
	default:
		return endsPath
	}
	return goesOn
}

// operate finishes an instruction that has a ModRM byte.
func (p *path) operate(i *instruction, opcode byte) flow {
	const add, subtract, compare, call, jump, push = 0, 5, 7, 2, 4, 6
	operation, value := i.reg&7, int32(0)
	switch {
	case opcode == 0x69, opcode == 0x81, opcode == 0xc7, opcode == 0xf7 && operation < 2:
		value = i.immediate(true)
	case opcode == 0x6b, opcode == 0x80, opcode == 0x83, opcode&0xfe == 0xc0, opcode == 0xc6, opcode == 0xf6 && operation < 2:
		value = i.immediate(false)
	}
	intoSP, wide := i.direct && i.rm == numberSP, i.rex&8 != 0
	switch arithmetic := opcode&0xfd == 0x81; {
	case opcode == 0xff && operation == call:
		return calls
	case opcode == 0xff && operation == jump && i.rm == nextInstruction:
		return returns
	case opcode == 0xff && operation == jump: // perhaps through a table
		return endsPath
	case opcode == 0xff && operation == push:
		p.move(-wordSize)
	case !wide, arithmetic && operation == compare, opcode&0xfc == 0x38:
	case arithmetic && intoSP && operation == add:
		p.move(value)
	case arithmetic && intoSP && operation == subtract:
		p.move(-value)
	case opcode == 0x8d && i.reg == numberSP && i.rm == numberSP:
		p.move(i.displacement)
	case opcode == 0x8d && i.reg == numberSP && i.rm == numberBP, opcode == 0x89 && intoSP && i.reg == numberBP:
		p.setFromBP(i.displacement)
	case intoSP && (arithmetic || opcode == 0x89 || opcode < 0x40 && opcode&2 == 0), i.reg == numberSP && (opcode == 0x8b || opcode == 0x8d):
		p.base = columns
	}
	return goesOn
}

// finish takes the return address off the stack.
func (p *path) finish() bool {
	p.load(columnReturn, 0)
	p.move(wordSize)
	return p.loaded>>columnReturn&1 != 0
}

// readSignalFrame reports whether code returns from a signal's handler, and if so describes the kernel's ucontext_t.
func (m *machine) readSignalFrame(code []byte) bool {
	const sigreturn, registersAt = "\x48\xc7\xc0\x0f\x00\x00\x00\x0f\x05", 40
	const columnsInOrder = "\x08\x09\x0a\x0b\x0c\x0d\x0e\x0f\x05\x04\x06\x03\x01\x00\x02\x07\x10"
	if len(code) < len(sigreturn) || string(code[:len(sigreturn)]) != sigreturn {
		return false
	}
	m.signalFrame, m.returnColumn, m.cfaColumn = true, columnReturn, columnSP
	for i := range len(columnsInOrder) {
		m.places[columnsInOrder[i]] = place{atOffset, registersAt + uintptr(i)*wordSize}
	}
	return true
}
