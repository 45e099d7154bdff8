package sys

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// Protect sets the PROT_* bits of the pages of r, and returns why it could not, or zero.
func Protect(r Range, protection uintptr) unix.Errno {
	_, _, errno := unix.RawSyscall6(unix.SYS_MPROTECT, r.Lo, r.Len(), protection, 0, 0, 0)
	return errno
}

// ProtectWithoutKey is Protect that also takes the pages' protection key away.
func ProtectWithoutKey(r Range, protection uintptr) unix.Errno {
	_, _, errno := unix.RawSyscall6(unix.SYS_PKEY_MPROTECT, r.Lo, r.Len(), protection, 0, 0, 0)
	return errno
}

const guardInstall, guardRemove = 102, 103

// Guard discards the pages of r and makes them fault, as Linux 6.13 can. It reports whether it could.
func Guard(r Range) bool { return !Emulated() && madvise(r, guardInstall) == 0 }

// Unguard makes the guard pages of r read as zeros, and reports whether it could.
func Unguard(r Range) bool { return madvise(r, guardRemove) == 0 }

// PageState says where a page's contents are.
type PageState uint8

// The bits of a PageState, as PAGEMAP_SCAN numbers them.
const (
	PageOfFile  PageState = 1 << 2 // a file's own page or shared memory, not a private copy
	PagePresent PageState = 1 << 3
	PageSwapped PageState = 1 << 4 // or a guard page, which faults
	PageUnknown PageState = 1 << 7 // the kernel would not say; PAGEMAP_SCAN has no such bit
)

// PageRun is neighbouring pages in one state.
type PageRun struct {
	Range
	State PageState
	_     [7]byte
}

// PageMap finds the pages that have contents. It is too big for a host's stack.
type PageMap struct {
	file File
	// NoScan does without PAGEMAP_SCAN, as on kernels before 6.7.
	NoScan  bool
	runs    [256]PageRun
	entries [4096]uint64
}

// Open reports whether the kernel shows the map, which it does not to a process that changed its user.
func (m *PageMap) Open() bool {
	m.file = openPageMap()
	return m.file != NoFile
}

func openPageMap() File {
	if Emulated() {
		return NoFile
	}
	return Open("/proc/thread-self/pagemap", ForReading)
}

// Close undoes an Open that succeeded.
func (m *PageMap) Close() { m.file.Close() }

// Runs returns the present and swapped pages at the start of r, and how far it looked.
// Pages that the kernel says nothing of are PageUnknown.
func (m *PageMap) Runs(r Range) (runs []PageRun, end uintptr) {
	const worthARareCall = 256 << 20 // a sandbox may not allow the ioctl
	if !m.NoScan && r.Len() >= worthARareCall {
		const pagemapScan = 0xc0606610
		request := struct {
			size, flags, start, end, reached, runs, room, maxPages uintptr
			inverted, all, any, returned                           uintptr
		}{start: r.Lo, end: r.Hi, runs: AddressOf(&m.runs), room: uintptr(len(m.runs)),
			any: uintptr(PagePresent | PageSwapped), returned: uintptr(PagePresent | PageSwapped | PageOfFile)}
		request.size = unsafe.Sizeof(request)
		n, _, errno := unix.RawSyscall6(unix.SYS_IOCTL, uintptr(m.file), pagemapScan, uintptr(unsafe.Pointer(&request)), 0, 0, 0)
		if errno == 0 && request.reached > r.Lo {
			return m.runs[:n], request.reached
		}
		m.NoScan = true
	}
	wanted := min(r.Len()/PageSize, uintptr(len(m.entries)))
	n := m.file.ReadAt(Range{AddressOf(&m.entries), AddressOf(&m.entries) + wanted*WordSize}, r.Lo/PageSize*WordSize)
	if n < WordSize {
		return m.Unknown(Range{r.Lo, r.Lo + wanted*PageSize})
	}
	return m.gather(r.Lo, int(n/WordSize), func(page int) PageState {
		entry := PageState(m.entries[page] >> 61)
		if entry>>1 == 0 {
			return 0
		}
		return entry&1*PageOfFile | entry>>1&1*PageSwapped | entry>>2*PagePresent
	})
}

// ResidentRuns is Runs for pages that are in memory, whether or not this process has touched them. It needs no Open.
func (m *PageMap) ResidentRuns(r Range) (runs []PageRun, end uintptr) {
	flags := Slice[byte](AddressOf(&m.entries), int(min(r.Len()/PageSize, unsafe.Sizeof(m.entries))))
	if !pagesAreReal() {
		return m.Unknown(r)
	}
	_, _, errno := unix.RawSyscall6(unix.SYS_MINCORE, r.Lo, uintptr(len(flags))*PageSize, AddressOf(&m.entries), 0, 0, 0)
	if errno != 0 {
		return m.Unknown(Range{r.Lo, r.Lo + uintptr(len(flags))*PageSize})
	}
	return m.gather(r.Lo, len(flags), func(page int) PageState { return PageState(flags[page]&1) * PagePresent })
}

// Unknown is Runs for when there is no telling.
func (m *PageMap) Unknown(r Range) ([]PageRun, uintptr) {
	m.runs[0] = PageRun{Range: r, State: PageUnknown}
	return m.runs[:1], r.Hi
}

func (m *PageMap) gather(addr uintptr, pages int, stateOf func(page int) PageState) ([]PageRun, uintptr) {
	count := 0
	for page := 0; page < pages && count < len(m.runs); page, addr = page+1, addr+PageSize {
		switch state := stateOf(page); {
		case state == 0:
		case count > 0 && m.runs[count-1].Hi == addr && m.runs[count-1].State == state:
			m.runs[count-1].Hi += PageSize
		default:
			m.runs[count] = PageRun{Range: Range{addr, addr + PageSize}, State: state}
			count++
		}
	}
	return m.runs[:count], addr
}

// SwapInUse reports whether any page of the machine may be in swap space.
func SwapInUse() bool {
	var info unix.Sysinfo_t
	_, _, errno := unix.RawSyscall6(unix.SYS_SYSINFO, uintptr(unsafe.Pointer(&info)), 0, 0, 0, 0, 0)
	return errno != 0 || info.Freeswap != info.Totalswap
}
