// Package mappings reads the kernel's list of the process's memory, and finds the parts in which
// the program may keep pointers. It runs without the Go runtime.
package mappings

import (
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
	lines  sys.Pieces
	buffer [4 * unix.PathMax]byte // a longer line loses the end of its name
}

const smapsPath = "/proc/thread-self/smaps"

// Open returns a reader, or nil without /proc or memory.
func Open() *Reader { return open(sys.MapsFile()) }

func open(path string) *Reader {
	r := sys.New[Reader]()
	if r != nil && r.start(path) != 0 {
		sys.Delete(r)
		return nil
	}
	return r
}

func (r *Reader) start(path string) (errno unix.Errno) {
	r.lines = sys.Pieces{Separator: '\n', Buffer: r.buffer[:]}
	r.lines.File, errno = sys.TryOpen(path, sys.ForReading)
	return errno
}

// Close releases r.
func (r *Reader) Close() {
	r.lines.File.Close()
	sys.Delete(r)
}

// Next returns the next mapping, or false after the last or on a failure.
func (r *Reader) Next() (Mapping, bool) {
	if line, ok := r.lines.Next(); ok {
		return parse(line)
	}
	return Mapping{}, false
}

// parse reads "lo-hi rwxp offset device inode   name".
func parse(line string) (m Mapping, ok bool) {
	if m.Range, line, ok = sys.ParseRange(line); !ok {
		return Mapping{}, false
	}
	letters, line, _ := sys.Cut(line, ' ')
	if len(letters) != len("rwxp") || (m.Lo|m.Hi)%sys.PageSize != 0 {
		return Mapping{}, false
	}
	for i := range len("rwx") {
		if letters[i] != '-' {
			m.Protection |= unix.PROT_READ << i
		}
	}
	for range 3 {
		_, line, _ = sys.Cut(line, ' ')
	}
	m.Shared, m.Name = letters[3] == 's', sys.SkipSpaces(line)
	return m, true
}
