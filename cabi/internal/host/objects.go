package host

import "gleaner/internal/sys"

// The loader's public structures, from link.h and elf.h.
type (
	rendezvous struct {
		version int32
		first   *linkMap
		_       uintptr
		state   int32
		_       uintptr
		next    *rendezvous // from version 2 on: the next namespace
	}
	linkMap struct {
		bias, name, dynamic uintptr
		next                *linkMap
	}
	programHeader struct {
		kind, flags      uint32
		_, addr, _       uintptr
		_, memorySize, _ uintptr
	}
)

const (
	headerLoad  = 1
	headerTLS   = 7
	headerRelro = 0x6474e552
	writable    = 2

	dynamicDebug = 21
	consistent   = 0
)

type tlsModule struct{ id, size uintptr }

// Segment is writable static data of the program or of a library.
type Segment struct {
	sys.Range
	File uintptr // a C string, empty for the program
}

// rendezvous goes through DT_DEBUG, since _r_debug may be a stale copy in the program.
func (p *Process) rendezvous() *rendezvous {
	named := sys.At[rendezvous](p.Libc.Debug)
	if named.first == nil || named.first.dynamic == 0 {
		return named
	}
	for entry := named.first.dynamic; sys.Load(entry) != 0; entry += 2 * sys.WordSize {
		if value := sys.Load(entry + sys.WordSize); sys.Load(entry) == dynamicDebug && value != 0 {
			return sys.At[rendezvous](value)
		}
	}
	return named
}

// objects yields each loaded object, and whether the loader is at rest. If not, it may be unmapped.
func (p *Process) objects(yield func(object *linkMap, settled bool) bool) {
	for namespace := p.rendezvous(); namespace != nil; namespace = namespace.next {
		for object := namespace.first; object != nil; object = object.next {
			// musl frees the objects of a failed dlopen, which come last, before it unlinks them.
			settled, at := namespace.state == consistent, sys.AddressOf(object)
			if end := at + sys.SizeOf[linkMap]() + p.headersOffset + headerCountAt; !settled && isMissing(at, end) {
				break
			}
			if !yield(object, settled) {
				return
			}
		}
		if namespace.version < 2 {
			return
		}
	}
}

func isMissing(start, end uintptr) bool {
	return sys.CanRead(start) == sys.No || sys.CanRead(end-1) == sys.No
}

// findHeadersOffset learns where a link map keeps its program headers, from this library's own.
func (p *Process) findHeadersOffset() bool {
	const tableAt, countAt, farthest = 32, 56, 1024 // in the ELF header
	table := p.Libc.OwnHeader + sys.Load(p.Libc.OwnHeader+tableAt)
	count := *sys.At[uint16](p.Libc.OwnHeader + countAt)
	for object := range p.objects {
		for offset := uintptr(0); object.dynamic == p.Libc.OwnDynamic && offset < farthest; offset += sys.WordSize {
			if at := sys.AddressOf(object) + offset; sys.Load(at) == table && *sys.At[uint16](at + headerCountAt) == count {
				p.headersOffset = offset
				return true
			}
		}
	}
	return false
}

func (p *Process) headers(object *linkMap, settled bool) []programHeader {
	at := sys.AddressOf(object) + p.headersOffset
	table, count := sys.Load(at), uintptr(*sys.At[uint16](at + headerCountAt))
	end := table + count*sys.SizeOf[programHeader]()
	if table == 0 || !settled && sys.ReadableEnd(table, end) != end {
		return nil
	}
	return sys.Slice[programHeader](table, int(count))
}

// SurveyObjects prepares for Segments and ThreadRoots, and reports whether it could. The world is stopped.
func (p *Process) SurveyObjects() bool {
	if p.headersOffset == 0 && !p.findHeadersOffset() {
		return p.fail(UnfamiliarLibc)
	}
	p.tlsModules.SetLen(0)
	for object, settled := range p.objects {
		for _, header := range p.headers(object, settled) {
			if header.kind == headerTLS && header.memorySize != 0 && !p.addModule(object, header.memorySize) {
				return p.fail(NoMemory)
			}
		}
	}
	return p.knowsEveryModule() || p.fail(UnfamiliarLibc)
}

// Segments yields the contents of every object's writable data, but this library's. The world is stopped.
func (p *Process) Segments(yield func(Segment) bool) {
	for object, settled := range p.objects {
		if object.dynamic == p.Libc.OwnDynamic && p.Libc.OwnData[0].Empty() {
			continue
		}
		headers := p.headers(object, settled)
		for _, header := range headers {
			if header.kind != headerLoad || header.flags&writable == 0 {
				continue
			}
			data := withoutRelro(header, headers)
			for _, part := range p.withoutOwnData(sys.Range{Lo: object.bias + data.Lo, Hi: object.bias + data.Hi}) {
				if !part.Empty() && !p.segment(Segment{part, object.name}, settled, yield) {
					return
				}
			}
		}
	}
}

func (p *Process) segment(data Segment, settled bool, yield func(Segment) bool) bool {
	// A program may protect a page that starts in its data.
	if settled && sys.AlignUp(data.Lo, sys.PageSize) >= data.Hi {
		return yield(data)
	}
	return p.readable(Root{data.Range, StaticData}, func(part Root) bool { return yield(Segment{part.Range, data.File}) })
}

// withoutOwnData cuts the archive's variables out of the data that they were linked into.
func (p *Process) withoutOwnData(data sys.Range) (parts [3]sys.Range) {
	for i, own := range &p.Libc.OwnData {
		if data.Lo <= own.Lo && own.Lo < own.Hi && own.Hi <= data.Hi {
			parts[i], data.Lo = sys.Range{Lo: data.Lo, Hi: own.Lo}, own.Hi
		}
	}
	parts[2] = data
	return parts
}

// withoutRelro leaves out the start of a segment that is read-only once it is relocated.
func withoutRelro(segment programHeader, headers []programHeader) sys.Range {
	data := sys.Range{Lo: segment.addr, Hi: segment.addr + segment.memorySize}
	for _, header := range headers {
		if end := header.addr + header.memorySize; header.kind == headerRelro && header.addr <= data.Lo && end > data.Lo {
			data.Lo = min(end, data.Hi)
		}
	}
	return data
}
