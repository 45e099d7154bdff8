package sys

import (
	"sync/atomic"

	"golang.org/x/sys/unix"
)

// Map deals out the addresses of a window of its own, in order. So its memory never
// merges with a mapping of the program's, where a scan for roots would run into it.
var mapNext atomic.Uintptr

// mapped lists what Map has returned. It has no lock, since a thread may be stopped while it changes.
// Memory is listed only while it is mapped, so at worst a scan for roots reads too much.
var mapped struct {
	used  atomic.Int32
	slots [1 << 15]struct{ lo, hi atomic.Uintptr }
}

// Maps yields the memory that Map has returned, and nothing of the program's.
func Maps(yield func(Range) bool) {
	for i := range mapped.used.Load() {
		if r := (Range{mapped.slots[i].lo.Load(), mapped.slots[i].hi.Load()}); r.Lo != 0 && !r.Empty() && !yield(r) {
			return
		}
	}
}

func list(r Range) {
	for i := range int32(len(mapped.slots)) {
		if slot := &mapped.slots[i]; slot.lo.Load() == 0 && slot.lo.CompareAndSwap(0, r.Lo) {
			for used := mapped.used.Load(); used <= i && !mapped.used.CompareAndSwap(used, i+1); {
				used = mapped.used.Load()
			}
			slot.hi.Store(r.Hi)
			return
		}
	}
}

// relist gives the mapping at addr a new size, which is zero for one that is about to go.
func relist(addr, size uintptr) {
	for i := range mapped.used.Load() {
		switch slot := &mapped.slots[i]; {
		case slot.lo.Load() != addr:
		case size != 0:
			slot.hi.Store(addr + size)
			return
		default:
			slot.hi.Store(0)
			slot.lo.Store(0)
			return
		}
	}
}

// Map returns size bytes of zeroed memory, or zero when the system has none.
func Map(size uintptr) uintptr {
	if size > MaxHeap {
		return 0
	}
	plan := planFor(addressBits())
	if mapNext.Load() == 0 {
		mapNext.CompareAndSwap(0, plan.slide()+HugePageSize)
	}
	size = AlignUp(size, PageSize)
	// Where the program has taken the address, the kernel picks another.
	addr := mmap(plan.maps.Lo+(mapNext.Add(size)-size)%plan.maps.Len(), size, unix.PROT_READ|unix.PROT_WRITE, 0)
	if addr != 0 {
		list(Range{addr, addr + size})
		AdviseHugePages(Range{addr, addr + size}, false) // neighbours merge, and most are barely touched
	}
	return addr
}

// Unmap gives back memory from Map.
func Unmap(addr, size uintptr) {
	relist(addr, 0)
	munmap(addr, size)
}

// remap resizes memory from Map, moving it if it grows. It returns zero on failure.
func remap(addr, size, newSize uintptr) uintptr {
	if newSize <= size {
		relist(addr, newSize)
		munmap(addr+newSize, size-newSize)
		return addr
	}
	target := Map(newSize)
	if target == 0 {
		return 0
	}
	// Moving pages saves copying them. A failure may or may not have unmapped the target.
	relist(addr, 0)
	_, _, errno := unix.RawSyscall6(unix.SYS_MREMAP, addr, size, newSize, unix.MREMAP_MAYMOVE|unix.MREMAP_FIXED, target, 0)
	if errno != 0 {
		list(Range{addr, addr + size})
		Unmap(target, newSize)
		return 0
	}
	return target
}
