package scan

func tunedKernels() map[string]kernelPair {
	return map[string]kernelPair{"NEON": {gatherNEON, shadeScalar}}
}
