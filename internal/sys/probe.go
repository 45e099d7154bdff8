package sys

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// Questions about the process's own memory. They need no file, and make only the calls that every
// sandbox must allow for libc's sake, for a filter may kill the process on any other.

// An Answer is Unknown when the kernel refuses the question.
type Answer uint8

// The answers.
const (
	Unknown Answer = iota
	Yes
	No
)

// AnswerOf returns Yes or No.
func AnswerOf(yes bool) Answer {
	if yes {
		return Yes
	}
	return No
}

// AddressLimit returns the end of the addresses that the kernel gives out unasked.
func AddressLimit() uintptr { return 1<<addressBits() - PageSize }

// PageAt returns the page that holds addr.
func PageAt(addr uintptr) Range { return Range{addr, addr + 1}.Pages() }

// Mapped reports whether every page of r is mapped, with whatever protection.
func Mapped(r Range) bool {
	r = r.Pages()
	_, _, errno := unix.RawSyscall6(unix.SYS_MSYNC, r.Lo, r.Len(), unix.MS_ASYNC, 0, 0, 0)
	if errno == 0 || errno == unix.ENOMEM || r.Lo > r.Hi {
		return errno == 0
	}
	for ; !r.Empty(); r.Hi -= PageSize {
		if last := PageAt(r.Hi - 1); Occupied(last) != Yes && CanRead(last.Lo) != Yes {
			return false
		}
	}
	return true
}

// Occupied says whether anything is mapped in r, which is whole pages. It leans on mmap looking for
// what is in the way before it rejects a mapping that is neither private nor shared.
func Occupied(r Range) Answer {
	if Emulated() {
		return Unknown
	}
	_, _, errno := unix.RawSyscall6(unix.SYS_MMAP, r.Lo, r.Len(), unix.PROT_NONE, unix.MAP_ANONYMOUS|unix.MAP_FIXED_NOREPLACE, ^uintptr(0), 0)
	switch errno {
	case unix.EEXIST:
		return Yes
	case unix.EINVAL, unix.EAGAIN: // the second after mlockall
		return No
	}
	return Unknown
}

// OneMapping says whether r, which is whole pages, lies in a single mapping, and that not a device's or
// of hugetlbfs. It leans on mremap checking this before it finds no room to grow. A sealed mapping gives Unknown.
func OneMapping(r Range) Answer {
	if Emulated() {
		return Unknown
	}
	_, _, errno := unix.RawSyscall6(unix.SYS_MREMAP, r.Lo, r.Len(), AddressLimit(), 0, 0, 0)
	switch errno {
	case 0: // the last mapping, with five levels of page tables
		munmap(r.Hi, AddressLimit()-r.Len())
		return Yes
	case unix.ENOMEM, unix.EAGAIN:
		return Yes
	case unix.EFAULT:
		return No
	}
	return Unknown
}

// FirstMapping returns the pages of r that surely share a mapping with the first, which may be none.
func FirstMapping(r Range) Range {
	return LongestStart(r, func(start Range) bool { return OneMapping(start) == Yes })
}

// LongestStart returns as many of the first pages of r as pass a test, which any fewer would pass too.
func LongestStart(r Range, test func(Range) bool) Range {
	if test(r) {
		return r
	}
	size, step := uintptr(0), PageSize
	passes := func() bool { return size+step < r.Len() && test(Range{r.Lo, r.Lo + size + step}) }
	for ; passes(); step *= 2 {
		size += step
	}
	for step /= 2; step >= PageSize; step /= 2 {
		if passes() {
			size += step
		}
	}
	return Range{r.Lo, r.Lo + size}
}

// Readable reports whether reading r is known not to fault. Kernels before 5.14 cannot tell.
func Readable(r Range) bool { return !Emulated() && madvise(r.Pages(), unix.MADV_POPULATE_READ) == 0 }

// Faults reports whether the page at addr is known to fault for all that its protection allows:
// it is a guard page, or lies past the end of its file.
func Faults(addr uintptr) bool { return madvise(PageAt(addr), unix.MADV_POPULATE_READ) == unix.EFAULT }

// CanRead says whether the calling thread can read the page at addr. Both calls read an argument before they reject another.
func CanRead(addr uintptr) Answer {
	const misaligned, noSuchOperation = 1, ^uintptr(0)
	inside := AlignDown(addr, PageSize) + WordSize // never null
	_, _, errno := unix.RawSyscall6(unix.SYS_FUTEX, misaligned, futexWait, 0, inside, 0, 0)
	if errno != unix.EINVAL && errno != unix.EFAULT {
		_, _, errno = unix.RawSyscall6(unix.SYS_RT_SIGPROCMASK, noSuchOperation, inside, 0, SignalSetSize, 0, 0)
	}
	switch errno {
	case unix.EINVAL:
		return Yes
	case unix.EFAULT:
		return No
	}
	return Unknown
}

// ReadableEnd returns the end of the readable pages that begin with addr's, looking no further than limit.
func ReadableEnd(addr, limit uintptr) uintptr {
	end := AlignDown(addr, PageSize)
	for end < limit && CanRead(end) == Yes {
		end += PageSize
	}
	return min(end, limit)
}

// Peek copies the memory at addr into dst, and reports whether all of it was there. It does not fault
// though another thread unmaps the memory meanwhile, and costs a system call for each word.
func Peek[T any](dst []T, addr uintptr) bool {
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(dst))), uintptr(len(dst))*SizeOf[T]())
	end := addr + uintptr(len(bytes))
	if addr == 0 || end <= addr {
		return false
	}
	switch copyByKernel(bytes, addr) {
	case Yes:
		return true
	case No:
		// The kernel reads a little further, so that only the end of a mapping is left in doubt.
		if PageAt(end-1) == PageAt(end+SizeOf[SignalAction]()) {
			return false
		}
	}
	if ReadableEnd(addr, end) != end {
		return false
	}
	copy(bytes, Slice[byte](addr, len(bytes)))
	return true
}

// copyByKernel passes each word through the action of a signal that nothing sends and that would end the
// process anyway. The calls that are made for such copies are a debugger's, or need a descriptor.
func copyByKernel(dst []byte, addr uintptr) Answer {
	const lastRealTime = 64
	for _, signal := range [...]uintptr{uintptr(unix.SIGSTKFLT), lastRealTime} {
		var original, held SignalAction
		if swapAction(signal, nil, &original) != 0 || original.Handler != 0 {
			continue
		}
		errno := swapAction(signal, At[SignalAction](addr), nil)
		for word := (*[WordSize]byte)(unsafe.Pointer(&held.Handler)); errno == 0 && len(dst) != 0; dst = dst[copy(dst, word[:]):] {
			next := &original
			if addr += WordSize; len(dst) > WordSize {
				next = At[SignalAction](addr)
			}
			errno = swapAction(signal, next, &held)
		}
		if errno == 0 {
			return Yes
		}
		if _ = swapAction(signal, &original, nil); errno == unix.EFAULT {
			return No
		}
	}
	return Unknown
}

func swapAction(signal uintptr, action, old *SignalAction) unix.Errno {
	_, _, errno := unix.RawSyscall6(unix.SYS_RT_SIGACTION, signal, uintptr(unsafe.Pointer(action)), uintptr(unsafe.Pointer(old)), SignalSetSize, 0, 0)
	return errno
}

// PeekWord is Peek for one word. Inlined in another package, it would have the word escape.
//
//go:noinline
func PeekWord(addr uintptr) (uintptr, bool) {
	var word [1]uintptr
	ok := Peek(word[:], addr)
	return word[0], ok
}
