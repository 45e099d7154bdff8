package symbolize

import (
	"cmp"
	"debug/dwarf"
	"encoding/binary"
	"slices"
	"sort"
	"sync"
)

// debugInfo finds the compilation units of one file, and parses each when it is first needed.
type debugInfo struct {
	info, line *section
	others     map[string][]byte
	codeStart  uint64

	listed     spans[uint64]        // unit offsets, from .debug_aranges
	searched   func() spans[uint64] // unit offsets, from the units themselves
	supplement func() *debugInfo    // nil when there is none
	starts     []uint64             // of the units found so far, and the end of the last
	units      map[uint64]*unit
}

var laterSections = []string{".debug_addr", ".debug_line_str", ".debug_str_offsets", ".debug_rnglists"}

func newDebugInfo(file *elfFile, openSupplement func() *elfFile) *debugInfo {
	d := &debugInfo{
		info:      file.section(".debug_info"),
		line:      file.section(".debug_line"),
		others:    map[string][]byte{},
		codeStart: file.codeStart(),
		starts:    []uint64{0},
		units:     map[uint64]*unit{},
	}
	for _, name := range append([]string{".debug_abbrev", ".debug_ranges", ".debug_str"}, laterSections...) {
		d.others[name] = file.section(name).all()
	}
	d.listed = d.readAranges(file.section(".debug_aranges").all())
	d.searched = sync.OnceValue(d.searchUnits)
	d.supplement = sync.OnceValue(func() *debugInfo {
		if shared := openSupplement(); shared != nil {
			return newDebugInfo(shared, func() *elfFile { return nil })
		}
		return nil
	})
	return d
}

// framesAt returns the functions at pc from the innermost. Some compilers leave units out of
// .debug_aranges; search says whether to look through them all.
func (d *debugInfo) framesAt(pc uint64, search bool) (frames []Frame) {
	defer func() {
		if recover() != nil { // debug/dwarf is documented to panic on some damaged input
			frames = nil
		}
	}()
	offset, ok := d.listed.at(pc)
	if !ok && search {
		offset, ok = d.searched().at(pc)
	}
	if !ok {
		return nil
	}
	if u := d.unitAt(offset); u != nil {
		return u.framesAt(pc)
	}
	return nil
}

// contribution returns the end of the length-prefixed part of a section that begins at start, and
// the size of its offsets. The size is 0 if the part is not all there.
func contribution(s *section, start uint64) (end, offsetSize uint64) {
	total := uint64(len(s.data))
	if start > total || total-start < 12 {
		return total, 0
	}
	header := s.upTo(start + 12)[start:]
	length, body, offsetSize := uint64(binary.LittleEndian.Uint32(header)), start+4, uint64(4)
	if length == 0xffffffff {
		length, body, offsetSize = binary.LittleEndian.Uint64(header[4:]), start+12, 8
	}
	if length > total-body {
		return total, 0
	}
	return body + length, offsetSize
}

func (d *debugInfo) readAranges(data []byte) spans[uint64] {
	const tupleSize = 16
	var found spans[uint64]
	whole := &section{data: data, filled: uint64(len(data))}
	for start := uint64(0); ; {
		end, offsetSize := contribution(whole, start)
		set, tuples := data[start:end], 4*offsetSize // the header, padded to a whole tuple
		if offsetSize == 0 || uint64(len(set)) < tuples {
			return found.sorted()
		}
		unit := uint64(binary.LittleEndian.Uint32(set[6:]))
		if offsetSize == 8 {
			unit = binary.LittleEndian.Uint64(set[14:])
		}
		for set = set[tuples:]; len(set) >= tupleSize; set = set[tupleSize:] {
			low := binary.LittleEndian.Uint64(set)
			found.add(d, low, low+binary.LittleEndian.Uint64(set[8:]), unit)
		}
		start = end
	}
}

