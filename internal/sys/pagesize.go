package sys

import "golang.org/x/sys/unix"

// PageSize is a power of two from MinPageSize to MaxPageSize. One binary serves them all, so nothing may be sized by it.
var PageSize uintptr = MinPageSize

// kernelPageSize differs from PageSize only in a simulation.
var kernelPageSize uintptr = MinPageSize

// This is the one init that mk/gatecheck allows. Where there is no runtime to call it, the gate calls SetPageSize.
func init() { SetPageSize(uintptr(unix.Getpagesize())) }

// SetPageSize comes before all else.
func SetPageSize(size uintptr) {
	if size != PageSize || size != kernelPageSize { // or each new thread would write to a line that all read
		PageSize, kernelPageSize = size, size
	}
}

// SimulatePageSize lets a test run a heap as on a kernel with larger pages. No other heap may exist until it has called undo.
func SimulatePageSize(size uintptr) (undo func()) {
	PageSize = max(size, kernelPageSize)
	mapNext.Store(AlignUp(mapNext.Load(), PageSize))
	return func() { PageSize = kernelPageSize }
}
