package sys

import (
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
	var terminated [1024]byte
	if len(path) >= len(terminated) {
		return NoFile
	}
	copy(terminated[:], path)
	workingDirectory := unix.AT_FDCWD
	fd, _, errno := unix.RawSyscall6(unix.SYS_OPENAT, uintptr(workingDirectory), uintptr(unsafe.Pointer(&terminated)),
		uintptr(flags|unix.O_CLOEXEC), 0o666, 0, 0)
	if errno != 0 {
		return NoFile
	}
	return File(fd)
}

// Close closes f.
func (f File) Close() { _, _, _ = unix.RawSyscall6(unix.SYS_CLOSE, uintptr(f), 0, 0, 0, 0, 0) }

// Read fills some of buffer and returns how much: zero at the end or on an error.
func (f File) Read(buffer []byte) int {
	for {
		n, _, errno := unix.RawSyscall6(unix.SYS_READ, uintptr(f), uintptr(unsafe.Pointer(unsafe.SliceData(buffer))), uintptr(len(buffer)), 0, 0, 0)
		if errno == 0 {
			return int(n)
		}
		if errno != unix.EINTR {
			return 0
		}
	}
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

// ReadSmallFile returns the start of a file, held in buffer; it is empty when there is no such file.
func ReadSmallFile(path string, buffer []byte) string {
	f := Open(path, ForReading)
	if f == NoFile {
		return ""
	}
	n := f.Read(buffer)
	f.Close()
	return unsafe.String(unsafe.SliceData(buffer), n)
}

// Random returns bits that differ from run to run.
func Random() (bits uint64) {
	_, _, _ = unix.RawSyscall6(unix.SYS_GETRANDOM, uintptr(unsafe.Pointer(&bits)), 8, unix.GRND_NONBLOCK, 0, 0, 0)
	return bits ^ uint64(Now())<<21
}

// MappingEnd returns the end of the mapping that holds addr, or zero when /proc cannot tell.
func MappingEnd(addr uintptr) uintptr {
	f := Open("/proc/thread-self/maps", ForReading)
	if f == NoFile {
		return 0
	}
	var buffer [512]byte
	var bounds [2]uintptr // a line starts "lo-hi "
	field, end := 0, uintptr(0)
	for n := f.Read(buffer[:]); n > 0 && end == 0; n = f.Read(buffer[:]) {
		for _, c := range buffer[:n] {
			switch digit, isDigit := hexDigit(c); {
			case c == '\n':
				if bounds[0] <= addr && addr < bounds[1] {
					end = bounds[1]
				}
				bounds, field = [2]uintptr{}, 0
			case !isDigit:
				field++
			case field < len(bounds):
				bounds[field] = bounds[field]<<4 | digit
			}
		}
	}
	f.Close()
	return end
}
