package scan

import (
	"math/bits"

	"gleaner/blocks"
	"gleaner/internal/sys"
)

// PointerWords visits the address of each word of o that may refer to another object.
// Every word counts where only the program's mark procedure can tell.
func (t *Tracer) PointerWords(o blocks.Object, visit func(at uintptr)) {
	r := o.Range()
	t.resolve(Entry{r.Lo, Descriptor(o.Info().Scan)}).words(r, visit)
}

// AmbiguousWords visits those of them that the descriptor does not vouch for. See DescribeMixed.
func (t *Tracer) AmbiguousWords(o blocks.Object, visit func(at uintptr)) {
	r := o.Range()
	switch d := t.resolve(Entry{r.Lo, Descriptor(o.Info().Scan)}); {
	case d.isPattern():
		sys.At[pattern](d.procEnv()).ambiguous.words(r, visit)
	case d.form() == Proc:
		d.words(r, visit)
	}
}

// DescribedWords visits the words that PushDescribed scans, unless the program's mark procedure does that.
func (t *Tracer) DescribedWords(e Entry, visit func(at uintptr)) {
	switch e.Descriptor = t.resolve(e); {
	case e.Descriptor.form() != Proc:
		e.Descriptor.words(sys.Range{Lo: e.Addr, Hi: ^uintptr(0)}, visit)
	case e.Descriptor.procIndex() == patternProc:
		e.Descriptor.words(t.patternExtent(e), visit)
	}
}

func (d Descriptor) isPattern() bool {
	return d.form() == Proc && d.procIndex() == patternProc && d != wholeObject
}

// words visits the words of an object that a resolved descriptor covers.
func (d Descriptor) words(object sys.Range, visit func(at uintptr)) {
	switch {
	case d.form() == Bitmap:
		for rest := bits.Reverse64(uint64(d &^ formMask)); rest != 0; rest &= rest - 1 {
			if at := object.Lo + uintptr(bits.TrailingZeros64(rest))*sys.WordSize; at < object.Hi {
				visit(at)
			}
		}
	case d.isPattern():
		p, end := sys.At[pattern](d.procEnv()), uint(object.Len()/sys.WordSize)
		if p.element == 0 {
			end = min(end, p.head)
		}
		for word := uint(0); word < end; word += bitmapWords {
			part := sys.Range{Lo: object.Lo + uintptr(word)*sys.WordSize, Hi: object.Hi}
			p.window(word, min(bitmapWords, end-word)).words(part, visit)
		}
	default:
		if d.form() == Length {
			object.Hi = object.Lo + min(object.Len(), sys.AlignUp(uintptr(d), sys.WordSize))
		}
		for at := object.Lo; at < object.Hi; at += sys.WordSize {
			visit(at)
		}
	}
}
