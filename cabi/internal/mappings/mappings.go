// Package mappings reads the kernel's list of the process's memory, and finds the parts in which
// the program may keep pointers. It runs without the Go runtime.
package mappings

import (
	"unsafe"

	"golang.org/x/sys/unix"

	"gleaner/internal/sys"
)

// A Mapping is one line of /proc/self/maps.
type Mapping struct {
	sys.Range
	Protection uintptr // PROT_* bits
	Shared     bool
	Name       string // a path, a name in brackets, or empty; valid until the next line is read
}

// A Reader goes through the mappings in order of address. It is too big for a host's stack.
type Reader struct {
	file      sys.File
	next, end int
	buffer    [4 * unix.PathMax]byte
}

// Not /proc/self, which is empty once the main thread has ended.
const mapsPath = "/proc/thread-self/maps"

// Open returns a reader, or nil without /proc or memory.
func Open() *Reader { return open(mapsPath) }

func open(path string) *Reader {
	r := sys.New[Reader]()
	if r != nil && !r.start(path) {
		sys.Delete(r)
		return nil
	}
	return r
}

func (r *Reader) start(path string) bool {
	r.file, r.next, r.end = sys.Open(path, sys.ForReading), 0, 0
	return r.file != sys.NoFile
}

// Close releases r.
func (r *Reader) Close() {
	r.file.Close()
	sys.Delete(r)
}

// Next returns the next mapping, or false after the last.
func (r *Reader) Next() (Mapping, bool) {
	for {
		unread := r.buffer[r.next:r.end]
		if line, _, whole := sys.Cut(unsafe.String(unsafe.SliceData(unread), len(unread)), '\n'); whole {
			r.next += len(line) + 1
			return parse(line), true
		}
		r.next, r.end = 0, copy(r.buffer[:], unread)
		n := r.file.Read(r.buffer[r.end:])
		if n == 0 {
			return Mapping{}, false
		}
		r.end += n
	}
}

// parse reads "lo-hi rwxp offset device inode   name".
func parse(line string) (m Mapping) {
	lo, line, _ := sys.Cut(line, '-')
	hi, line, _ := sys.Cut(line, ' ')
	m.Range = sys.Range{Lo: Hex(lo), Hi: Hex(hi)}
	letters, line, _ := sys.Cut(line, ' ')
	for i := range len(letters) {
		switch letters[i] {
		case 'r':
			m.Protection |= unix.PROT_READ
		case 'w':
			m.Protection |= unix.PROT_WRITE
		case 'x':
			m.Protection |= unix.PROT_EXEC
		case 's':
			m.Shared = true
		}
	}
	for range 3 {
		_, line, _ = sys.Cut(line, ' ')
	}
	for line != "" && line[0] == ' ' {
		line = line[1:]
	}
	m.Name = line
	return m
}

// Hex reads a number as /proc writes it: in lower case, after any spaces, and up to a space.
func Hex(text string) (n uintptr) {
	for text != "" && text[0] == ' ' {
		text = text[1:]
	}
	for i := 0; i < len(text) && text[i] != ' '; i++ {
		n = n<<4 | uintptr(text[i]&0xf+text[i]>>6*9)
	}
	return n
}
