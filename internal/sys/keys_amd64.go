package sys

import "sync/atomic"

// Keys is a thread's rights to the pages that have protection keys.
type Keys uint32

var hasKeys atomic.Uint32 // an Answer

// OpenKeys lets the calling thread at every page, whatever its key, and returns the rights to restore.
func OpenKeys() Keys {
	if Answer(hasKeys.Load()) == Unknown {
		const enabled = 1 << 4
		answer := No
		if highest, _, _, _ := CPUID(0, 0); highest >= 7 {
			if _, _, features, _ := CPUID(7, 0); features&enabled != 0 {
				answer = Yes
			}
		}
		hasKeys.Store(uint32(answer))
	}
	if Answer(hasKeys.Load()) == No {
		return 0
	}
	return swapKeys(0)
}

// Restore undoes the OpenKeys that returned k.
func (k Keys) Restore() {
	if k != 0 {
		swapKeys(k)
	}
}

func swapKeys(rights Keys) Keys
