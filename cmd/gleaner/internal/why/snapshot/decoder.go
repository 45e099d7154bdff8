package snapshot

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

// maxText is far longer than any path or name. A longer string is damage.
const maxText = 1 << 20

// decoder takes fields from the input. The first failure sticks, and fields after it are zero.
type decoder struct {
	input  *bufio.Reader
	window []byte // taken from the input, and not yet decoded
	taken  int
	err    error
}

func (d *decoder) damaged(format string, args ...any) {
	if d.err == nil {
		d.err = fmt.Errorf("the snapshot is damaged near byte %d: %s", d.taken-len(d.window), fmt.Sprintf(format, args...))
	}
	d.window = nil
}

func (d *decoder) byte() byte {
	if len(d.window) == 0 && !d.refill() {
		return 0
	}
	next := d.window[0]
	d.window = d.window[1:]
	return next
}

func (d *decoder) refill() bool {
	if d.err != nil {
		return false
	}
	if _, d.err = d.input.Peek(1); errors.Is(d.err, io.EOF) {
		d.err = errors.New("the snapshot was cut short: is it still being written, or was the disk full?")
	}
	d.window, _ = d.input.Peek(d.input.Buffered())
	discarded, _ := d.input.Discard(len(d.window))
	d.taken += discarded
	return d.err == nil
}

func (d *decoder) number() (value uint64) {
	if whole, length := binary.Uvarint(d.window); length > 0 {
		d.window = d.window[length:]
		return whole
	}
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
