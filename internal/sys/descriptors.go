package sys

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// Path is a file name that ends with NUL. It is too big for a host's stack.
type Path struct {
	length int
	text   [unix.PathMax]byte
}

// Set replaces the name.
func (p *Path) Set(s string) *Path {
	p.length = 0
	return p.Add(s)
}

// Add appends s. A name that would be too long fills p, and the kernel then refuses it.
func (p *Path) Add(s string) *Path {
	if p.length += copy(p.text[p.length:], s); p.length < len(p.text) {
		p.text[p.length] = 0
	}
	return p
}

// AddByte appends c.
func (p *Path) AddByte(c byte) *Path { return p.Add(unsafe.String(&c, 1)) }

// AddNumber appends n in decimal.
func (p *Path) AddNumber(n int) *Path {
	var digits Line
	return p.Add(digits.Uint(uint64(n)).String())
}

// String views the name until p next changes.
func (p *Path) String() string { return unsafe.String(&p.text[0], p.length) }

// Address returns where C finds the name.
func (p *Path) Address() uintptr { return AddressOf(&p.text) }

// SetToTarget replaces the name with the target of a symbolic link, or with nothing.
func (p *Path) SetToTarget(link string) *Path {
	var name Line // its zeros end the text
	n, _, errno := unix.RawSyscall6(unix.SYS_READLINKAT, currentFolder(), uintptr(unsafe.Pointer(unsafe.StringData(name.Text(link).String()))),
		p.Address(), uintptr(len(p.text)-1), 0, 0)
	return p.filled(n, errno)
}

// SetToWorkingFolder replaces the name with that of the current folder, or with nothing.
func (p *Path) SetToWorkingFolder() *Path {
	n, _, errno := unix.RawSyscall6(unix.SYS_GETCWD, p.Address(), uintptr(len(p.text)), 0, 0, 0, 0)
	return p.filled(n-1, errno)
}

func (p *Path) filled(length uintptr, errno unix.Errno) *Path {
	if p.length = int(length); errno != 0 {
		p.length = 0
	}
	return p.Add("")
}

func currentFolder() uintptr {
	descriptor := unix.AT_FDCWD
	return uintptr(descriptor)
}

// Open opens the file, closed on exec. On failure it returns NoFile and the cause.
func (p *Path) Open(flags int) (File, unix.Errno) {
	fd, _, errno := unix.RawSyscall6(unix.SYS_OPENAT, currentFolder(), p.Address(), uintptr(flags|unix.O_CLOEXEC), 0o666, 0, 0)
	return opened(fd, errno), errno
}

// Executable reports whether the process may run the file.
func (p *Path) Executable() bool {
	_, _, errno := unix.RawSyscall6(unix.SYS_FACCESSAT, currentFolder(), p.Address(), unix.X_OK, 0, 0, 0)
	return errno == 0
}

func opened(fd uintptr, errno unix.Errno) File {
	if errno != 0 {
		return NoFile
	}
	return File(fd)
}

// MemoryFile returns a new file that has no name, or NoFile.
func MemoryFile() File {
	fd, _, errno := unix.RawSyscall6(unix.SYS_MEMFD_CREATE, uintptr(unsafe.Pointer(unsafe.StringData("gleaner\x00"))), unix.MFD_CLOEXEC, 0, 0, 0, 0)
	return opened(fd, errno)
}

// MapShared is Map for the start of a file, whose contents the memory then is. With NoFile, forks share the memory.
func (f File) MapShared(size uintptr) uintptr {
	addr := Map(size)
	if addr == 0 {
		return 0
	}
	flags := uintptr(unix.MAP_SHARED | unix.MAP_FIXED)
	if f == NoFile {
		flags |= unix.MAP_ANONYMOUS | unix.MAP_NORESERVE
	}
	_, _, errno := unix.RawSyscall6(unix.SYS_MMAP, addr, size, unix.PROT_READ|unix.PROT_WRITE, flags, uintptr(f), 0)
	if errno != 0 {
		Unmap(addr, size)
		return 0
	}
	return addr
}

// Size returns how many bytes f holds, or zero. It moves to the end.
func (f File) Size() uintptr {
	size, _, errno := unix.RawSyscall6(unix.SYS_LSEEK, uintptr(f), 0, unix.SEEK_END, 0, 0, 0)
	if errno != 0 {
		return 0
	}
	return size
}

