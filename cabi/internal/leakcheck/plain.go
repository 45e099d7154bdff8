package leakcheck

import (
	"slices"

	"gleaner/cabi/internal/modules"
	"gleaner/cabi/internal/output"
	"gleaner/cabi/internal/stacks"
	"gleaner/internal/sys"
)

// WritePlain writes the report for people, with frames as module+offset, for when the gleaner
// command cannot. It leaves the leaks sorted, and their table of no use for look-ups.
func (r *Report) WritePlain(w *output.Writer) {
	w.Text("\n=================================================================\n==").Decimal(uintptr(sys.ProcessID()))
	if r.BadFree.Address != 0 {
		r.writePlainBadFree(w)
		return
	}
	w.Text("==ERROR: gleaner: detected memory leaks\n\n")
	rows := r.Findings.Leaks.Rows()
	slices.SortFunc(rows, directAndLargestFirst)
	for _, row := range rows {
		w.Text(either(Key(row.Key).Indirect(), "Indirect", "Direct")).Text(" leak of ").Decimal(row.Value.Bytes)
		w.Text(" byte(s) in ").Decimal(row.Value.Blocks).Text(" object(s) allocated from:\n")
		r.writePlainStack(w, Key(row.Key).Stack())
		w.Byte('\n')
	}
	total := r.Findings.Total
	w.Text("SUMMARY: gleaner: ").Decimal(total.Bytes).Text(" byte(s) leaked in ").Decimal(total.Blocks).Text(" allocation(s).\n")
}

func directAndLargestFirst(a, b sys.Row[Leak]) int {
	switch {
	case a.Key%2 != b.Key%2:
		return int(a.Key%2) - int(b.Key%2)
	case a.Value.Bytes != b.Value.Bytes:
		return int(b.Value.Bytes - a.Value.Bytes)
	}
	return int(a.Key - b.Key)
}

func (r *Report) writePlainBadFree(w *output.Writer) {
	bad := &r.BadFree
	w.Text("==ERROR: gleaner: detected a bad call to free\n\n").Text(either(bad.Double, "Double", "Invalid"))
	r.writePlainStack(w.Text(" free of 0x").Hex(bad.Address).Text(" called from:\n"), bad.Stack)
	if bad.Freed != 0 {
		r.writePlainStack(w.Text("The block was first freed from:\n"), bad.Freed)
	}
	if bad.Allocated != 0 {
		r.writePlainStack(w.Text("The block, of ").Decimal(bad.Size).Text(" byte(s), was allocated from:\n"), bad.Allocated)
	}
	w.Text("\nSUMMARY: gleaner: 1 bad free(s).\n")
}

// writePlainStack gives the last byte of each call, which addr2line takes as it is.
func (r *Report) writePlainStack(w *output.Writer, stack stacks.ID) {
	number := uintptr(0)
	r.frames(stack, func(id modules.ID, offset uintptr) {
		module := r.Depot.Modules.At(id)
		w.Text("    #").Decimal(number).Text(" 0x").Hex(module.Bias + offset - 1)
		if id != 0 {
			writePrintable(w.Text("  ("), module.Name).Text("+0x").Hex(offset - 1).Byte(')')
		}
		w.Byte('\n')
		number++
	})
}

// writePrintable keeps a file's name from steering the terminal or starting a line.
func writePrintable(w *output.Writer, text string) *output.Writer {
	for i := range len(text) {
		if text[i] < ' ' || text[i] == 0x7f {
			w.Escaped(text[i : i+1])
		} else {
			w.Byte(text[i])
		}
	}
	return w
}
