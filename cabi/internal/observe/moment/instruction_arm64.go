package moment

import "gleaner/internal/sys"

// An Instruction is one of arm64's.
type Instruction uint32

// InstructionAt returns 0, which is no instruction, where it cannot read. Inlined in another package, its buffer would escape.
//
//go:noinline
func InstructionAt(pc uintptr) Instruction {
	var code [1]Instruction
	if !sys.Peek(code[:], pc) {
		return 0
	}
	return code[0]
}

// Is compares the bits of a mask.
func (i Instruction) Is(pattern, mask Instruction) bool { return i&mask == pattern }

// Field returns so many bits from the lowest given.
func (i Instruction) Field(lowest, count uint) uintptr { return uintptr(i) >> lowest & (1<<count - 1) }

// Signed is Field for one with a sign.
func (i Instruction) Signed(lowest, count uint) uintptr {
	return uintptr(int(i.Field(lowest, count)<<(64-count)) >> (64 - count))
}

// IsJump reports whether it is B or BL.
func (i Instruction) IsJump() bool { return i.Is(0x14000000, 0x7c000000) }

// IsIndirectJump reports whether it is BR, BLR or RET, in a plain form or one that checks a signature.
func (i Instruction) IsIndirectJump() bool { return i.Is(0xd61f0000, 0xfe9ff000) }

// IsCall reports whether it is a jump that sets the link register.
func (i Instruction) IsCall() bool {
	return i.IsJump() && i.Field(31, 1) != 0 || i.IsIndirectJump() && i.Field(21, 2) == 1
}

// TestsRegister reports whether it is CBZ, CBNZ, TBZ or TBNZ.
func (i Instruction) TestsRegister() bool { return i.Is(0x34000000, 0x7c000000) }

// IsAddress reports whether it is ADR or ADRP.
func (i Instruction) IsAddress() bool { return i.Is(0x10000000, 0x1f000000) }

// Address returns the result of one that IsAddress.
func (i Instruction) Address(pc uintptr) uintptr {
	const pageBits = 12
	distance := i.Signed(5, 19)<<2 | i.Field(29, 2)
	if i.Field(31, 1) == 0 {
		return pc + distance
	}
	return (pc>>pageBits + distance) << pageBits
}

// LoadsLiteral reports whether it reads memory at a distance from itself.
func (i Instruction) LoadsLiteral() bool { return i.Is(0x18000000, 0x3b000000) }

// reads reports whether it takes all of a register for an address, a value to store or test, or an operand.
func (i Instruction) reads(register uintptr) bool {
	target, base, second, wide := i.Field(0, 5) == register, i.Field(5, 5) == register, i.Field(16, 5) == register, i.Field(31, 1) != 0
	switch {
	case i.TestsRegister():
		return wide && target
	case i.Is(0x11000000, 0x1f800000): // add, subtract or compare with a constant
		return wide && base
	case i.Is(0x0a000000, 0x1e000000), i.Is(0x1a800000, 0x1fe00000): // the same or logic with a register, which includes MOV; select
		return wide && (base || second)
	case i.Is(0xa8000000, 0xfe400000): // store a pair
		return base || target || i.Field(10, 5) == register
	case i.Is(0xf8000000, 0xfec00000): // store a word
		return base || target
	}
	return i.Is(0x08000000, 0x0a000000) && !i.LoadsLiteral() && base // any other load or store
}