// MayGrow reports whether so many more bytes fit under the limit on a file's size. A write beyond it ends the process.
func (f File) MayGrow(bytes int) bool {
	limit := unix.Rlimit{Cur: unix.RLIM_INFINITY}
	_, _, _ = unix.RawSyscall6(unix.SYS_PRLIMIT64, 0, unix.RLIMIT_FSIZE, 0, uintptr(unsafe.Pointer(&limit)), 0, 0)
	if limit.Cur == unix.RLIM_INFINITY {
		return true
	}
	size, _, errno := unix.RawSyscall6(unix.SYS_LSEEK, uintptr(f), 0, unix.SEEK_END, 0, 0, 0)
	return errno != 0 || uint64(size)+uint64(bytes) <= limit.Cur
}

// Rewind moves to the start of f, and reports whether it could.
func (f File) Rewind() bool {
	_, _, errno := unix.RawSyscall6(unix.SYS_LSEEK, uintptr(f), 0, 0, 0, 0, 0)
	return errno == 0
}

// IsOpen reports whether f is in use.
func (f File) IsOpen() bool {
	_, _, errno := unix.RawSyscall6(unix.SYS_FCNTL, uintptr(f), unix.F_GETFD, 0, 0, 0, 0)
	return errno == 0
}

// Duplicate returns another descriptor for f, no lower than lowest and closed on exec, or NoFile.
func (f File) Duplicate(lowest File) File {
	fd, _, errno := unix.RawSyscall6(unix.SYS_FCNTL, uintptr(f), unix.F_DUPFD_CLOEXEC, uintptr(lowest), 0, 0, 0)
	return opened(fd, errno)
}

// Writable reports whether f is open for writing.
func (f File) Writable() bool {
	flags, _, errno := unix.RawSyscall6(unix.SYS_FCNTL, uintptr(f), unix.F_GETFL, 0, 0, 0, 0)
	if errno != 0 {
		return errno != unix.EBADF // a sandbox may refuse the question, and allow the write
	}
	return flags&unix.O_ACCMODE != unix.O_RDONLY
}

// SetStatusFlags replaces the flags that can change while f is open, such as O_NONBLOCK.
func (f File) SetStatusFlags(flags uintptr) {
	_, _, _ = unix.RawSyscall6(unix.SYS_FCNTL, uintptr(f), unix.F_SETFL, flags, 0, 0, 0)
}

// FileIdentity tells files apart. That of a closed descriptor is zero.
type FileIdentity struct {
	Device, Inode uint64
	Type          uint32 // the S_IFMT bits
}

// Identity returns which file f is.
func (f File) Identity() FileIdentity {
	var status unix.Stat_t
	_, _, _ = unix.RawSyscall6(unix.SYS_FSTAT, uintptr(f), uintptr(unsafe.Pointer(&status)), 0, 0, 0, 0)
	return FileIdentity{status.Dev, status.Ino, status.Mode & unix.S_IFMT}
}

// LinksTo visits the numbers that name a folder's symbolic links to a short target, as descriptors do
// in /proc/self/fd. It returns why it may have missed one, or zero.
func (f File) LinksTo(target string, buffer []byte, visit func(number int)) unix.Errno {
	const lengthAt, nameAt = 16, 19 // in a linux_dirent64
	start := uintptr(unsafe.Pointer(unsafe.SliceData(buffer)))
	for {
		size, _, errno := unix.RawSyscall6(unix.SYS_GETDENTS64, uintptr(f), start, uintptr(len(buffer)), 0, 0, 0)
		if errno != 0 || size == 0 {
			return errno
		}
		for entry := start; entry < start+size; entry += uintptr(*At[uint16](entry + lengthAt)) {
			number, _, ok := ParseUint(CString(entry + nameAt))
			if !ok {
				continue
			}
			var text [64]byte
			n, _, errno := unix.RawSyscall6(unix.SYS_READLINKAT, uintptr(f), entry+nameAt, uintptr(unsafe.Pointer(&text)), uintptr(len(text)), 0, 0)
			if errno == 0 && unsafe.String(&text[0], n) == target {
				visit(int(number))
			} else if errno != 0 && errno != unix.ENAMETOOLONG {
				return errno
			}
		}
	}
}

func descriptorLimits() (limits unix.Rlimit) {
	_, _, _ = unix.RawSyscall6(unix.SYS_PRLIMIT64, 0, unix.RLIMIT_NOFILE, 0, uintptr(unsafe.Pointer(&limits)), 0, 0)
	return limits
}

// DescriptorLimit returns the number that no new descriptor reaches.
func DescriptorLimit() File { return File(min(descriptorLimits().Cur, 1<<30)) }

// RaiseDescriptorLimit allows the process as many descriptors as it may ask for.
func RaiseDescriptorLimit() {
	limits := descriptorLimits()
	limits.Cur = limits.Max
	_, _, _ = unix.RawSyscall6(unix.SYS_PRLIMIT64, 0, unix.RLIMIT_NOFILE, uintptr(unsafe.Pointer(&limits)), 0, 0, 0)
}
