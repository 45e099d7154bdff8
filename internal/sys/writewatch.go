package sys

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// WriteWatch finds written pages with asynchronous userfaultfd write protection and
// PAGEMAP_SCAN (Linux 6.7). The kernel resolves each fault itself, so there is no
// signal, and system calls can write to protected pages.
//
// The program may close its descriptors or fork at any time. Both lift all
// protection, which is safe, and Watch then starts afresh.
type WriteWatch struct {
	faults, pages ownFile
	pins          pinCheck
	pinned        bool
	process       int
	registered    Range
	regions       [256]pageRegion
	written       [256]Range
}

type pageRegion struct {
	Range
	_ uint64
}

// From linux/userfaultfd.h and linux/fs.h.
const (
	userModeOnly      = 1 // which needs no privilege
	userfaultAPI      = 0xaa
	featureAsyncWP    = 1 << 15
	featureWPUnmapped = 1 << 13
	registerForWP     = 2

	ioctlAPI          = 0xc018aa3f
	ioctlRegister     = 0xc020aa00
	ioctlWriteProtect = 0xc018aa06
	ioctlPagemapScan  = 0xc0606610

	scanProtects     = 1
	scanChecksWatch  = 2
	categoryModified = 2
)

// ownFile is a descriptor that the program may close, and reuse for a file of its own.
type ownFile struct {
	file          File
	device, inode uint64
}

func identify(f File) ownFile {
	var status unix.Stat_t
	_, _, _ = unix.RawSyscall6(unix.SYS_FSTAT, uintptr(f), uintptr(unsafe.Pointer(&status)), 0, 0, 0, 0)
	return ownFile{f, status.Dev, status.Ino}
}

// adopt moves f out of the low numbers, which programs expect to be theirs.
func adopt(f File) ownFile {
	for lowest := uintptr(900); lowest > 2; lowest /= 4 {
		if moved, _, errno := unix.RawSyscall6(unix.SYS_FCNTL, uintptr(f), unix.F_DUPFD_CLOEXEC, lowest, 0, 0, 0); errno == 0 {
			f.Close()
			return identify(File(moved))
		}
	}
	return identify(f)
}

func (f *ownFile) valid() bool { return f.inode != 0 && identify(f.file) == *f }

func (f *ownFile) close() {
	if f.valid() {
		f.file.Close()
	}
	*f = ownFile{}
}

func ioctl[T any](f File, request uintptr, argument *T) (int, bool) {
	n, _, errno := unix.RawSyscall6(unix.SYS_IOCTL, uintptr(f), request, uintptr(unsafe.Pointer(argument)), 0, 0, 0)
	return int(n), errno == 0
}

// Close ends the watch. In the child of a fork it lets go of the parent's descriptors.
func (w *WriteWatch) Close() {
	w.faults.close()
	w.pages.close()
	w.pins.status.close()
	w.registered = Range{}
}

func (w *WriteWatch) open() bool {
	w.Close()
	w.process = ProcessID()
	faults, _, errno := unix.RawSyscall6(unix.SYS_USERFAULTFD, unix.O_CLOEXEC|userModeOnly, 0, 0, 0, 0, 0)
	if errno != 0 {
		return false
	}
	w.faults = adopt(File(faults))
	if pages := openPageMap(); pages != NoFile {
		w.pages = adopt(pages)
	}
	handshake := [3]uint64{userfaultAPI, featureAsyncWP | featureWPUnmapped}
	_, ok := ioctl(w.faults.file, ioctlAPI, &handshake)
	return ok && w.pages.valid()
}

// Watch readies w for the pages of r, which only ever grows. It reports whether
// it can watch them, and whether earlier protection is still in force.
func (w *WriteWatch) Watch(r Range) (ok, intact bool) {
	intact = w.process == ProcessID() && w.faults.valid() && w.pages.valid()
	if ok = intact || w.open(); ok && r != w.registered {
		request := [4]uintptr{r.Lo, r.Len(), registerForWP}
		if _, ok = ioctl(w.faults.file, ioctlRegister, &request); ok {
			w.registered = r
			_, _, ok = w.Written(Range{r.Hi - PageSize, r.Hi}, false)
		}
	}
	if ok = ok && w.seesWrites(); !ok {
		w.Close()
	}
	return ok, ok && intact
}

// seesWrites follows each protecting of pages. Once it has failed, no page can be trusted to be clean.
func (w *WriteWatch) seesWrites() bool {
	w.pinned = w.pinned || w.pins.mayBePinned()
	return !w.pinned
}

// Pinned reports whether the watch has ended because pages may be written without a fault.
func (w *WriteWatch) Pinned() bool { return w.pinned }

// Protect makes the pages of r clean, and reports whether it could.
func (w *WriteWatch) Protect(r Range) bool {
	request := [3]uintptr{r.Lo, r.Pages().Len(), 1}
	_, ok := ioctl(w.faults.file, ioctlWriteProtect, &request)
	return ok && w.seesWrites()
}

// Unprotect makes the pages of r count as written, and spares their faults.
func (w *WriteWatch) Unprotect(r Range) {
	if w.process == ProcessID() && w.faults.valid() {
		request := [3]uintptr{r.Lo, r.Pages().Len(), 0}
		ioctl(w.faults.file, ioctlWriteProtect, &request)
	}
}

// Written returns the first stretches of r that are not clean, and where it stopped looking.
// With protect, it makes them clean in the same instant. They are valid until the next call.
func (w *WriteWatch) Written(r Range, protect bool) (pages []Range, end uintptr, ok bool) {
	request := struct {
		size, flags, start, end, walkEnd      uintptr
		regions                               *pageRegion
		room, maxPages                        uintptr
		inverted, required, anyOf, interested uintptr
	}{flags: scanChecksWatch, start: r.Pages().Lo, end: r.Pages().Hi, regions: &w.regions[0], room: uintptr(len(w.regions)),
		required: categoryModified, interested: categoryModified}
	request.size = unsafe.Sizeof(request)
	if protect {
		request.flags |= scanProtects
		request.maxPages = 64 // each takes microseconds, and the caller may be short of time
	}
	count, ok := ioctl(w.pages.file, ioctlPagemapScan, &request)
	if !ok || request.walkEnd <= r.Lo {
		return nil, 0, false
	}
	if protect && count != 0 {
		w.seesWrites()
	}
	for i := range count {
		w.written[i] = Range{w.regions[i].Lo, min(w.regions[i].Hi, r.Hi)} // a heap may end within a page
	}
	return w.written[:count], min(request.walkEnd, r.Hi), true
}
