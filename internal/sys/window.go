package sys

import "golang.org/x/sys/unix"

// A Window is a stretch of free addresses in which Regions grow without moving. Where it
// can, it lies far from where the kernel and other allocators place things.
//
// Next to nothing of it is reserved, so it costs nothing against an address-space limit,
// even one that the program sets later. A crowded process may map things of its own there.
type Window struct {
	base  uintptr
	table uintptr // where the next table goes
	heap  Range
	fence uintptr // a reserved page among the heap's addresses, or zero
}

// A program that reserves addresses by the terabyte fills every gap that its pieces fit.
// None fits so narrow a gap without leaving most of a piece over, in which the heap goes on.
const fencedRoom = 4<<30 - 16<<20

// Claim finds a window that no other heap in the process uses.
func (w *Window) Claim() bool {
	if !w.claimPreferred() && !w.claimLargestGap() {
		return false
	}
	if fence := w.heap.Lo + fencedRoom; w.heap.Contains(fence) && reserveAt(fence, PageSize) == 0 {
		w.fence = fence
	}
	return true
}

func (w *Window) claimPreferred() bool {
	plan := planFor(addressBits())
	for base := plan.firstWindow; base < plan.lastWindow; base += plan.windowSize {
		if reserveAt(base, PageSize) != 0 {
			continue
		}
		if !isVacant(Range{base + PageSize, base + plan.windowSize}) {
			munmap(base, PageSize)
			continue
		}
		slide := plan.slide()
		heap := base + plan.heapOffset + slide
		*w = Window{base: base, table: base + HugePageSize + slide, heap: Range{heap, heap + plan.capacity}}
		return true
	}
	return false
}

// isVacant reports whether nothing is known to be mapped in a wide range.
func isVacant(r Range) bool {
	step, size := r.Len(), r.Len()
	if Emulated() { // it would fill gigabytes of tables for so many pages, so a few stand for all
		step, size = AlignUp(r.Len()/64, PageSize), PageSize
	}
	for at := r.Lo; at < r.Hi; at += step {
		// The kernel looks for an overlap before it looks at any limit.
		if errno := reserveAt(at, size); errno == unix.EEXIST || errno == 0 && !munmap(at, size) {
			return false
		}
	}
	return true
}

// claimLargestGap lets the kernel choose. It fills the gap from the top, and the heap grows from the bottom.
func (w *Window) claimLargestGap() bool {
	const gapsOfTables = 96 << 20
	for size := planFor(addressBits()).windowSize; size > 2*gapsOfTables; size = AlignDown(size/4*3, HugePageSize) {
		if base := mmap(0, size, unix.PROT_NONE, unix.MAP_NORESERVE); base != 0 && munmap(base+PageSize, size-PageSize) {
			table := AlignUp(base+PageSize, HugePageSize)
			heap := table + gapsOfTables + AlignUp(min(size, MaxHeap)/16, HugePageSize)
			*w = Window{base: base, table: table, heap: Range{heap, min(heap+MaxHeap, AlignDown(base+size, HugePageSize))}}
			return true
		}
	}
	return false
}

// Release gives the window up. Its regions must have been released.
func (w *Window) Release() {
	w.MakeWay(w.heap.Hi)
	munmap(w.base, PageSize)
}

// MakeWay comes before the heap's addresses below end are mapped.
func (w *Window) MakeWay(end uintptr) {
	if w.fence != 0 && end > w.fence {
		munmap(w.fence, PageSize)
		w.fence = 0
	}
}

// Range returns every address of the window.
func (w *Window) Range() Range { return Range{w.base, w.heap.Hi} }

// Capacity returns the most bytes of objects that the window holds, at most MaxHeap.
func (w *Window) Capacity() uintptr { return w.heap.Len() }

// Heap returns where the window's objects go.
func (w *Window) Heap() uintptr { return w.heap.Lo }

// Table returns a new region that can grow to size bytes. All tables together take less than a sixteenth of the Capacity.
func (w *Window) Table(size uintptr) Region {
	r := Region{Base: w.table}
	w.table += AlignUp(size, HugePageSize) + HugePageSize
	return r
}

// A Region is zeroed memory at a fixed address that is mapped as it grows.
type Region struct {
	Base uintptr
	// Dense asks for huge pages under what is mapped from now on, once it is longer than one.
	Dense bool

	mapped uintptr
}

// SmallPagePrefix is how many of a heap's first bytes get small pages, so that small programs stay small.
const SmallPagePrefix = 4 * HugePageSize

// Range returns the mapped part of r.
func (r *Region) Range() Range { return Range{r.Base, r.Base + r.mapped} }

// Extend makes at least the first size bytes usable.
func (r *Region) Extend(size uintptr) bool {
	if size <= r.mapped {
		return true
	}
	if size > HugePageSize && r.extendTo(AlignUp(size, HugePageSize)) {
		return true
	}
	return r.extendTo(AlignUp(size, MaxPageSize))
}

func (r *Region) extendTo(size uintptr) bool {
	if mapAt(r.Base+r.mapped, size-r.mapped, unix.PROT_READ|unix.PROT_WRITE, 0) != 0 {
		return false
	}
	if size > HugePageSize {
		AdviseHugePages(Range{r.Base + r.mapped, r.Base + size}, r.Dense)
	}
	r.mapped = size
	return true
}

// Release unmaps r.
func (r *Region) Release() {
	munmap(r.Base, r.mapped)
	r.mapped = 0
}

func reserveAt(addr, size uintptr) unix.Errno {
	return mapAt(addr, size, unix.PROT_NONE, unix.MAP_NORESERVE)
}

// mapAt fails with EEXIST if any of the addresses is taken.
func mapAt(addr, size, protection, flags uintptr) unix.Errno {
	flags |= unix.MAP_PRIVATE | unix.MAP_ANONYMOUS | unix.MAP_FIXED_NOREPLACE
	got, _, errno := unix.RawSyscall6(unix.SYS_MMAP, addr, size, protection, flags, ^uintptr(0), 0)
	if errno == 0 && got != addr { // kernels before 4.17 take the address as a hint
		munmap(got, size)
		return unix.EEXIST
	}
	return errno
}
