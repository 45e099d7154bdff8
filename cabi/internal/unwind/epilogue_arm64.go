package unwind

import "encoding/binary"

// field returns some bits of an instruction, as a signed number.
func field(i uint32, lowest, width int) int32 { return int32(i<<(32-lowest-width)) >> (32 - width) }

// step takes a path over the instruction at the start of code.
func (p *path) step(code []byte) (how flow, target uintptr) {
	const size, branchX17 = 4, 0xd61f0220 // with which the linker's stubs end
	if len(code) < size {
		return endsPath, 0
	}
	i, at := binary.LittleEndian.Uint32(code), p.pc
	switch p.pc += size; {
	case i>>26 == 0x05:
		return jumps, at + uintptr(size*field(i, 0, 26))
	case i>>26 == 0x25, i&0xfffffc1f == 0xd63f0000:
		return calls, 0
	case i>>24 == 0x54, i>>25&0x3f == 0x1a:
		return branches, at + uintptr(size*field(i, 5, 19))
	case i>>25&0x3f == 0x1b:
		return branches, at + uintptr(size*field(i, 5, 14))
	case i&0xfffff000 == 0xd65f0000, i == branchX17:
		return returns, 0
	case i>>25 == 0x6b, i>>21 == 0x6a1, i>>16 == 0: // other jumps, brk and udf
		return endsPath, 0
	}
	p.compute(i)
	return goesOn, 0
}

// compute follows what changes sp, and the loads through it.
func (p *path) compute(i uint32) {
	const sp, subtracts, vector = 31, 1 << 30, 1 << 26
	first, base := uintptr(i&31), i>>5&31
	sign := int32(1)
	if i&subtracts != 0 {
		sign = -1
	}
	column := func(register uintptr) uintptr {
		if i&vector != 0 {
			return columnOf(numberD8 - 8 + register)
		}
		return columnOf(register)
	}
	switch {
	case i&0xffe00000 == 0xd2800000: // mov of a constant
		p.operand = int32(i >> 5 & 0xffff)
	case i&0xbf800000 == 0x91000000 && first == sp: // add or sub of a constant
		switch value := sign * int32(i>>10&0xfff<<(i>>22&1*12)); base {
		case sp:
			p.move(value)
		case columnBP:
			p.setFromBP(value)
		default:
			p.base = columns
		}
	case i&0xbfe00000 == 0x8b200000 && first == sp: // of a register
		if p.move(sign * p.operand); sign < 0 || base != sp {
			p.base = columns
		}
	case base != sp:
	case i&0x3a000000 == 0x28000000: // a pair
		scale := int32(4 << (i >> 31))
		if i&vector != 0 {
			scale = 4 << (i >> 30)
		}
		const after, before = 1, 3
		mode, offset := i>>23&3, scale*field(i, 15, 7)
		if at := offset; i>>22&1 != 0 && scale == wordSize {
			if mode == after {
				at = 0
			}
			p.load(column(first), at)
			p.load(column(uintptr(i>>10&31)), at+wordSize)
		}
		if mode == after || mode == before {
			p.move(offset)
		}
	case i&0xfbc00000 == 0xf9400000:
		p.load(column(first), int32(i>>10&0xfff)*wordSize)
	case i&0x3b200400 == 0x38000400: // one register, with the base changed before or after
		if i&0xfbe00c00 == 0xf8400400 {
			p.load(column(first), 0)
		}
		p.move(field(i, 12, 9))
	}
}

// finish reports whether the return address came from the frame.
func (p *path) finish() bool { return p.loaded>>columnReturn&1 != 0 }

// readSignalFrame leaves that to endsHandler, since the kernel's own code for it has no table either.
func (m *machine) readSignalFrame([]byte) bool { return false }
