package scan

import "gleaner/internal/sys"

const (
	avx2Kernels = plainKernels + 1 + iota
	avx512Kernels
)

// kernelTables holds AVX2 operands for each set of four words.
type kernelTables struct {
	compress [16][8]uint32 // moves the words of a set to the front; bit 0 is word 0
	byBitmap [16][4]int64  // loads the words of a set; bit 3 is word 0
	byLength [5][4]int64   // loads so many words
	choice   kernelChoice
	tried    bool
}

func (k *kernelTables) prepare() kernelChoice {
	if !sys.HasAVX2() || sys.Emulated() { // where a masked load faults on the words that it leaves out
		return plainKernels
	}
	for word := range uint32(4) {
		for length := word + 1; length <= 4; length++ {
			k.byLength[length][word] = -1
		}
	}
	for set := range 16 {
		kept := 0
		for word := range uint32(4) {
			if set>>word&1 != 0 {
				k.compress[set][2*kept], k.compress[set][2*kept+1] = 2*word, 2*word+1
				kept++
			}
			k.byBitmap[set][word] = -int64(set >> (3 - word) & 1)
		}
	}
	return avx2Kernels
}

// widen takes on the AVX-512 kernels, which few machines can test, if they agree with the plain ones on this one.
// It waits until there has been enough marking to repay the trial. No marker is at work.
func (k *kernelTables) widen(scanned uintptr) {
	const worthATrial = 128 << 20
	if k.choice == avx2Kernels && !k.tried && scanned >= worthATrial {
		if k.tried = true; sys.HasAVX512() && agreesWithPlain(stepAVX512) {
			k.choice = avx512Kernels
		}
	}
}

func stepAVX512(m *Marker) {
	if gatherAVX512(m); m.batch.candidateCount != 0 {
		shadeAVX512(m)
	}
}

func (m *Marker) gather() {
	switch k := &m.tracer.kernels; {
	case m.tracer.tagged():
		gatherTagged(m)
	case k.choice == avx512Kernels:
		gatherAVX512(m)
	case k.choice == avx2Kernels:
		gatherAVX2(m, k)
	default:
		gatherPlain(m)
	}
}

func (m *Marker) shade() {
	switch choice := m.tracer.kernels.choice; {
	case m.batch.candidateCount == 0:
	case choice == plainKernels || m.rule.far || !m.reserve(m.batch.candidateCount+vectorWords):
		shadePlain(m)
	case choice == avx512Kernels:
		shadeAVX512(m)
	default:
		shadeAVX2(m)
	}
}

//go:noescape
func enqueue(m *Marker, count int)

// chase is the twin of chasePlain. The stack has room for a small object's words beyond a shallow depth.
//
//go:noescape
func chase(m *Marker)

// The twins of gatherPlain take four or eight words at a time.

//go:noescape
func gatherAVX2(m *Marker, k *kernelTables)

//go:noescape
func gatherAVX512(m *Marker)

// The twins of shadePlain do not branch on what they read. The stack has room for every candidate, and a vector more.

//go:noescape
func shadeAVX2(m *Marker)

//go:noescape
func shadeAVX512(m *Marker)
