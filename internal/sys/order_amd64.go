package sys

// This processor has the orders that order_arm64.go asks for by itself.

// FenceAtomic follows an atomic change, and makes it a full fence.
func FenceAtomic() {}

// FenceStores orders the stores before it ahead of those after it.
func FenceStores() {}

// FenceLoads orders the loads before it ahead of all that comes after it.
func FenceLoads() {}
