package sys

import (
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

// File is a file descriptor.
type File int

// Descriptors with a fixed meaning.
const (
	NoFile File = -1
	Stdout File = 1
	Stderr File = 2
)

// Ways to open a file.
const (
	ForReading   = unix.O_RDONLY
	ForAppending = unix.O_WRONLY | unix.O_CREAT | unix.O_APPEND
	ForReplacing = unix.O_WRONLY | unix.O_CREAT | unix.O_TRUNC
)

// Open opens path, closed on exec, or returns NoFile.
func Open(path string, flags int) File {
	file, _ := TryOpen(path, flags)
	return file
}

// TryOpen is Open with the cause of a failure. A name of 1 KiB or more needs a Path.
func TryOpen(path string, flags int) (File, unix.Errno) {
	var terminated [1024]byte
	if len(path) >= len(terminated) {
		return NoFile, unix.ENAMETOOLONG
	}
	copy(terminated[:], path)
	fd, _, errno := unix.RawSyscall6(unix.SYS_OPENAT, currentFolder(), uintptr(unsafe.Pointer(&terminated)), uintptr(flags|unix.O_CLOEXEC), 0o666, 0, 0)
	return opened(fd, errno), errno
}

// Close closes f.
func (f File) Close() { _, _, _ = unix.RawSyscall6(unix.SYS_CLOSE, uintptr(f), 0, 0, 0, 0, 0) }

// Read fills some of buffer and returns how much: zero at the end, or with the cause of a failure.
func (f File) Read(buffer []byte) (int, unix.Errno) {
	for {
		n, _, errno := unix.RawSyscall6(unix.SYS_READ, uintptr(f), uintptr(unsafe.Pointer(unsafe.SliceData(buffer))), uintptr(len(buffer)), 0, 0, 0)
		if errno == 0 {
			return int(n), 0
		}
		if errno != unix.EINTR {
			return 0, errno
		}
	}
}

// ReadAt fills memory with what lies at an offset, and returns how many bytes it got: zero on a failure.
func (f File) ReadAt(memory Range, offset uintptr) uintptr {
	n, _, errno := unix.RawSyscall6(unix.SYS_PREAD64, uintptr(f), memory.Lo, memory.Len(), offset, 0, 0)
	if errno != 0 {
		return 0
	}
	return n
}

// Write writes all of data, and reports whether it could.
func (f File) Write(data []byte) bool {
	for len(data) > 0 {
		n, _, errno := unix.RawSyscall6(unix.SYS_WRITE, uintptr(f), uintptr(unsafe.Pointer(&data[0])), uintptr(len(data)), 0, 0, 0)
		if errno == 0 {
			data = data[n:]
		} else if errno != unix.EINTR {
			return false
		}
	}
	return true
}

// FirstLine returns as much of a file's first line as buffer holds, or nothing. It closes f, which may be NoFile.
func (f File) FirstLine(buffer []byte) string {
	if f == NoFile {
		return ""
	}
	lines := Pieces{File: f, Separator: '\n', Buffer: buffer}
	line, ok := lines.Next()
	if f.Close(); !ok {
		return ""
	}
	return line
}

// Random returns bits that differ from run to run.
func Random() (bits uint64) {
	_, _, _ = unix.RawSyscall6(unix.SYS_GETRANDOM, uintptr(unsafe.Pointer(&bits)), 8, unix.GRND_NONBLOCK, 0, 0, 0)
	return bits ^ uint64(Now())<<21
}

// DataEnd returns the end of the mapping that holds addr and of the data that adjoins it, for at most so many
// more bytes, or zero when /proc cannot tell. Advice, locks and protection all split what a program mapped as one.
func DataEnd(addr, more uintptr) uintptr {
	f := Open(MapsFile(), ForReading)
	if f == NoFile {
		return 0
	}
	var buffer [512]byte
	lines, end, limit := Pieces{File: f, Separator: '\n', Buffer: buffer[:]}, uintptr(0), uintptr(0)
	for line, ok := lines.Next(); ok; line, ok = lines.Next() {
		r, rest, _ := ParseRange(line)
		if end == 0 && r.Contains(addr) {
			end, limit = r.Hi, r.Hi+more
		} else if end != 0 && r.Lo == end && isData(SkipSpaces(rest)) {
			end = min(r.Hi, limit)
		} else if end != 0 {
			break
		}
	}
	if f.Close(); lines.Errno != 0 {
		return 0
	}
	return end
}

// isData takes "rw-p offset device inode name". Memory that is only readable is data if it is no file's, nor the kernel's.
func isData(fields string) bool {
	for len(fields) != 0 && fields[len(fields)-1] == ' ' {
		fields = fields[:len(fields)-1]
	}
	return strings.HasPrefix(fields, "rw") || strings.HasPrefix(fields, "r") && strings.HasSuffix(fields, " 00:00 0")
}
