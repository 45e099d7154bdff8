package mappings

import (
	"strings"

	"golang.org/x/sys/unix"

	"gleaner/internal/sys"
)

// backing says where a mapping's contents come from, and so how to find the pages that the program wrote.
type backing uint8

const (
	nothing backing = iota // the kernel's own pages, a file that cannot be written, or a device that must not be read
	anonymous
	privateFile
	sharedMemory
	sharedFile
	probed // anything but a device, with any protection
)

type area struct {
	sys.Range
	protection uintptr
	backing    backing
	generated  bool // it is executable, and no loaded object's code
	untouched  bool // it is known to hold nothing of the program's
	swapped    bool // pages that are not resident may hold something
	lifted     bool
}

// areaList is the process's mappings, in order.
type areaList struct{ sys.Vec[area] }

// read fills the list from maps or smaps, and returns why it could not, or zero.
func (l *areaList) read(reader *Reader, path string) unix.Errno {
	l.SetLen(0)
	errno := reader.start(path)
	if errno != 0 {
		return errno
	}
	for errno == 0 {
		line, ok := reader.lines.Next()
		if !ok {
			errno = reader.lines.Errno
			break
		}
		errno = l.addLine(line)
	}
	reader.lines.File.Close()
	return errno
}

func (l *areaList) addLine(line string) unix.Errno {
	m, ok := parse(line)
	if !ok {
		name, value, _ := sys.Cut(line, ':')
		if l.Len() == 0 || name == "" || name[0] < 'A' || name[0] > 'Z' {
			return unix.EBADMSG
		}
		l.At(l.Len()-1).note(name, value)
		return 0
	}
	// A mapping that changes between two reads comes twice. While the program is stopped, only the library's own can.
	if l.Len() != 0 {
		m.Lo = max(m.Lo, l.At(l.Len()-1).Hi)
	}
	a := area{Range: m.Range, protection: m.Protection, backing: backingOf(&m)}
	a.generated = m.Protection&unix.PROT_EXEC != 0 &&
		(m.Shared || m.Protection&unix.PROT_WRITE != 0 || a.backing != privateFile && a.backing != nothing)
	// The gap after a library's code may reach past the end of its file, where a probe kills an emulator.
	if a.backing == privateFile && a.protection == unix.PROT_NONE && l.Len() != 0 && l.At(l.Len()-1).protection&unix.PROT_EXEC != 0 && sys.Emulated() {
		a.backing = nothing
	}
	if a.Hi = max(a.Hi, a.Lo); !l.Push(a) {
		return unix.ENOMEM
	}
	return 0
}

// note takes in a field of smaps. Size comes first.
func (a *area) note(name, value string) {
	amount, _, _ := sys.ParseUint(sys.SkipSpaces(value))
	switch name {
	case "Size":
		a.untouched = a.backing != sharedMemory // whose pages a fork's child has not mapped yet
	case "Swap":
		a.swapped = amount != 0
		fallthrough
	case "Anonymous", "Private_Hugetlb", "Shared_Hugetlb":
		a.untouched = a.untouched && amount == 0
	case "Rss":
		a.untouched = a.untouched && (amount == 0 || a.backing == privateFile)
	}
}

func backingOf(m *Mapping) backing {
	named := func(prefix string) bool { return strings.HasPrefix(m.Name, prefix) }
	inMemory := named("/dev/zero") || named("/dev/shm/") || named("/memfd:") || named("/SYSV") || named("[anon") ||
		named("/anon_hugepage") || named("/dev/hugepages")
	switch {
	case m.Name == "" || m.Name == "[heap]" || m.Name == "[stack]" || named("[anon:"):
		return anonymous
	case inMemory && m.Shared:
		return sharedMemory
	case !inMemory && (!named("/") || named("/dev/") || named("/sys/")):
		return nothing
	case !m.Shared:
		return privateFile
	case m.Protection&unix.PROT_WRITE == 0:
		return nothing
	}
	return sharedFile
}

func (l *areaList) find(addr uintptr) *area {
	for i := range l.Len() {
		if l.At(i).Contains(addr) {
			return l.At(i)
		}
	}
	return nil
}

func (l *areaList) hasSharedMemory() bool {
	for _, a := range l.Items() {
		if a.backing == sharedMemory {
			return true
		}
	}
	return false
}

// probe fills the list without /proc or a descriptor, by halving the address space, and reports whether it could.
func (l *areaList) probe() bool {
	const highestFloor = 1 << 20
	l.SetLen(0)
	rest, swapped, answered := sys.Range{Lo: sys.PageSize, Hi: sys.AddressLimit()}, sys.SwapInUse(), true
	for rest.Lo < highestFloor && sys.Occupied(sys.PageAt(rest.Lo)) == sys.Unknown { // below vm.mmap_min_addr
		rest.Lo += sys.PageSize
	}
	vacant := func(r sys.Range) bool {
		if r.Len() > sys.AddressLimit()-highestFloor { // which arm64 refuses for its length alone
			return false
		}
		answer := sys.Occupied(r)
		answered = answered && answer != sys.Unknown
		return answer == sys.No
	}
	for answered && !rest.Empty() {
		if vacant(sys.PageAt(rest.Lo)) {
			gap := sys.LongestStart(rest, vacant)
			answered = !gap.Empty() && vacant(gap) && answered
			rest.Lo = gap.Hi
			continue
		}
		a := probeFirst(rest)
		a.swapped, rest.Lo = swapped, a.Hi
		if a.Empty() || a.backing != nothing && !l.Push(a) {
			return false
		}
	}
	return answered
}

// probeFirst describes some of the mapping that r starts with.
func probeFirst(r sys.Range) area {
	page := sys.PageAt(r.Lo)
	switch answer := sys.OneMapping(page); {
	case answer == sys.Yes:
		return area{Range: sys.FirstMapping(r), backing: probed}
	case answer == sys.Unknown:
		return area{Range: sys.LongestStart(r, sys.Mapped), backing: probed}
	case sys.Readable(page): // as a device's memory is not
		return area{Range: page, backing: probed}
	}
	return area{Range: page}
}
