package snapshot

import (
	"bufio"
	"errors"
	"fmt"
	"io"
)

// maxText is far longer than any path or name. A longer string is damage.
const maxText = 1 << 20

// decoder takes fields from the input. The first failure sticks, and fields after it are zero.
type decoder struct {
	input    *bufio.Reader
	position int
	err      error
}

func (d *decoder) damaged(format string, args ...any) {
	if d.err == nil {
		d.err = fmt.Errorf("the snapshot is damaged near byte %d: %s", d.position, fmt.Sprintf(format, args...))
	}
}

func (d *decoder) byte() byte {
	if d.err != nil {
		return 0
	}
	next, err := d.input.ReadByte()
	if d.err = err; err != nil && errors.Is(err, io.EOF) {
		d.err = errors.New("the snapshot was cut short: is it still being written, or was the disk full?")
	}
	d.position++
	return next
}

func (d *decoder) number() (value uint64) {
	for shift := 0; shift < 64; shift += 7 {
		next := d.byte()
		if value |= uint64(next&0x7f) << shift; next < 0x80 {
			return value
		}
	}
	d.damaged("a number is too long")
	return 0
}

func (d *decoder) text() string {
	length := d.number()
	if length > maxText {
		d.damaged("a string of %d bytes, where the limit is %d", length, maxText)
		return ""
	}
	text := make([]byte, length)
	for i := range text {
		text[i] = d.byte()
	}
	return string(text)
}
