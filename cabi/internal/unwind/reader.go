package unwind

import "gleaner/internal/sys"

// load reads a value of any alignment from an address that is known to be readable.
func load[T any](addr uintptr) T { return *sys.At[T](addr) }

// A reader decodes DWARF values from [at, end). After a read past the end it is bad, and yields zeros.
type reader struct {
	at, end uintptr
	bad     bool
}

func (r *reader) more() bool { return !r.bad && r.at < r.end }

// skip moves past n bytes and reports whether they were there.
func (r *reader) skip(n uintptr) bool {
	if r.bad || n > r.end-r.at {
		r.bad = true
		return false
	}
	r.at += n
	return true
}

// fixed reads an integer of type T, extended to a word by its sign.
func fixed[T int8 | uint8 | int16 | uint16 | int32 | uint32 | uint64](r *reader) uintptr {
	at := r.at
	if !r.skip(sys.SizeOf[T]()) {
		return 0
	}
	return uintptr(load[T](at))
}

func (r *reader) byte() byte { return byte(fixed[uint8](r)) }

// leb reads a LEB128 number, and returns how many bits it had.
func (r *reader) leb() (value uintptr, width uint) {
	for {
		b := r.byte()
		value |= uintptr(b&0x7f) << width
		width += 7
		if b < 0x80 {
			return value, width
		}
	}
}

func (r *reader) unsigned() uintptr {
	value, _ := r.leb()
	return value
}

func (r *reader) signed() int {
	value, width := r.leb()
	spare := 64 - min(width, 64)
	return int(value<<spare) >> spare
}

// block reads a length and returns a reader for that many bytes.
func (r *reader) block() reader {
	size := r.unsigned()
	start := r.at
	r.skip(size)
	return reader{start, r.at, r.bad}
}

// An encoding (DW_EH_PE_*) gives the format of a pointer in its low half and its base in the high half.
type encoding byte

const (
	formatMask   encoding = 0x0f
	formatWord   encoding = 0x00
	formatULEB   encoding = 0x01
	formatUint16 encoding = 0x02
	formatUint32 encoding = 0x03
	formatUint64 encoding = 0x04
	formatSLEB   encoding = 0x09
	formatInt16  encoding = 0x0a
	formatInt32  encoding = 0x0b
	formatInt64  encoding = 0x0c

	baseNone  encoding = 0x00
	baseHere  encoding = 0x10
	baseTable encoding = 0x30
)

// number reads a value in the encoding's format and ignores its base.
func (r *reader) number(e encoding) uintptr {
	switch e & formatMask {
	case formatWord, formatUint64, formatInt64:
		return fixed[uint64](r)
	case formatULEB:
		return r.unsigned()
	case formatUint16:
		return fixed[uint16](r)
	case formatUint32:
		return fixed[uint32](r)
	case formatSLEB:
		return uintptr(r.signed())
	case formatInt16:
		return fixed[int16](r)
	case formatInt32:
		return fixed[int32](r)
	}
	r.bad = true
	return 0
}

// address reads a code address, which is absolute or relative to its own place.
func (r *reader) address(e encoding) uintptr {
	here := r.at
	value := r.number(e)
	switch e &^ formatMask {
	case baseNone:
		return value
	case baseHere:
		return here + value
	}
	r.bad = true
	return 0
}
