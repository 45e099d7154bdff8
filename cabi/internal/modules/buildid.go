package modules

import (
	"unsafe"

	"gleaner/internal/sys"
)

// The parts of ELF that lead to a build id and to segments. Package debug/elf would bring the Go runtime's needs along.
type (
	fileHeader struct {
		magic        uint32
		_            [28]byte
		segments     uintptr
		_            [16]byte
		segmentCount uint16
	}
	segment struct {
		kind, flags      uint32
		_, address, _    uintptr
		size, _, aligned uintptr
	}
	note struct{ nameSize, size, kind, name uint32 }
)

const (
	elfMagic    = 0x464c457f
	loadSegment = 1
	noteSegment = 4
	mayRead     = 4
	buildIDNote = 3
	gnuName     = 0x554e47
)

// segmentsOf views an object's program headers, or returns none if they are not mapped.
func segmentsOf(object Object) []segment {
	base := object.Lo
	if !isHeader(base) { // the loader lists the segments of a program with gaps one by one
		if base = object.Bias; !isHeader(base) {
			return nil
		}
	}
	header := sys.At[fileHeader](base)
	if header.segments+uintptr(header.segmentCount)*sys.SizeOf[segment]() > sys.PageSize {
		return nil
	}
	return sys.Slice[segment](base+header.segments, int(header.segmentCount))
}

func tableSegmentOf(object Object) sys.Range {
	for _, s := range segmentsOf(object) {
		start := object.Bias + s.address
		if r := (sys.Range{Lo: start, Hi: start + s.size}); s.kind == loadSegment && s.flags&mayRead != 0 && r.Contains(object.Table) {
			return r
		}
	}
	return sys.Range{}
}

// buildIDOf views an object's build id, or returns "" if it has none that can be found.
func buildIDOf(object Object) string {
	for _, s := range segmentsOf(object) {
		if s.kind != noteSegment {
			continue
		}
		start := object.Bias + s.address
		if id := findBuildID(sys.Range{Lo: start, Hi: start + s.size}, max(s.aligned, 4)); id != "" {
			return id
		}
	}
	return ""
}

func readable(r sys.Range) bool { return !r.Empty() && sys.ReadableEnd(r.Lo, r.Hi) == r.Hi }

func isHeader(addr uintptr) bool {
	return readable(sys.Range{Lo: addr, Hi: addr + sys.PageSize}) && sys.At[fileHeader](addr).magic == elfMagic
}

func findBuildID(notes sys.Range, align uintptr) string {
	if !readable(notes) {
		return ""
	}
	for at := notes.Lo; at+sys.SizeOf[note]() <= notes.Hi; {
		n := sys.At[note](at)
		text := sys.AlignUp(at+unsafe.Offsetof(n.name)+uintptr(n.nameSize), align)
		at = sys.AlignUp(text+uintptr(n.size), align)
		if n.kind == buildIDNote && n.nameSize == 4 && n.name == gnuName && at <= notes.Hi {
			return unsafe.String(sys.At[byte](text), n.size)
		}
	}
	return ""
}
