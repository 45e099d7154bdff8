package debugtypes

import (
	"debug/dwarf"
	"encoding/binary"
)

// Frame is what is known of a function at one instruction.
type Frame struct {
	PC        uint64
	CFA       uint64         // the stack pointer before the call to it
	Registers map[int]uint64 // by DWARF's numbers
	// Word reads the process's memory, and gives 0 for what it lacks.
	Word func(address uint64) uint64
}

// The operations that place a variable whole. Others compute or divide it.
const (
	opAddr         = 0x03
	opReg0         = 0x50
	opBreg0        = 0x70
	opFbreg        = 0x91
	opCallFrameCFA = 0x9c
	opAddrx        = 0xa1
	registerCount  = 32
)

// A bytesReader gives zeros once it has run out.
type bytesReader struct{ rest []byte }

func from(section []byte, offset uint64) *bytesReader {
	return &bytesReader{section[min(offset, uint64(len(section))):]}
}

func (r *bytesReader) take(n uint64) (taken []byte) {
	n = min(n, uint64(len(r.rest)))
	taken, r.rest = r.rest[:n], r.rest[n:]
	return taken
}

func (r *bytesReader) fixed(size uint64) uint64 {
	var word [8]byte
	copy(word[:], r.take(size))
	return binary.LittleEndian.Uint64(word[:])
}

func (r *bytesReader) unsigned() uint64 {
	value, length := binary.Uvarint(r.rest)
	r.take(uint64(max(length, 1)))
	return value
}

func (r *bytesReader) signed() uint64 {
	before := len(r.rest)
	value := r.unsigned()
	unused := max(64-7*(before-len(r.rest)), 0)
	return uint64(int64(value<<unused) >> unused)
}

func (f *Frame) locate(code []byte, function *node) (address, value uint64, ok bool) {
	r := bytesReader{code}
	switch op := r.fixed(1); {
	case op-opReg0 < registerCount:
		value, ok = f.Registers[int(op-opReg0)]
		return 0, value, ok && len(r.rest) == 0
	case op-opBreg0 < registerCount:
		address, ok = f.Registers[int(op-opBreg0)]
	case op == opFbreg:
		address, ok = f.base(function.location(dwarf.AttrFrameBase, f.PC))
	}
	if address += r.signed(); !ok || len(r.rest) != 0 {
		return 0, 0, false
	}
	return address, f.Word(address), true
}

func (f *Frame) base(code []byte) (uint64, bool) {
	if len(code) != 1 {
		return 0, false
	}
	if code[0] == opCallFrameCFA {
		return f.CFA, f.CFA != 0
	}
	base, ok := f.Registers[int(code[0])-opReg0]
	return base, ok
}

func (m *Module) indexedAddress(unit *dwarf.Entry, index uint64) uint64 {
	base, _ := unit.Val(dwarf.AttrAddrBase).(int64)
	return from(m.sections[".debug_addr"], uint64(base)+wordSize*index).fixed(wordSize)
}

// location returns the expression that holds at pc, or nil.
func (n *node) location(attr dwarf.Attr, pc uint64) []byte {
	lists, isNew := n.module.sections[".debug_loclists"]
	switch value := n.Val(attr).(type) {
	case []byte:
		return value
	case uint64: // an index into the unit's table of lists
		const entrySize = 4
		table, _ := n.unit.entry.Val(dwarf.AttrLoclistsBase).(int64)
		return n.inList(from(lists, uint64(table)+from(lists, uint64(table)+entrySize*value).fixed(entrySize)), pc)
	case int64:
		old, isOld := n.module.sections[".debug_loc"]
		switch {
		case isNew && isOld: // debug/dwarf does not tell which this unit uses
			return nil
		case isNew:
			return n.inList(from(lists, uint64(value)), pc)
		}
		return n.inOldList(from(old, uint64(value)), pc)
	}
	return nil
}

func (n *node) inOldList(r *bytesReader, pc uint64) []byte {
	base, _ := n.unit.entry.Val(dwarf.AttrLowpc).(uint64)
	for {
		switch low, high := r.fixed(wordSize), r.fixed(wordSize); {
		case low == 0 && high == 0:
			return nil
		case low == ^uint64(0):
			base = high
		default:
			if code := r.take(r.fixed(2)); base+low <= pc && pc < base+high {
				return code
			}
		}
	}
}

func (n *node) inList(r *bytesReader, pc uint64) []byte {
	const baseIndex, indexPair, indexLength, offsetPair, baseAddress, addressPair, addressLength = 1, 2, 3, 4, 6, 7, 8
	base, _ := n.unit.entry.Val(dwarf.AttrLowpc).(uint64)
	indexed := func() uint64 { return n.module.indexedAddress(n.unit.entry, r.unsigned()) }
	for {
		var low, high uint64
		switch r.fixed(1) {
		case baseIndex:
			base = indexed()
			continue
		case baseAddress:
			base = r.fixed(wordSize)
			continue
		case indexPair:
			low, high = indexed(), indexed()
		case indexLength:
			low = indexed()
			high = low + r.unsigned()
		case offsetPair:
			low, high = base+r.unsigned(), base+r.unsigned()
		case addressPair:
			low, high = r.fixed(wordSize), r.fixed(wordSize)
		case addressLength:
			low = r.fixed(wordSize)
			high = low + r.unsigned()
		default:
			return nil
		}
		if code := r.take(r.unsigned()); low <= pc && pc < high {
			return code
		}
	}
}
