package sys

import "golang.org/x/sys/unix"

// MapClearedByFork returns a page that reads as zero in the child of any fork, or zero if the kernel has no such thing.
func MapClearedByFork() uintptr {
	if Emulated() {
		return 0
	}
	page := Map(PageSize)
	if page != 0 && madvise(Range{page, page + PageSize}, unix.MADV_WIPEONFORK) != 0 {
		Unmap(page, PageSize)
		return 0
	}
	return page
}