func (d *debugInfo) searchUnits() spans[uint64] {
	data, err := d.parse(d.info.all())
	if err != nil {
		return nil
	}
	var found spans[uint64]
	for reader := data.Reader(); ; reader.SkipChildren() {
		entry, err := reader.Next()
		if entry == nil || err != nil {
			return found.sorted()
		}
		ranges, _ := data.Ranges(entry)
		for _, r := range ranges {
			found.add(d, r[0], r[1], uint64(entry.Offset))
		}
	}
}

func (d *debugInfo) parse(info []byte) (*dwarf.Data, error) {
	data, err := dwarf.New(d.others[".debug_abbrev"], nil, nil, info, d.line.data, nil, d.others[".debug_ranges"], d.others[".debug_str"])
	for _, name := range laterSections {
		if err == nil {
			err = data.AddSection(name, d.others[name])
		}
	}
	return data, err
}

// unitAt returns the unit that holds an offset of .debug_info, or nil.
func (d *debugInfo) unitAt(offset uint64) *unit {
	for last := d.starts[len(d.starts)-1]; last <= offset; {
		end, offsetSize := contribution(d.info, last)
		if offsetSize == 0 {
			return nil
		}
		d.starts, last = append(d.starts, end), end
	}
	next := sort.Search(len(d.starts), func(i int) bool { return d.starts[i] > offset })
	start := d.starts[next-1]
	if _, ok := d.units[start]; !ok {
		d.units[start] = d.parseUnit(start, d.starts[next])
	}
	return d.units[start]
}

// parseUnit parses one unit at its true offset, which references between units rely on. dwarf.New
// decodes the abbreviations of every unit that it is shown, so for the length of that call the first
// unit is stretched over all those before the wanted one.
func (d *debugInfo) parseUnit(start, end uint64) *unit {
	info := d.info.upTo(end)
	if start > 0 {
		saved := [12]byte(info)
		defer copy(info, saved[:])
		if _, offsetSize := contribution(d.info, 0); offsetSize == 8 {
			binary.LittleEndian.PutUint64(info[4:], start-12)
		} else {
			binary.LittleEndian.PutUint32(info, uint32(start-4))
		}
	}
	data, err := d.parse(info)
	if err != nil {
		return nil
	}
	return newUnit(d, data, start+unitHeaderSize(info[start:]))
}

// unitHeaderSize is for a unit that has code or declarations, not for a type unit.
func unitHeaderSize(unit []byte) uint64 {
	const skeleton = 4 // DW_UT_skeleton, whose header ends with the id of its .dwo file
	lengthSize, offsetSize := uint64(4), uint64(4)
	if binary.LittleEndian.Uint32(unit) == 0xffffffff {
		lengthSize, offsetSize = 12, 8
	}
	size := lengthSize + 2 + offsetSize + 1
	if version := binary.LittleEndian.Uint16(unit[lengthSize:]); version >= 5 {
		size++
		if unit[lengthSize+2] == skeleton {
			size += 8
		}
	}
	return size
}

// spans maps ranges of addresses to values.
type spans[T any] []span[T]

type span[T any] struct {
	low, high uint64
	value     T
}

// add leaves out empty ranges and those of code that the linker discarded.
func (s *spans[T]) add(d *debugInfo, low, high uint64, value T) {
	if low >= d.codeStart && low < high {
		*s = append(*s, span[T]{low, high, value})
	}
}

// sorted keeps the first of the ranges that start together: the linker keeps the first copy of an
// inline function, and points the other units at it.
func (s spans[T]) sorted() spans[T] {
	slices.SortStableFunc(s, func(a, b span[T]) int { return cmp.Compare(a.low, b.low) })
	return slices.CompactFunc(s, func(a, b span[T]) bool { return a.low == b.low })
}

func (s spans[T]) at(pc uint64) (value T, ok bool) {
	i := sort.Search(len(s), func(i int) bool { return s[i].low > pc }) - 1
	if i < 0 || pc >= s[i].high {
		return value, false
	}
	return s[i].value, true
}
