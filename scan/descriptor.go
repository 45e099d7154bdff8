package scan

import (
	"gleaner/blocks"
	"gleaner/internal/sys"
)

// Descriptor says which words of an object may be pointers. Programs have libgc's
// encoding compiled in: the low two bits select one of four forms. Zero scans nothing.
type Descriptor uintptr

// The forms of a Descriptor.
const (
	Length    Descriptor = iota // so many bytes
	Bitmap                      // the top bit stands for word 0
	Proc                        // six bits of procedure index, then its environment
	PerObject                   // found at this offset in the object or, if negative, through its first word

	formMask = 3
)

const (
	// MaxProcs bounds the index of the program's mark procedures.
	MaxProcs = 62
	// FirstFreeProc is the first index that is not reserved.
	FirstFreeProc = 8

	layoutProc  = 62 // the kind's layout has the descriptor
	patternProc = 63 // the environment is a pattern's address
	procIndices = 64

	bitmapWords  = 62
	indirectBias = 16
)

// ProcDescriptor describes objects that a mark procedure scans.
func ProcDescriptor(index uint, env uintptr) Descriptor {
	return Descriptor(env*procIndices+uintptr(index))<<2 | Proc
}

// IndirectDescriptor describes objects whose first word points at a table with their descriptor at the given offset.
func IndirectDescriptor(offset uintptr) Descriptor {
	return Descriptor(-(offset + indirectBias)) | PerObject
}

func (d Descriptor) form() Descriptor { return d & formMask }
func (d Descriptor) procIndex() uint  { return uint(d >> 2 % procIndices) }
func (d Descriptor) procEnv() uintptr { return uintptr(d >> 2 / procIndices) }

// fetch follows a PerObject descriptor.
func (d Descriptor) fetch(object uintptr) Descriptor {
	offset := uintptr(d - PerObject)
	if int(offset) >= 0 {
		return Descriptor(sys.Load(object + offset))
	}
	table := sys.Load(object)
	if table == 0 {
		return 0
	}
	return Descriptor(sys.Load(table - offset - indirectBias))
}

// Layout says how the objects of a kind are scanned.
type Layout struct {
	Descriptor Descriptor
	AddSize    bool // add the object's size to Descriptor
}

// Conservative scans every word.
func Conservative() Layout { return Layout{Length, true} }

// Typed finds the descriptor in the object's last word.
func Typed() Layout { return Layout{^Descriptor(sys.WordSize-1) | PerObject, true} }

// For returns the descriptor of an object of the given size.
func (l Layout) For(size uintptr) Descriptor {
	if l.AddSize {
		return l.Descriptor + Descriptor(size)
	}
	return l.Descriptor
}

// Interprets reports whether scanning acts on what an object holds, so that stale contents are unsafe to scan.
func (l Layout) Interprets() bool { return l.Descriptor.form() >= Proc }

// Shape returns what the block table records for spans of a kind and class.
func (t *Tracer) Shape(kind blocks.Kind, class blocks.Class) blocks.Shape {
	layout, d := t.Layouts[kind], ProcDescriptor(layoutProc, 0)
	if layout == (Layout{}) {
		d = 0
	} else if class != blocks.Large {
		if own := layout.For(class.Size()); own == Descriptor(int32(own)) {
			d = own
		}
	}
	return blocks.Shape{Kind: kind, Class: class, Scan: int32(d), Prezero: layout.Interprets()}
}

// resolve follows an entry's descriptor to one that says what to scan.
func (t *Tracer) resolve(e Entry) Descriptor {
	d := e.Descriptor
	if d == ProcDescriptor(layoutProc, 0) {
		span, ok := t.space.SpanAt(blocks.Addr(e.Addr))
		if !ok {
			return 0
		}
		d = t.Layouts[span.Info().Kind].For(span.SlotSize())
	}
	for d.form() == PerObject {
		d = d.fetch(e.Addr)
	}
	return d
}

// locate resolves an entry. The pointer test knows only where a large object's span starts, so that is put right too.
func (t *Tracer) locate(e Entry) Entry {
	if e.Descriptor == ProcDescriptor(layoutProc, 0) {
		if span, ok := t.space.SpanAt(blocks.Addr(e.Addr)); ok && span.Offset() != 0 {
			e.Addr = uintptr(span.Addr()) + span.Offset()
		}
	}
	return Entry{e.Addr, t.resolve(e)}
}

// UsesProc reports whether one of the program's mark procedures scans the object.
func (t *Tracer) UsesProc(o blocks.Object) bool {
	d := t.resolve(Entry{uintptr(o.Addr()), Descriptor(o.Info().Scan)})
	return d.form() == Proc && d.procIndex() != patternProc
}
