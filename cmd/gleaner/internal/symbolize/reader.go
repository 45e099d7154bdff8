package symbolize

import (
	"bytes"
	"encoding/binary"
)

// reader takes little-endian fields from the front of a section. After a read past the end it yields zeros.
type reader []byte

func readerAt(section []byte, offset uint64) reader {
	return section[min(offset, uint64(len(section))):]
}

func (r *reader) take(size uint64) (taken []byte) {
	if size > uint64(len(*r)) {
		*r = nil
		return nil
	}
	taken, *r = (*r)[:size], (*r)[size:]
	return taken
}

// fixed reads a number of size bytes, and keeps the low eight.
func (r *reader) fixed(size uint64) uint64 {
	var word [8]byte
	copy(word[:], r.take(size))
	return binary.LittleEndian.Uint64(word[:])
}

func (r *reader) leb128() (value uint64, bits uint) {
	for more := true; more; bits += 7 {
		next := r.fixed(1)
		value, more = value|next&0x7f<<bits, next >= 0x80
	}
	return value, bits
}

func (r *reader) unsigned() uint64 {
	value, _ := r.leb128()
	return value
}

// signed returns two's complement.
func (r *reader) signed() uint64 {
	value, bits := r.leb128()
	unused := 64 - min(bits, 64)
	return uint64(int64(value<<unused) >> unused)
}

func (r *reader) cString() (text []byte) {
	text, *r, _ = bytes.Cut(*r, []byte{0})
	return text
}

// length reads what begins a unit or table. offsetSize is 8 in 64-bit DWARF, and else 4.
func (r *reader) length() (length, offsetSize uint64) {
	if length = r.fixed(4); length == 0xffffffff {
		return r.fixed(8), 8
	}
	return length, 4
}

// tableItem returns an item of an array of numbers that starts at base.
func tableItem(section []byte, base, index, size uint64) uint64 {
	r := readerAt(section, base+index*size)
	return r.fixed(size)
}
