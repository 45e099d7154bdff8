package sys

import (
	"sync/atomic"

	"golang.org/x/sys/unix"
)

// qemu-user stands between a program and a kernel that knows nothing of it. It agrees to advice that it does not follow,
// and what the kernel says of pages is about the emulator's addresses and page size, which may not be the program's.

var emulated, discards atomic.Uint32 // each an Answer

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

// discardsWork finds out, where there is reason to doubt it. It tries each of two pages, in case the emulator's are larger.
func discardsWork() bool {
	if !Emulated() {
		return true
	}
	if Answer(discards.Load()) == Unknown {
		if start := Map(2 * PageSize); start != 0 {
			first, second := start, start+PageSize
			Store(first, 1)
			Store(second, 1)
			_ = madvise(PageAt(first), unix.MADV_DONTNEED) // the words tell
			worked := Load(first) == 0 && Load(second) == 1
			Store(first, 1)
			_ = madvise(PageAt(second), unix.MADV_DONTNEED)
			discards.Store(uint32(AnswerOf(worked && Load(first) == 1 && Load(second) == 0)))
			Unmap(start, 2*PageSize)
		}
	}
	return Answer(discards.Load()) == Yes
}
