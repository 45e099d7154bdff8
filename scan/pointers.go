package scan

import (
	"gleaner/blocks"
	"gleaner/internal/sys"
)

// PointerWords visits the address of each word of o that may refer to another object.
// Every word counts where only the program's mark procedure can tell.
func (t *Tracer) PointerWords(o blocks.Object, visit func(at uintptr)) {
	r := o.Range()
	d := t.resolve(Entry{r.Lo, Descriptor(o.Info().Scan)})
	all := d == wholeObject || d.form() == Proc && d.procIndex() != patternProc
	for at := r.Lo; at < r.Hi && d != 0; at += sys.WordSize {
		if all || d.covers(uint(at-r.Lo)/sys.WordSize) {
			visit(at)
		}
	}
}
