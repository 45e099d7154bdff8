// Package sys is the collector's one boundary with the kernel, and the few
// containers that stand in for the Go heap.
//
// Nothing here needs the Go runtime: there is no allocation, no defer and no
// package initialisation. Zero values are ready to use unless a type says otherwise.
package sys

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// Sizes of the machine's memory units, in bytes.
const (
	WordSize     = 8
	MinPageSize  = 4 << 10
	MaxPageSize  = 64 << 10
	HugePageSize = 2 << 20 // with pages of 4 KiB; with others it is only a unit of advice
)

// Range is the addresses from Lo up to, and not including, Hi.
type Range struct{ Lo, Hi uintptr }

// Len returns the size of r in bytes.
func (r Range) Len() uintptr { return r.Hi - r.Lo }

// Empty reports whether r holds no address.
func (r Range) Empty() bool { return r.Lo >= r.Hi }

// Contains reports whether addr lies in r.
func (r Range) Contains(addr uintptr) bool { return r.Lo <= addr && addr < r.Hi }

// Words returns the whole aligned words of r.
func (r Range) Words() Range { return Range{AlignUp(r.Lo, WordSize), AlignDown(r.Hi, WordSize)} }

// Pages returns the pages that r touches.
func (r Range) Pages() Range { return Range{AlignDown(r.Lo, PageSize), AlignUp(r.Hi, PageSize)} }

// WholePages returns the pages that lie wholly in r, which may be none.
func (r Range) WholePages() Range {
	lo := AlignUp(r.Lo, PageSize)
	return Range{lo, max(lo, AlignDown(r.Hi, PageSize))}
}

// AlignUp rounds n up to a multiple of align, a power of two.
func AlignUp(n, align uintptr) uintptr { return (n + align - 1) &^ (align - 1) }

// AlignDown rounds n down to a multiple of align, a power of two.
func AlignDown(n, align uintptr) uintptr { return n &^ (align - 1) }

// At views the memory at addr, which is not on the Go heap, as a T.
func At[T any](addr uintptr) *T { return (*T)(*(*unsafe.Pointer)(unsafe.Pointer(&addr))) }

// Slice views the memory at addr as n values of T.
func Slice[T any](addr uintptr, n int) []T { return unsafe.Slice(At[T](addr), n) }

// AddressOf returns where p points. The target must not be on a goroutine's stack.
func AddressOf[T any](p *T) uintptr { return uintptr(unsafe.Pointer(p)) }

// SizeOf returns the size of a T in bytes.
func SizeOf[T any]() uintptr { return unsafe.Sizeof(*(*T)(nil)) }

// Load reads the word at addr.
func Load(addr uintptr) uintptr { return *At[uintptr](addr) }

// Store writes the word at addr.
func Store(addr, value uintptr) { *At[uintptr](addr) = value }

// CString views the NUL-terminated text at addr, which may be zero.
func CString(addr uintptr) string {
	if addr == 0 {
		return ""
	}
	n := uintptr(0)
	for *At[byte](addr + n) != 0 {
		n++
	}
	return unsafe.String(At[byte](addr), n)
}

// Zero clears size bytes at addr.
func Zero(addr, size uintptr) {
	// Below this size the start-up cost of the string instruction dominates.
	const worthStringStore = 512
	if size >= worthStringStore {
		Fill(addr, size, 0)
		return
	}
	clear(Slice[byte](addr, int(size)))
}

// New maps a zeroed T, or returns nil.
func New[T any]() *T { return At[T](Map(SizeOf[T]())) }

// Delete unmaps what New returned.
func Delete[T any](p *T) { Unmap(AddressOf(p), SizeOf[T]()) }

func mmap(addr, size, protection, flags uintptr) uintptr {
	flags |= unix.MAP_PRIVATE | unix.MAP_ANONYMOUS
	got, _, errno := unix.RawSyscall6(unix.SYS_MMAP, addr, size, protection, flags, ^uintptr(0), 0)
	if errno != 0 {
		return 0
	}
	return got
}

func munmap(addr, size uintptr) bool {
	return onPages(unix.SYS_MUNMAP, Range{addr, addr + size}, 0) == 0
}

func madvise(r Range, advice uintptr) unix.Errno { return onPages(unix.SYS_MADVISE, r, advice) }

// onPages does to a range what the kernel is about to, so that a simulated page size is as strict as a real one.
func onPages(number uintptr, r Range, argument uintptr) unix.Errno {
	if r.Lo&(PageSize-1) != 0 {
		return unix.EINVAL
	}
	_, _, errno := unix.RawSyscall6(number, r.Lo, AlignUp(r.Len(), PageSize), argument, 0, 0, 0)
	return errno
}

// Discard returns the whole pages of r to the system, and reports whether all of r now reads as zero.
// Kernels before 5.18 cannot do that for locked memory.
func Discard(r Range) bool {
	pages := r.WholePages()
	if pages.Empty() || !pagesAreReal() {
		return r.Empty()
	}
	errno := madvise(pages, unix.MADV_DONTNEED)
	return (errno == 0 || errno == unix.EINVAL && madvise(pages, unix.MADV_DONTNEED_LOCKED) == 0) && pages == r
}

// AdviseHugePages asks for huge pages in r, or for none.
func AdviseHugePages(r Range, wanted bool) {
	advice := uintptr(unix.MADV_NOHUGEPAGE)
	if wanted {
		advice = unix.MADV_HUGEPAGE
	}
	_ = madvise(r, advice) // a kernel without huge pages works all the same
}

// Populate has the kernel supply the pages of r now, as if they were written. It changes no contents.
func Populate(r Range) { _ = madvise(r, unix.MADV_POPULATE_WRITE) } // on failure they come when they are written

// Move copies size bytes between ranges that may overlap.
func Move(to, from, size uintptr) {
	const worthStringMove = 1024
	if size >= worthStringMove && to-from >= size && from-to >= size {
		moveForward(to, from, size)
		return
	}
	copy(Slice[byte](to, int(size)), Slice[byte](from, int(size)))
}
