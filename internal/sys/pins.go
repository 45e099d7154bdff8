package sys

import (
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

// pinCheck tells when the kernel or a device may write to pages without a fault, which no protection would see.
// Pinning a page counts as a write, so only pins that exist while pages are being protected do harm.
type pinCheck struct {
	status     ownFile
	blocksRead int64
	buffer     [2048]byte
}

// mayBePinned also holds if there is no telling.
func (c *pinCheck) mayBePinned() bool {
	pinned, descriptors, ok := c.readStatus()
	if !ok { // the file is a thread's, and ends with it
		c.status.close()
		if file := Open("/proc/thread-self/status", ForReading); file != NoFile {
			c.status = adopt(file)
		}
		pinned, descriptors, ok = c.readStatus()
	}
	return !ok || pinned != 0 || c.mayReadDirectly(descriptors)
}

// readStatus returns the lasting pins, such as io_uring's registered buffers, and the size of the table of descriptors.
func (c *pinCheck) readStatus() (pinned, descriptors uint64, ok bool) {
	if !c.status.valid() || !c.status.file.Rewind() {
		return 0, 0, false
	}
	lines := Pieces{File: c.status.file, Separator: '\n', Buffer: c.buffer[:]}
	for line, more := lines.Next(); more; line, more = lines.Next() {
		if _, value, _ := Cut(line, '\t'); strings.HasPrefix(line, "FDSize:") {
			descriptors, _, _ = ParseUint(value)
		} else if strings.HasPrefix(line, "VmPin:") {
			pinned, _, ok = ParseUint(SkipSpaces(value))
			break
		}
	}
	return pinned, descriptors, ok
}

// mayReadDirectly looks for O_DIRECT, which pins a buffer until the disk has filled it, whenever the process has read from a disk.
func (c *pinCheck) mayReadDirectly(descriptors uint64) bool {
	var usage unix.Rusage
	_, _, errno := unix.RawSyscall6(unix.SYS_GETRUSAGE, unix.RUSAGE_SELF, uintptr(unsafe.Pointer(&usage)), 0, 0, 0, 0)
	if errno == 0 && usage.Inblock == c.blocksRead {
		return false
	}
	c.blocksRead = usage.Inblock
	for file := range File(descriptors) {
		flags, _, errno := unix.RawSyscall6(unix.SYS_FCNTL, uintptr(file), unix.F_GETFL, 0, 0, 0, 0)
		if errno != 0 && errno != unix.EBADF {
			c.blocksRead = -1 // so that the next check looks again
			return true
		}
		if errno == 0 && flags&unix.O_DIRECT != 0 && flags&unix.O_ACCMODE != unix.O_WRONLY && file.Identity().Type != unix.S_IFIFO {
			return true
		}
	}
	return false
}
