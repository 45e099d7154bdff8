package scan

type kernelTables struct{ choice kernelChoice }

func (k *kernelTables) prepare() kernelChoice { return plainKernels }

func (k *kernelTables) widen(uintptr) {}

func (m *Marker) gather() {
	if m.tracer.tagged() {
		gatherTagged(m)
	} else {
		gatherPlain(m)
	}
}

func (m *Marker) shade() { shadePlain(m) }

func enqueue(m *Marker, count int) { enqueuePlain(m, count) }

func chase(m *Marker) { chasePlain(m) }
