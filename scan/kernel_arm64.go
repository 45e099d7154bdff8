package scan

// Every processor has what these kernels use.
const neonKernels = plainKernels + 1

type kernelTables struct{ choice kernelChoice }

func (k *kernelTables) prepare() kernelChoice { return neonKernels }

func (k *kernelTables) widen(uintptr) {}

func (m *Marker) gather() {
	switch {
	case m.tracer.tagged():
		gatherTagged(m)
	case m.tracer.kernels.choice == neonKernels:
		gatherNEON(m)
	default:
		gatherPlain(m)
	}
}

func (m *Marker) shade() {
	switch {
	case m.batch.candidateCount == 0:
	case m.tracer.kernels.choice == neonKernels && m.reserve(m.batch.candidateCount+1):
		shadeScalar(m)
	default:
		shadePlain(m)
	}
}

//go:noescape
func enqueue(m *Marker, count int)

// chase is the twin of chasePlain. The stack has room for a small object's words beyond a shallow depth.
//
//go:noescape
func chase(m *Marker)

// gatherNEON is the twin of gatherPlain.
//
//go:noescape
func gatherNEON(m *Marker)

// shadeScalar is the twin of shadePlain. The stack has room for every candidate, and one more.
//
//go:noescape
func shadeScalar(m *Marker)
