package sys

// Pause tells the processor that the caller is spinning.
func Pause()

// Call runs a C function on the caller's stack, which must not be a goroutine's.
func Call(fn, a, b, c, d uintptr) uintptr
