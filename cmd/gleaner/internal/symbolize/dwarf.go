package symbolize

import (
	"iter"
	"math"
	"sort"
	"sync"
)

// debugInfo finds the compilation units of one file, and parses each when it is first needed.
//
// debug/dwarf lends only its constants: it reads neither split units nor clang's 64-bit ones, and decodes
// the abbreviations of every unit before it gives one.
type debugInfo struct {
	info, line                                         *section
	abbreviations, strings, lineStrings, stringOffsets []byte
	addresses, ranges, rangeLists                      []byte
	codeStart                                          uint64

	listed   spans[uint64]        // unit offsets, from .debug_aranges
	searched func() spans[uint64] // unit offsets, from the units themselves
	starts   []uint64             // of the units found so far, and the end of the last
	units    map[uint64]*unit

	// The other files that hold parts of it. The functions return nil where there is none.
	supplement    func() *debugInfo
	dwp           func() *dwarfPackage
	searchFolders []string // for .dwo files
}

func emptyDebugInfo(info *section) *debugInfo {
	return &debugInfo{
		info: info, line: &section{}, starts: []uint64{0}, units: map[uint64]*unit{},
		supplement: func() *debugInfo { return nil }, dwp: func() *dwarfPackage { return nil },
	}
}

// readSections takes the sections that a linked file and a split one both have. Their names end with suffix.
func readSections(file *elfFile, info *section, suffix string) *debugInfo {
	d := emptyDebugInfo(info)
	d.abbreviations, d.rangeLists = file.section(".debug_abbrev"+suffix).all(), file.section(".debug_rnglists"+suffix).all()
	d.strings, d.stringOffsets = file.section(".debug_str"+suffix).all(), file.section(".debug_str_offsets"+suffix).all()
	return d
}

func newDebugInfo(file *elfFile) *debugInfo {
	d := readSections(file, file.section(".debug_info"), "")
	d.line, d.lineStrings = file.section(".debug_line"), file.section(".debug_line_str").all()
	d.addresses, d.ranges, d.codeStart = file.section(".debug_addr").all(), file.section(".debug_ranges").all(), file.codeStart()
	d.listed, d.searched = d.readAranges(file.section(".debug_aranges").all()), sync.OnceValue(d.searchUnits)
	return d
}

// isDiscarded reports whether an address is one that linkers give to code that they leave out.
func (d *debugInfo) isDiscarded(address uint64) bool {
	return address < d.codeStart || address >= math.MaxUint64-1
}

// framesAt returns the functions at pc from the innermost. Some compilers leave units out of
// .debug_aranges; search says whether to look through them all.
func (d *debugInfo) framesAt(pc uint64, search bool) []Frame {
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

// contribution returns the end of the length-prefixed part of a section that begins at start, if it is all there.
func contribution(s *section, start uint64) (end uint64, ok bool) {
	const longestPrefix = 12
	total := uint64(len(s.data))
	if start > total || total-start < longestPrefix {
		return 0, false
	}
	r := readerAt(s.upTo(start+longestPrefix), start)
	length, _ := r.length()
	body := start + longestPrefix - uint64(len(r))
	return body + length, length <= total-body
}

func (d *debugInfo) readAranges(r reader) spans[uint64] {
	var found spans[uint64]
	for len(r) > 0 {
		length, offsetSize := r.length()
		set := reader(r.take(length))
		_, unit := set.fixed(2), set.fixed(offsetSize)
		set.take(offsetSize + 2) // pads the header to a whole pair
		for len(set) > 0 {
			low := set.fixed(addressSize)
			found.add(d, low, low+set.fixed(addressSize), unit)
		}
	}
	return found.sorted()
}

func (d *debugInfo) searchUnits() spans[uint64] {
	var found spans[uint64]
	for u := range d.allUnits() {
		for _, r := range u.ranges(u.root) {
			found.add(d, r[0], r[1], u.start)
		}
	}
	return found.sorted()
}

// allUnits yields units that nothing keeps.
func (d *debugInfo) allUnits() iter.Seq[*unit] {
	return func(yield func(*unit) bool) {
		for start := uint64(0); ; {
			end, ok := contribution(d.info, start)
			if !ok {
				return
			}
			if u := newUnit(d, start, end); u != nil && !yield(u) {
				return
			}
			start = end
		}
	}
}

// unitAt returns the unit that holds an offset of .debug_info, or nil.
func (d *debugInfo) unitAt(offset uint64) *unit {
	for last := d.starts[len(d.starts)-1]; last <= offset; {
		end, ok := contribution(d.info, last)
		if !ok {
			return nil
		}
		d.starts, last = append(d.starts, end), end
	}
	next := sort.Search(len(d.starts), func(i int) bool { return d.starts[i] > offset })
	start := d.starts[next-1]
	if _, ok := d.units[start]; !ok {
		d.units[start] = newUnit(d, start, d.starts[next])
	}
	return d.units[start]
}
