package debugging

import (
	gc "gleaner"
	"gleaner/blocks"
	"gleaner/internal/sys"
)

// Reports have the shape of libgc's, which scripts look for.

const (
	typeNameSize = 40
	// The end of a longer file name is kept, so that the rest of a report fits its line.
	maxFileName = 200
)

func (d *Debugger) reportMisuse(call string, object uintptr, r *record, status Status) {
	var line sys.Line
	switch status {
	case Plain:
		line.Text(call).Text(" called on pointer ").Hex(object).Text(" w/o debugging info").Send(d.Output)
	case Freed:
		d.faulted = true
		line.Text(call).Text(": found previously deallocated object at ").Hex(object)
		if r != nil {
			d.addRecord(&line, r).Text(")")
		}
		line.Send(d.Output)
	}
}

func (d *Debugger) reportSmashed(opening string, at uintptr, o blocks.Object, r *record) {
	var line sys.Line
	line.Text(opening).Hex(at).Text(" in or near object at ").Hex(uintptr(o.Addr()) + HeaderSize)
	d.addRecord(&line, r).Text(")").Send(d.Output)
}

func (d *Debugger) reportLeak(o blocks.Object, r *record) {
	var line sys.Line
	if r == nil {
		line.Text("object at ").Hex(uintptr(o.Addr())).Text(" of appr. ").Uint(uint64(o.SlotSize())).Text(" bytes (")
		addKind(&line, o.Kind()).Text(")").Send(d.Output)
		return
	}
	object := uintptr(o.Addr()) + HeaderSize
	d.addRecord(line.Hex(object), r).Text(", ")
	if describer := d.Describers[o.Kind()]; describer != 0 {
		d.typeName = [typeNameSize]byte{}
		name := sys.AddressOf(&d.typeName)
		d.CallDescriber(describer, object, name)
		d.typeName[typeNameSize-1] = 0
		line.Text(sys.CString(name))
	} else {
		addKind(&line, o.Kind())
	}
	line.Text(")").Send(d.Output)
}

// addRecord appends the site and size, and leaves a parenthesis open.
func (d *Debugger) addRecord(line *sys.Line, r *record) *sys.Line {
	line.Text(" (").Text(d.fileName(r.File)).Text(":").Uint(uint64(max(r.Line, 0)))
	return line.Text(", sz= ").Uint(uint64(r.size))
}

// fileName views a site's file name, which goes when its library is closed.
func (d *Debugger) fileName(start uintptr) string {
	for at := start; ; at++ {
		if at == start || at%sys.PageSize == 0 {
			if !sys.Peek(d.probe[:], at) {
				return "unknown"
			}
		}
		if *sys.At[byte](at) == 0 {
			return sys.CString(at - min(at-start, maxFileName))
		}
	}
}

func addKind(line *sys.Line, kind blocks.Kind) *sys.Line {
	switch kind {
	case gc.PointerFree:
		return line.Text("PTRFREE")
	case gc.Normal:
		return line.Text("NORMAL")
	case gc.Uncollectable:
		return line.Text("UNCOLLECTABLE")
	case gc.PointerFreeUncollectable:
		return line.Text("ATOMIC_UNCOLLECTABLE")
	case gc.Typed:
		return line.Text("TYPED")
	}
	return line.Text("kind= ").Uint(uint64(kind))
}
