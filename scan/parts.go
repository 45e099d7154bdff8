package scan

import (
	"gleaner/blocks"
	"gleaner/internal/sys"
)

// These are for a collector that must know how far each object has been scanned, which the kernels do not say.

// TakeObject removes from the stack an object that has yet to be scanned, if there is one. Other work that it meets is done at once.
func (m *Marker) TakeObject() (blocks.Object, bool) {
	for !m.stack.empty() {
		e := m.stack.pop()
		start := m.tracer.locate(e).Addr
		if o, ok := m.tracer.space.Find(blocks.Addr(start)); ok && uintptr(o.Addr()) == start && e.Descriptor == Descriptor(o.Info().Scan) {
			return o, true
		}
		m.scanNow(e)
	}
	return blocks.Object{}, false
}

// ScanPart marks at once what the words of a part of o refer to, and reports whether it could.
// If not, all of o is left to the program's mark procedure.
func (m *Marker) ScanPart(o blocks.Object, part sys.Range) bool {
	start := uintptr(o.Addr())
	d := m.tracer.resolve(Entry{start, Descriptor(o.Info().Scan)})
	if d.form() == Proc && d.procIndex() != patternProc {
		m.runProc(Entry{start, d})
		return false
	}
	if space := m.tracer.space; o.Info().Class == blocks.Large && space.MayBeUntouched(part) {
		space.Touched(part, func(touched sys.Range) { m.scanCovered(start, d, touched) })
	} else {
		m.scanCovered(start, d, part)
	}
	return true
}

// scanCovered scans those words of r that the descriptor of the object at start covers.
func (m *Marker) scanCovered(start uintptr, d Descriptor, r sys.Range) {
	if d.form() != Length {
		for at := r.Lo; at < r.Hi; at += sys.WordSize {
			if d == wholeObject || d.covers(uint(at-start)/sys.WordSize) {
				m.scanNow(Entry{at, sys.WordSize})
			}
		}
	} else if r.Hi = min(r.Hi, start+uintptr(d)); !r.Empty() {
		m.scanNow(Entry{r.Lo, Descriptor(r.Len())})
	}
}
