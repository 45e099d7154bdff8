package sys

// MaxHeap is the most bytes that one heap can span.
const MaxHeap = 256 << 30

// An addressPlan says where things go in a process whose addresses have some number of bits.
type addressPlan struct {
	maps                                Range // what Map deals out
	firstWindow, lastWindow, windowSize uintptr
	heapOffset, capacity                uintptr // of the objects in a window
	maxSlide                            uintptr
}

func planFor(bits uint) addressPlan {
	// Windows lie above the hints that V8 and mimalloc give to mmap, and below
	// position-independent executables. A heap takes the upper half of one, where
	// the fifth byte of an address is no ASCII character and text never looks like a pointer.
	const tebibyte = 1 << 40
	if bits >= 47 {
		return addressPlan{maps: Range{0x40 * tebibyte, 0x41*tebibyte - MaxHeap}, firstWindow: 0x41 * tebibyte, lastWindow: 0x55 * tebibyte,
			windowSize: tebibyte, heapOffset: tebibyte / 2, capacity: MaxHeap, maxSlide: 128 << 30}
	}
	// Such executables lie at two thirds of the addresses, and others at the very start.
	eighth := min(uintptr(1)<<bits/8, tebibyte)
	return addressPlan{maps: Range{eighth / 4, eighth / 4 * 3}, firstWindow: eighth, lastWindow: 5 * eighth,
		windowSize: eighth, heapOffset: eighth / 8, capacity: min(eighth/4*3, MaxHeap), maxSlide: eighth / 16}
}

func (p *addressPlan) slide() uintptr {
	return AlignDown(uintptr(Random())&(p.maxSlide-1), HugePageSize)
}
