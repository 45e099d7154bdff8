package origins

import "gleaner/internal/sys"

// The parts of ELF that lead to a function's name. Package debug/elf would bring the Go runtime's needs along.
type (
	fileHeader struct {
		magic        uint32
		_            [36]byte
		sections     uintptr
		_            [12]byte
		sectionCount uint16
		_            uint16
	}
	section struct {
		_, kind      uint32
		_, _         uintptr
		offset, size uintptr
		link, _      uint32
		_, _         uintptr
	}
	symbol struct {
		name        uint32
		info, _     uint8
		_           uint16
		value, size uintptr
	}
)

const (
	elfMagic                   = 0x464c457f
	allSymbols, dynamicSymbols = 2, 11
	functionSymbol             = 2
)

// A namer reads symbol tables. It is too big for a host's stack.
type namer struct {
	file    sys.File
	header  fileHeader
	section section
	symbols [2048]symbol
	name    [256]byte
}

func read[T any](f sys.File, into *T, offset uintptr) (bytes uintptr) {
	return f.ReadAt(sys.Range{Lo: sys.AddressOf(into), Hi: sys.AddressOf(into) + sys.SizeOf[T]()}, offset)
}

// functionAt returns the name of the function at an address of a file, or "". It is valid until the next call.
func (n *namer) functionAt(path string, address uintptr) (name string) {
	if n.file = sys.Open(path, sys.ForReading); n.file == sys.NoFile {
		return ""
	}
	if read(n.file, &n.header, 0) == sys.SizeOf[fileHeader]() && n.header.magic == elfMagic {
		for i := uintptr(0); name == "" && n.readSection(i); i++ {
			if n.section.kind == allSymbols || n.section.kind == dynamicSymbols {
				name = n.search(n.section, address)
			}
		}
	}
	n.file.Close()
	return name
}

func (n *namer) readSection(index uintptr) bool {
	const size = 64
	return index < uintptr(n.header.sectionCount) && read(n.file, &n.section, n.header.sections+index*size) == size
}

func (n *namer) search(table section, address uintptr) string {
	for done := uintptr(0); done < table.size; done += sys.SizeOf[[len(n.symbols)]symbol]() {
		count := min(read(n.file, &n.symbols, table.offset+done), table.size-done) / sys.SizeOf[symbol]()
		for _, s := range n.symbols[:count] {
			if s.info&0xf == functionSymbol && address-s.value < s.size && n.readSection(uintptr(table.link)) {
				n.name[min(read(n.file, &n.name, n.section.offset+uintptr(s.name)), uintptr(len(n.name)-1))] = 0
				return sys.CString(sys.AddressOf(&n.name))
			}
		}
		if count == 0 {
			break
		}
	}
	return ""
}
