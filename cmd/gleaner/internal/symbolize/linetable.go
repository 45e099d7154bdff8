package symbolize

import (
	"bytes"
	"encoding/binary"
)

// headerReader takes fields from the front of a line table. After a read past the end it yields zeros.
type headerReader []byte

func (r *headerReader) skip(size uint64) { *r = (*r)[min(size, uint64(len(*r))):] }

func (r *headerReader) byte() (value uint64) {
	if len(*r) > 0 {
		value = uint64((*r)[0])
	}
	r.skip(1)
	return value
}

// number reads a LEB128 number. One that is too large, or is cut short, ends the table.
func (r *headerReader) number() uint64 {
	value, size := binary.Uvarint(*r)
	if size <= 0 {
		size = len(*r)
	}
	r.skip(uint64(size))
	return value
}

// forms reads how an entry of the list that follows is laid out.
func (r *headerReader) forms() (forms []uint64) {
	for range r.byte() {
		r.number()
		forms = append(forms, r.number())
	}
	return forms
}

// hasSoundCounts reports whether a line table has room for as many folders and files as it claims.
// debug/dwarf allocates by those counts first, and running out of memory cannot be recovered from.
func hasSoundCounts(table []byte, offsetSize uint64) bool {
	const inPlace, inStrings, inSupplement, inLineStrings = 0x08, 0x0e, 0x1d, 0x1f // DW_FORM_*
	r := headerReader(table)
	r.skip(2*offsetSize - 4)
	if version := r.byte() | r.byte()<<8; version < 5 { // which has no counts
		return true
	}
	r.skip(2 + offsetSize + 5)
	r.skip(max(r.byte(), 1) - 1) // the lengths of the standard opcodes
	forms, folders := r.forms(), r.number()
	if folders > uint64(len(r)) {
		return false
	}
	for range folders {
		for _, form := range forms {
			switch form {
			case inPlace:
				name, _, _ := bytes.Cut(r, []byte{0})
				r.skip(uint64(len(name)) + 1)
			case inStrings, inSupplement, inLineStrings:
				r.skip(offsetSize)
			default: // a folder has nothing but a name
				return false
			}
		}
	}
	r.forms()
	files := r.number()
	return files <= uint64(len(r)) && len(r) > 0
}
