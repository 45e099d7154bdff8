package sys

import (
	"math/bits"
	"unsafe"
)

// Line builds a short text without allocating. What does not fit is cut off.
type Line struct {
	length int
	buffer [400]byte
}

// Text appends s.
func (l *Line) Text(s string) *Line {
	l.length += copy(l.buffer[l.length:len(l.buffer)-1], s)
	return l
}

// Uint appends n in decimal.
func (l *Line) Uint(n uint64) *Line { return l.number(n, 10) }

// Hex appends n as 0x and hexadecimal digits.
func (l *Line) Hex(n uintptr) *Line { return l.Text("0x").number(uint64(n), 16) }

func (l *Line) number(n, base uint64) *Line {
	var digits [20]byte
	i := len(digits)
	for more := true; more; more = n != 0 {
		i--
		digits[i] = "0123456789abcdef"[n%base]
		n /= base
	}
	return l.Text(unsafe.String(&digits[i], len(digits)-i))
}

// String views the text until l next changes.
func (l *Line) String() string { return unsafe.String(&l.buffer[0], l.length) }

// CString ends the text with a NUL, and returns its address. l must not be on a goroutine's stack.
func (l *Line) CString() uintptr {
	l.buffer[l.length] = 0
	return AddressOf(&l.buffer)
}

// Reset empties l.
func (l *Line) Reset() *Line {
	l.length = 0
	return l
}

// Send writes the text and a newline in one piece, and empties l.
func (l *Line) Send(f File) {
	l.buffer[l.length] = '\n'
	f.Write(l.buffer[:l.length+1])
	l.length = 0
}

// Cut splits s around the first separator. Unlike package strings, it needs no processor detection.
func Cut(s string, separator byte) (before, after string, found bool) {
	for i := range len(s) {
		if s[i] == separator {
			return s[:i], s[i+1:], true
		}
	}
	return s, "", false
}

// ParseUint reads the decimal digits that s starts with. It fails on none, and on overflow.
func ParseUint(s string) (n uint64, rest string, ok bool) {
	i := 0
	for ; i < len(s) && s[i]-'0' < 10; i++ {
		high, low := bits.Mul64(n, 10)
		sum, carry := bits.Add64(low, uint64(s[i]-'0'), 0)
		if high|carry != 0 {
			return 0, s, false
		}
		n = sum
	}
	return n, s[i:], i > 0
}

// ParseHex is ParseUint for hexadecimal digits in lower case.
func ParseHex(s string) (n uintptr, rest string, ok bool) {
	i := 0
	for ; i < len(s); i++ {
		digit, isDigit := hexDigit(s[i])
		if !isDigit {
			break
		}
		if n>>60 != 0 {
			return 0, s, false
		}
		n = n<<4 | digit
	}
	return n, s[i:], i > 0
}

// ParseRange reads the "lo-hi " that a line of /proc/self/maps starts with.
func ParseRange(line string) (r Range, rest string, ok bool) {
	if r.Lo, rest, ok = ParseHex(line); !ok || rest == "" || rest[0] != '-' {
		return Range{}, line, false
	}
	if r.Hi, rest, ok = ParseHex(rest[1:]); !ok || rest == "" || rest[0] != ' ' || r.Empty() {
		return Range{}, line, false
	}
	return r, rest[1:], true
}

// SkipSpaces returns s from its first character that is no space or tab.
func SkipSpaces(s string) string {
	for s != "" && (s[0] == ' ' || s[0] == '\t') {
		s = s[1:]
	}
	return s
}

func hexDigit(c byte) (uintptr, bool) {
	switch {
	case c-'0' < 10:
		return uintptr(c - '0'), true
	case c-'a' < 6:
		return uintptr(c-'a') + 10, true
	}
	return 0, false
}
