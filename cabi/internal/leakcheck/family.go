package leakcheck

import "sync/atomic"

// A Family is memory that a process shares with all that it forks, and they with theirs. A block
// from before a fork is lost in each of them, and belongs to the first that claims it.
//
// They draw their epochs from one count, so an address and an epoch name one block in all of them.
type Family struct {
	// Epoch is the latest that any of them has begun.
	Epoch atomic.Uint32
	// Founder is the process that made the first fork, until it ends or makes its last check.
	Founder atomic.Int32
	// Reporter is a process that has reported inherited blocks, and left it to the founder to fail.
	Reporter atomic.Int32

	claims [1 << 21]atomic.Uint64
}

// claim reports whether nobody has claimed a block before. Without room, everybody may have it.
func (f *Family) claim(addr uintptr, epoch Epoch) bool {
	const probes, stretch, goldenRatio = 256, 1 << 16, 0x9e3779b97f4a7c15
	key := uint64(addr/MinSlot)<<epochBits | uint64(epoch)
	// Neighbours stay together, so that few pages are touched.
	cell := (uint64(addr/stretch)<<epochBits|uint64(epoch))*goldenRatio>>32 + uint64(addr%stretch/MinSlot)
	for i := range uint64(probes) {
		c := &f.claims[(cell+i*(i+1)/2*stretch/MinSlot+i)%uint64(len(f.claims))]
		if c.Load() == 0 && c.CompareAndSwap(0, key) {
			return true
		}
		if c.Load() == key {
			return false
		}
	}
	return true
}
