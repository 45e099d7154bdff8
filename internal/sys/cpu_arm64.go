package sys

import "sync/atomic"

// descriptorSize is how far a thread's pthread_t lies below what its register holds. It is the same for all.
var descriptorSize uintptr

// Attach comes before a thread of a C process runs any other code. It is given its pthread_t.
func Attach(thread uintptr) { descriptorSize = threadRegister() - thread }

// ThreadPointer returns the address that identifies the calling thread: its pthread_t.
func ThreadPointer() uintptr { return threadRegister() - descriptorSize }

func threadRegister() uintptr

// CodeAddress returns the address that a saved return address stands for. It may have been signed.
func CodeAddress(saved uintptr) uintptr

var knownAddressBits atomic.Uint32

// addressBits finds out how the kernel was built. One with 52 bits gives out no more than 48 unasked.
func addressBits() uint {
	const fewest, most = 36, 48
	if knownAddressBits.Load() == 0 {
		bits := uint32(most)
		for bits > fewest && !isAddress(1<<(bits-1)) {
			bits--
		}
		knownAddressBits.Store(bits)
	}
	return uint(knownAddressBits.Load())
}

func isAddress(addr uintptr) bool {
	return Occupied(PageAt(addr)) != Unknown || reserveAt(addr, PageSize) == 0 && munmap(addr, PageSize) || Mapped(PageAt(addr))
}

// IgnoredBits is those of a pointer that the processor leaves out of the address.
const IgnoredBits uintptr = 0xff << 56

// InstructionSize is the same for every instruction.
const InstructionSize = 4

// IsSystemCall reports whether the instruction at addr can be read, and makes a system call.
func IsSystemCall(addr uintptr) bool {
	const svc = 0xd4000001
	return CanRead(addr) == Yes && *At[uint32](addr) == svc
}

// Fill sets size bytes at addr to value.
func Fill(addr, size uintptr, value byte) {
	bytes := Slice[byte](addr, int(size))
	if value == 0 || size == 0 {
		clear(bytes)
		return
	}
	bytes[0] = value
	for done := 1; done < len(bytes); {
		done += copy(bytes[done:], bytes[:done])
	}
}

func moveForward(to, from, size uintptr) {
	copy(Slice[byte](to, int(size)), Slice[byte](from, int(size)))
}

// Keys is a thread's rights to the pages that have protection keys, which this port does not open.
type Keys uint32

// OpenKeys does nothing.
func OpenKeys() Keys { return 0 }

// Restore does nothing.
func (Keys) Restore() {}
