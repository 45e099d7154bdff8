// Package bulk makes the arrays that have an item for each block or pointer of a heap.
//
// They are read in no order, so on small pages most of the time would go to translating addresses.
package bulk

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Make is the built-in make, on huge pages if the kernel has them.
func Make[T any](length, capacity int) []T {
	const hugePage = 2 << 20
	items := make([]T, length, capacity)
	if size := capacity * int(unsafe.Sizeof(*new(T))); size >= hugePage {
		bytes := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(items))), size)
		toPage := -uintptr(unsafe.Pointer(&bytes[0])) % uintptr(os.Getpagesize())
		_ = unix.Madvise(bytes[toPage:], unix.MADV_HUGEPAGE) // only speed depends on it
	}
	return items
}

// Zeros returns count zero values.
func Zeros[T any](count int) []T { return Make[T](count, count) }

// Filled returns count copies of a value.
func Filled[T any](count int, value T) []T {
	items := Zeros[T](count)
	for i := range items {
		items[i] = value
	}
	return items
}
