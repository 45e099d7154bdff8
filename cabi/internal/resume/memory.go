package resume

import "gleaner/internal/sys"

// read copies memory that the interrupted thread was using, and reports whether it was there.
func read[T any](dst []T, addr uintptr) bool {
	end := addr + uintptr(len(dst))*sys.SizeOf[T]()
	if end <= addr || sys.ReadableEnd(addr, end) != end {
		return false
	}
	copy(dst, sys.Slice[T](addr, len(dst)))
	return true
}

func readWord(addr uintptr) (uintptr, bool) {
	var word [1]uintptr
	ok := read(word[:], addr)
	return word[0], ok
}
