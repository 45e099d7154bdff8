package sys

// Attach comes before a thread of a C process runs any other code. It is given its pthread_t.
func Attach(uintptr) {}

// ThreadPointer returns the address that identifies the calling thread: its pthread_t.
func ThreadPointer() uintptr

// CodeAddress returns the address that a saved return address stands for.
func CodeAddress(saved uintptr) uintptr { return saved }

func addressBits() uint { return 47 }

// IgnoredBits is those of a pointer that the processor leaves out of the address.
const IgnoredBits uintptr = 0

// Fill sets size bytes at addr to value.
func Fill(addr, size uintptr, value byte)

func moveForward(to, from, size uintptr)

// CPUID runs that instruction. It is slow in a virtual machine, so keep the answer.
func CPUID(leaf, subleaf uint32) (a, b, c, d uint32)

func enabledCPUState() uint32

// HasAVX512 reports whether a processor with AVX2 also has AVX-512 F, DQ, BW and VBMI2.
// The last rules out the early ones, which slow down for wide vectors.
func HasAVX512() bool {
	const wideState, wanted, vbmi2 = 0b111 << 5, 1<<16 | 1<<17 | 1<<30, 1 << 6
	_, extended, more, _ := CPUID(7, 0)
	return enabledCPUState()&wideState == wideState && extended&wanted == wanted && more&vbmi2 != 0
}

// HasAVX2 reports whether AVX2, BMI1 and BMI2 instructions may be used.
func HasAVX2() bool {
	const (
		osSavesState = 1 << 27
		vectorState  = 0b110
		wanted       = 1<<3 | 1<<5 | 1<<8
	)
	if _, _, features, _ := CPUID(1, 0); features&osSavesState == 0 || enabledCPUState()&vectorState != vectorState {
		return false
	}
	_, extended, _, _ := CPUID(7, 0)
	return extended&wanted == wanted
}
