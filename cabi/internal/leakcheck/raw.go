package leakcheck

import (
	"gleaner/cabi/internal/modules"
	"gleaner/cabi/internal/output"
	"gleaner/cabi/internal/stacks"
	"gleaner/internal/sys"
)

// A BadFree is a call that freed what was not allocated.
type BadFree struct {
	Address uintptr
	Double  bool
	Size    uintptr
	// The stacks of the call, and of the allocation and the first free where they are known.
	Stack, Allocated, Freed stacks.ID
}

// A Report is what one check found, or one bad free.
type Report struct {
	Depot    *stacks.Depot
	Findings *Findings
	BadFree  BadFree // unless its Address is zero
	// MostFrames cuts every stack short, unless it is zero.
	MostFrames int
}

func (r *Report) frames(stack stacks.ID, visit func(module modules.ID, offset uintptr)) {
	count := 0
	r.Depot.Frames(stack, func(module modules.ID, offset uintptr) {
		if count++; count <= r.MostFrames || r.MostFrames == 0 {
			visit(module, offset)
		}
	})
}

// WriteRaw writes the records that follow a raw report's header.
func (r *Report) WriteRaw(w *output.Writer) {
	for id := range r.Depot.Modules.Last() {
		m := r.Depot.Modules.At(id + 1)
		w.Text("module ").Decimal(uintptr(id + 1)).Byte(' ').Hex(m.Bias).Byte(' ').HexBytes(m.BuildID).Byte(' ').Escaped(m.Name).Byte('\n')
	}
	if r.BadFree.Address != 0 {
		r.writeRawBadFree(w)
	} else {
		r.writeRawLeaks(w)
	}
	w.Text("end\n")
}

func (r *Report) writeRawLeaks(w *output.Writer) {
	for _, row := range r.Findings.Leaks.Rows() {
		w.Text("leak ").Decimal(row.Key).Text(either(Key(row.Key).Indirect(), " indirect ", " direct "))
		r.writeRawStack(w.Decimal(row.Value.Bytes).Byte(' ').Decimal(row.Value.Blocks), Key(row.Key).Stack())
	}
	for _, row := range r.Findings.holds.Rows() {
		w.Text("holds ").Decimal(row.Key >> 32).Byte(' ').Decimal(uintptr(uint32(row.Key))).Byte('\n')
	}
	r.Findings.owners.writeRaw(w)
}

func (r *Report) writeRawBadFree(w *output.Writer) {
	bad := &r.BadFree
	r.writeRawStack(w.Text(either(bad.Double, "bad-free double ", "bad-free invalid ")).Hex(bad.Address), bad.Stack)
	if bad.Allocated != 0 {
		r.writeRawStack(w.Text("allocated ").Decimal(bad.Size), bad.Allocated)
	}
	if bad.Freed != 0 {
		r.writeRawStack(w.Text("freed"), bad.Freed)
	}
}

func (r *Report) writeRawStack(w *output.Writer, stack stacks.ID) {
	r.frames(stack, func(module modules.ID, offset uintptr) {
		if w.Byte(' '); module != 0 {
			w.Decimal(uintptr(module)).Byte('+')
		}
		w.Hex(offset)
	})
	w.Byte('\n')
}

func either(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}

// WriteRawHeader starts a raw report on the calling process.
func WriteRawHeader(w *output.Writer, reason, executable string) {
	w.Text("gleaner-raw 1\nprocess ").Decimal(uintptr(sys.ProcessID())).Byte(' ').Text(reason).Byte(' ').Escaped(executable).Byte('\n')
}
