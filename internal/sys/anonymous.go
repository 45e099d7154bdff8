package sys

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// What a heap does with the private, anonymous memory that holds its objects.

// MapOutcome is what came of an attempt to map memory at a given address.
type MapOutcome uint8

// The values of a MapOutcome.
const (
	MapDone    MapOutcome = iota
	MapTaken              // something else is mapped there
	MapRefused            // the system has no memory, or a limit is reached
)

// MapAt maps zeroed memory at r, without huge pages.
func MapAt(r Range, executable bool) MapOutcome {
	protection := uintptr(unix.PROT_READ | unix.PROT_WRITE)
	if executable {
		protection |= unix.PROT_EXEC
	}
	switch mapAt(r.Lo, r.Len(), protection, 0) {
	case 0:
		AdviseHugePages(r, false)
		return MapDone
	case unix.EEXIST:
		return MapTaken
	}
	return MapRefused
}

// UnmapAt undoes MapAt, and reports whether it could.
func UnmapAt(r Range) bool { return munmap(r.Lo, r.Len()) }

// MovePages moves the pages of from over those at to without copying them, and leaves from mapped and
// reading as zeros. After a failure some of them may have moved, and the rest of the target may have been cleared.
func MovePages(to uintptr, from Range, executable bool) bool {
	if Emulated() { // it would take the source for unmapped
		return false
	}
	// This fails for locked memory, where a move would unlock all of the mapping that it lies in.
	if _, _, errno := unix.RawSyscall6(unix.SYS_MSYNC, from.Lo, from.Len(), unix.MS_INVALIDATE, 0, 0, 0); errno != 0 {
		return false
	}
	const how = unix.MREMAP_MAYMOVE | unix.MREMAP_FIXED | unix.MREMAP_DONTUNMAP
	if _, _, errno := unix.RawSyscall6(unix.SYS_MREMAP, from.Lo, from.Len(), from.Len(), how, to, 0); errno == 0 {
		return true
	}
	// Some failures come after the kernel has unmapped the target.
	if target := (Range{to, to + from.Len()}); !Mapped(target) && MapAt(target, executable) != MapDone {
		for page := target.Lo; page < target.Hi; page += PageSize {
			MapAt(Range{page, page + PageSize}, executable)
		}
	}
	return false
}

// CopyOverZeros copies size bytes to memory that holds zeros, and does not touch the pages that stay so.
func CopyOverZeros(to, from, size uintptr) {
	for done := uintptr(0); done < size; {
		piece := min(size-done, MinPageSize-(to+done)%MinPageSize)
		if piece != MinPageSize || !isZero(Slice[uint64](from+done, MinPageSize/WordSize)) {
			Move(to+done, from+done, piece)
		}
		done += piece
	}
}

func isZero(words []uint64) bool {
	for ; len(words) >= 4; words = words[4:] {
		if words[0]|words[1]|words[2]|words[3] != 0 {
			return false
		}
	}
	return true
}

// TouchedPages sets the low bit of a byte for each MinPageSize bytes from addr on that may hold other than zeros.
// It reports whether it could tell.
func TouchedPages(addr uintptr, parts []byte) bool {
	lead, perPage := addr&(kernelPageSize-1)/MinPageSize, kernelPageSize/MinPageSize
	if len(parts) == 0 || !pagesAreReal() || !touchedKernelPages(addr-lead*MinPageSize, parts[:(lead+uintptr(len(parts))+perPage-1)/perPage]) {
		return false
	}
	spread(parts, lead, perPage)
	return true
}

// spread turns a byte for each page into one for each part of a page, but for the lead parts of the first.
func spread(parts []byte, lead, perPage uintptr) {
	for i := len(parts) - 1; i >= 0 && perPage > 1; i-- {
		parts[i] = parts[(lead+uintptr(i))/perPage]
	}
}

func touchedKernelPages(addr uintptr, pages []byte) bool {
	// mincore needs no file. But it takes a page in swap space for an untouched one, and a filter may kill the process for it.
	if !MayBeFiltered() && !SwapInUse() {
		_, _, errno := unix.RawSyscall6(unix.SYS_MINCORE, addr, uintptr(len(pages))*kernelPageSize, uintptr(unsafe.Pointer(unsafe.SliceData(pages))), 0, 0, 0)
		if errno == 0 && !SwapInUse() {
			return true
		}
	}
	return touchedInPageMap(addr, pages)
}

func touchedInPageMap(addr uintptr, pages []byte) bool {
	const presentOrSwapped = 3 << 62
	file := openPageMap()
	if file == NoFile {
		return false
	}
	var entries [256]uint64
	for len(pages) > 0 {
		count := min(len(pages), len(entries))
		n, _, errno := unix.RawSyscall6(unix.SYS_PREAD64, uintptr(file), uintptr(unsafe.Pointer(&entries)), uintptr(count)*WordSize, addr/kernelPageSize*WordSize, 0, 0)
		if errno != 0 || n != uintptr(count)*WordSize {
			break
		}
		for i, entry := range entries[:count] {
			pages[i] = byte(min(entry&presentOrSwapped, 1))
		}
		pages, addr = pages[count:], addr+uintptr(count)*kernelPageSize
	}
	file.Close()
	return len(pages) == 0
}
