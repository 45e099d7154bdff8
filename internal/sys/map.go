package sys

import (
	"sync/atomic"

	"golang.org/x/sys/unix"
)

// Map deals out the addresses of a window of its own, in order. So its memory never
// merges with a mapping of the program's, where a scan for roots would run into it.
var mapFirst, mapNext atomic.Uintptr

// MapRange returns addresses that include all that Map has returned, and next to nothing else.
func MapRange() Range {
	first, next := mapFirst.Load(), mapNext.Load()
	if next > windowSize {
		return Range{mapWindow, mapWindow + windowSize}
	}
	return Range{mapWindow + first, mapWindow + next}
}

// Map returns size bytes of zeroed memory, or zero when the system has none.
func Map(size uintptr) uintptr {
	if size > MaxHeap {
		return 0
	}
	if mapFirst.Load() == 0 {
		mapFirst.CompareAndSwap(0, AlignDown(uintptr(Random())%maxSlide, HugePageSize)+HugePageSize)
	}
	mapNext.CompareAndSwap(0, mapFirst.Load())
	size = AlignUp(size, PageSize)
	for skip := uintptr(0); skip < windowSize; skip = 2*skip + HugePageSize {
		offset := (mapNext.Add(skip+size) - size) % windowSize
		if offset+size > windowSize {
			continue
		}
		got, _, errno := unix.RawSyscall6(unix.SYS_MMAP, mapWindow+offset, size, unix.PROT_READ|unix.PROT_WRITE,
			unix.MAP_PRIVATE|unix.MAP_ANONYMOUS|unix.MAP_FIXED_NOREPLACE, ^uintptr(0), 0)
		if errno == 0 {
			return got
		}
		if errno != unix.EEXIST {
			break
		}
	}
	return 0
}

// remap resizes memory from Map, moving it if it grows. It returns zero on failure.
func remap(addr, size, newSize uintptr) uintptr {
	if newSize <= size {
		Unmap(addr+newSize, size-newSize)
		return addr
	}
	target := Map(newSize)
	if target == 0 {
		return 0
	}
	// Moving pages saves copying them. A failure may or may not have unmapped the target.
	_, _, errno := unix.RawSyscall6(unix.SYS_MREMAP, addr, size, newSize, unix.MREMAP_MAYMOVE|unix.MREMAP_FIXED, target, 0)
	if errno != 0 {
		Unmap(target, newSize)
		return 0
	}
	return target
}
