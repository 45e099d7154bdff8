// Package output writes the records of docs/formats.md through a buffer, without the Go runtime.
package output

import "gleaner/internal/sys"

// A Writer gathers bytes for a file. It is too big for a host's stack.
type Writer struct {
	file   sys.File
	length int
	failed bool
	buffer [64 << 10]byte
}

// Start points w at a file, and forgets any failure.
func (w *Writer) Start(file sys.File) { w.file, w.length, w.failed = file, 0, false }

// Flush writes what has gathered, and reports whether everything since Start was written.
func (w *Writer) Flush() bool {
	w.failed = w.failed || !w.file.MayGrow(w.length) || !w.file.Write(w.buffer[:w.length])
	w.length = 0
	return !w.failed
}

// Byte appends c.
func (w *Writer) Byte(c byte) *Writer {
	if w.length == len(w.buffer) {
		w.Flush()
	}
	w.buffer[w.length] = c
	w.length++
	return w
}

// Text appends s as it is.
func (w *Writer) Text(s string) *Writer {
	for i := range len(s) {
		w.Byte(s[i])
	}
	return w
}

// Escaped appends s as one field of a text record.
func (w *Writer) Escaped(s string) *Writer {
	const deleteKey = 0x7f
	for i := range len(s) {
		if c := s[i]; c <= ' ' || c == '%' || c == deleteKey {
			w.Byte('%').HexBytes(s[i : i+1])
		} else {
			w.Byte(c)
		}
	}
	return w
}

const digits = "0123456789abcdef"

// HexBytes appends two digits for each byte of s.
func (w *Writer) HexBytes(s string) *Writer {
	for i := range len(s) {
		w.Byte(digits[s[i]>>4]).Byte(digits[s[i]&15])
	}
	return w
}

// Decimal appends n in base 10.
func (w *Writer) Decimal(n uintptr) *Writer { return w.number(n, 10) }

// Hex appends n in base 16, with no prefix.
func (w *Writer) Hex(n uintptr) *Writer { return w.number(n, 16) }

func (w *Writer) number(n, base uintptr) *Writer {
	if n >= base {
		w.number(n/base, base)
	}
	return w.Byte(digits[n%base])
}

// Number appends n as unsigned LEB128.
func (w *Writer) Number(n uintptr) *Writer {
	for ; n >= 0x80; n >>= 7 {
		w.Byte(byte(n) | 0x80)
	}
	return w.Byte(byte(n))
}

// Counted appends the length of s as a Number, and then s.
func (w *Writer) Counted(s string) *Writer { return w.Number(uintptr(len(s))).Text(s) }
