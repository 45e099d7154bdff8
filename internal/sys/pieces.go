package sys

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// Pieces reads a file as pieces that each end with a separator, or with the file.
type Pieces struct {
	File      File
	Separator byte
	// Buffer is not empty. A piece that is longer is cut short, and the rest of it is skipped.
	Buffer []byte
	// Errno says why Next failed, and is zero at the file's end.
	Errno unix.Errno

	next, end int
	skipping  bool
}

// Next returns a piece, which is valid until the next call.
func (p *Pieces) Next() (piece string, ok bool) {
	for {
		unread := p.Buffer[p.next:p.end]
		piece, _, whole := Cut(unsafe.String(unsafe.SliceData(unread), len(unread)), p.Separator)
		if whole || len(piece) == len(p.Buffer) {
			p.next = min(p.next+len(piece)+1, p.end)
			isRest := p.skipping
			if p.skipping = !whole; !isRest {
				return piece, true
			}
			continue
		}
		kept := copy(p.Buffer, unread)
		var added int
		added, p.Errno = p.File.Read(p.Buffer[kept:])
		if p.next, p.end = 0, kept+added; added == 0 {
			p.end = 0
			return unsafe.String(&p.Buffer[0], kept), kept != 0 && p.Errno == 0 && !p.skipping
		}
	}
}
