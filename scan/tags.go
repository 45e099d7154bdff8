package scan

import "gleaner/internal/sys"

// Tags says how a program disguises its pointers. The zero Tags is no disguise
// but what the processor itself sees through.
//
// A word counts both as it is and without its disguise, since the allocator, libc
// and a function that is using a pointer all hold the plain address.
type Tags struct {
	Bits  uintptr // cleared first
	Shift uint8   // to the left, by less than a word
}

// Strip returns the address that a word stands for.
func (t Tags) Strip(word uintptr) uintptr { return word &^ t.Bits << (t.Shift % 64) &^ sys.IgnoredBits }

func (t *Tracer) tagged() bool { return t.Tags != Tags{} }

// gatherTagged stands in for both kernels, which know nothing of tags. It leaves no candidates.
func gatherTagged(m *Marker) {
	b := &m.batch
	b.candidateCount, b.oddCount = 0, 0
	for b.queued > 0 {
		b.queued--
		e := m.tracer.locate(b.queue[b.queued])
		if d := e.Descriptor; d.form() == Proc || d.form() == Length && d > pieceSize {
			b.odd[b.oddCount] = e
			b.oddCount++
		} else {
			m.scanNow(e)
		}
	}
}
