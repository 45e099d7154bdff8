package sys

import (
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"
)

// qemu-user stands between a program and a kernel that knows nothing of it. It agrees to advice that it does not follow,
// and what the kernel says of pages is about the emulator's addresses and page size, which may not be the program's.

var emulated, realPages atomic.Uint32 // each an Answer

// Emulated reports whether the system agrees to read in a page that is not mapped.
func Emulated() bool {
	if Answer(emulated.Load()) == Unknown {
		emulated.Store(uint32(AnswerOf(madvise(PageAt(0), unix.MADV_POPULATE_READ) == 0)))
	}
	return Answer(emulated.Load()) == Yes
}

// MapsFile names the list of mappings. That in /proc/self is empty once the main thread has ended, but an emulator
// stands in for no other, and would show its own memory.
func MapsFile() string {
	if Emulated() {
		return "/proc/self/maps"
	}
	return "/proc/thread-self/maps"
}

// pagesAreReal reports whether a page can be discarded, and mincore asked about it. Under an emulator it tries both.
func pagesAreReal() bool {
	if !Emulated() {
		return true
	}
	if Answer(realPages.Load()) == Unknown {
		if start := Map(2 * PageSize); start != 0 {
			realPages.Store(uint32(AnswerOf(goesAlone(start, start+PageSize) && goesAlone(start+PageSize, start))))
			Unmap(start, 2*PageSize)
		}
	}
	return Answer(realPages.Load()) == Yes
}

func goesAlone(page, neighbour uintptr) bool {
	const unwritten = 0xff
	Store(page, 1)
	Store(neighbour, 1)
	_ = madvise(PageAt(page), unix.MADV_DONTNEED) // the words tell
	resident := [MaxPageSize / MinPageSize]byte{unwritten, unwritten}
	_, _, _ = unix.RawSyscall6(unix.SYS_MINCORE, page, PageSize, uintptr(unsafe.Pointer(&resident)), 0, 0, 0)
	return resident[0]&1 == 0 && resident[1] == unwritten && Load(page) == 0 && Load(neighbour) == 1
}
