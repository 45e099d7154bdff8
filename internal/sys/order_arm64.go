package sys

// Go's atomics are ordered among themselves here, but plain loads and stores pass them and each other.
// docs/design.md says where that matters.

// FenceAtomic follows an atomic change, and makes it a full fence.
func FenceAtomic()

// FenceStores orders the stores before it ahead of those after it.
func FenceStores()

// FenceLoads orders the loads before it ahead of all that comes after it.
func FenceLoads()
