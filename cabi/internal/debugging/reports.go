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

func (d *Debugger) reportMisuse(call string, object uintptr, s slot, status Status) {
	var line sys.Line
	switch status {
	case Plain:
		line.Text(call).Text(" called on pointer ").Hex(object).Text(" w/o debugging info").Send(d.Output)
	case Freed:
		d.faulted = true
		line.Text(call).Text(": found previously deallocated object at ").Hex(object)
		if s.start != 0 {
			d.addSite(&line, s).Text(")")
		}
		line.Send(d.Output)
	}
}

// reportSmashed tells of an object once.
func (d *Debugger) reportSmashed(opening string, at uintptr, s slot) {
	if d.reported.Get(s.start) != nil {
		return
	}
	d.reported.Put(s.start, struct{}{})
	d.faulted = true
	var line sys.Line
	line.Text(opening).Hex(at).Text(" in or near object at ").Hex(s.object())
	d.addSite(&line, s).Text(")").Send(d.Output)
}

func (d *Debugger) reportLeak(s slot, guarded bool) {
	var line sys.Line
	if !guarded {
		line.Text("object at ").Hex(s.start).Text(" of appr. ").Uint(uint64(s.size)).Text(" bytes (")
		addKind(&line, s.kind).Text(")").Send(d.Output)
		return
	}
	object := s.object()
	d.addSite(line.Hex(object), s).Text(", ")
	if describer := d.Describers[s.kind]; describer != 0 {
		d.typeName = [typeNameSize]byte{}
		name := sys.AddressOf(&d.typeName)
		d.CallDescriber(describer, object, name)
		d.typeName[typeNameSize-1] = 0
		line.Text(sys.CString(name))
	} else {
		addKind(&line, s.kind)
	}
	line.Text(")").Send(d.Output)
}

// ReportFailure tells of a request that could not be met.
func (d *Debugger) ReportFailure(size, file uintptr, number int32) {
	var line sys.Line
	d.Heap.Lock.Lock()
	line.Text("GC_debug_malloc(").Uint(uint64(size)).Text(") returning NULL")
	d.addPlace(&line, file, number).Text(")").Send(d.Output)
	d.Heap.Lock.Unlock()
}

// addSite appends the site and size, and leaves a parenthesis open.
func (d *Debugger) addSite(line *sys.Line, s slot) *sys.Line {
	size, known := s.requested()
	if !known {
		return line.Text(" (<smashed>, appr. sz= ").Uint(uint64(size))
	}
	file, number := s.site()
	return d.addPlace(line, file, number).Text(", sz= ").Uint(uint64(size))
}

func (d *Debugger) addPlace(line *sys.Line, file uintptr, number int32) *sys.Line {
	return line.Text(" (").Text(d.fileName(file)).Text(":").Uint(uint64(max(number, 0)))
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
