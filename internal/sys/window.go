package sys

import "golang.org/x/sys/unix"

// A Window is a stretch of addresses, far from where the kernel and other
// allocators place things, in which Regions grow without moving.
//
// Only its first page is reserved, so it costs nothing against an
// address-space limit, even one that the program sets later.
type Window struct {
	base  uintptr
	table uintptr // where the next table goes
	slide uintptr
}

// Claim finds a window that no other heap in the process uses.
func (w *Window) Claim() bool {
	for base := uintptr(firstWindow); base < lastWindow; base += windowSize {
		if mapAt(base, PageSize, unix.PROT_NONE) {
			w.base = base
			w.slide = AlignDown(uintptr(Random())%maxSlide, HugePageSize)
			w.table = base + HugePageSize + w.slide
			return true
		}
	}
	return false
}

// Release gives the window up. Its regions must have been released.
func (w *Window) Release() { Unmap(w.base, PageSize) }

// Range returns every address of the window.
func (w *Window) Range() Range { return Range{w.base, w.base + windowSize} }

// Heap returns the window's region for objects, of up to MaxHeap bytes.
func (w *Window) Heap() Region {
	return Region{Base: w.base + windowSize/2 + w.slide, smallPages: SmallPagePrefix}
}

// Table returns a new region that can grow to size bytes.
func (w *Window) Table(size uintptr) Region {
	r := Region{Base: w.table, smallPages: HugePageSize}
	w.table += AlignUp(size, HugePageSize) + HugePageSize
	return r
}

// A Region is zeroed memory at a fixed address that is mapped as it grows.
type Region struct {
	Base uintptr
	// Executable lets the memory that is mapped from now on hold machine code.
	Executable bool

	mapped     uintptr
	smallPages uintptr // the first bytes, which get no huge pages
	sparse     bool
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
	if size > r.smallPages && r.extendTo(AlignUp(size, HugePageSize)) {
		return true
	}
	return r.extendTo(AlignUp(size, 16*PageSize))
}

func (r *Region) extendTo(size uintptr) bool {
	protection := uintptr(unix.PROT_READ | unix.PROT_WRITE)
	if r.Executable {
		protection |= unix.PROT_EXEC
	}
	if !mapAt(r.Base+r.mapped, size-r.mapped, protection) {
		return false
	}
	r.advise(r.mapped, size)
	r.mapped = size
	return true
}

// SetSparse turns huge pages off, or on again. The kernel would otherwise
// refill the holes of a region that has given scattered pages back.
func (r *Region) SetSparse(sparse bool) {
	if sparse != r.sparse {
		r.sparse = sparse
		r.advise(0, r.mapped)
	}
}

func (r *Region) advise(from, to uintptr) {
	if from = max(from, r.smallPages); from < to {
		AdviseHugePages(Range{r.Base + from, r.Base + to}, !r.sparse)
	}
}

// Release unmaps r.
func (r *Region) Release() {
	Unmap(r.Base, r.mapped)
	r.mapped = 0
}

func mapAt(addr, size, protection uintptr) bool {
	got := mmap(addr, size, protection, unix.MAP_FIXED_NOREPLACE)
	if got != addr && got != 0 { // kernels before 4.17 take the address as a hint
		Unmap(got, size)
	}
	return got == addr
}
