package scan

import "gleaner/internal/sys"

func tunedKernels() map[string]kernelPair {
	kernels := map[string]kernelPair{}
	if !sys.HasAVX2() {
		return kernels
	}
	kernels["AVX2"] = kernelPair{func(m *Marker) { gatherAVX2(m, &m.tracer.kernels) }, shadeAVX2}
	if sys.HasAVX512() {
		kernels["AVX-512"] = kernelPair{gatherAVX512, shadeAVX512}
	}
	return kernels
}
