package scan

import "testing"

func TestSoundKernelsPassTheTrial(t *testing.T) {
	kernels := tunedKernels()
	kernels["plain"] = kernelPair{gatherPlain, shadePlain}
	for name, k := range kernels {
		if !agreesWithPlain(func(m *Marker) {
			m.tracer.kernels.choose()
			if k.gather(m); m.batch.candidateCount != 0 {
				k.shade(m)
			}
		}) {
			t.Errorf("the %s kernels were refused", name)
		}
	}
}

func TestFaultyKernelsFailTheTrial(t *testing.T) {
	for name, step := range map[string]func(*Marker){
		"drops the last of a long batch": func(m *Marker) {
			if gatherPlain(m); m.batch.candidateCount > 200 {
				m.batch.candidateCount--
			}
			shadePlain(m)
		},
		"marks and does not push, when it shares": func(m *Marker) {
			before := m.stack.len()
			if stepPlain(m); m.shared && m.stack.len() > before {
				m.stack.pop()
			}
		},
		"ignores displacements": func(m *Marker) {
			m.rule = &m.tracer.anyOffset
			stepPlain(m)
			m.rule = &m.tracer.offsets
		},
		"skips typed objects": func(m *Marker) {
			for i := range m.batch.queue[:m.batch.queued] {
				if m.batch.queue[i].Descriptor.form() == Bitmap || m.batch.queue[i].Descriptor.form() == PerObject {
					m.batch.queue[i].Descriptor = 0
				}
			}
			stepPlain(m)
		},
		"loses what it cannot handle": func(m *Marker) {
			stepPlain(m)
			m.batch.oddCount = 0
		},
	} {
		if agreesWithPlain(step) {
			t.Errorf("a kernel that %s was accepted", name)
		}
	}
}

func BenchmarkTrial(b *testing.B) {
	for b.Loop() {
		agreesWithPlain(stepPlain)
	}
}
