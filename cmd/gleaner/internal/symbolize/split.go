package symbolize

import (
	"debug/dwarf"
	"iter"
	"path/filepath"
	"strings"
)

// splitUnit returns the rest of a skeleton unit, which -gsplit-dwarf puts in a .dwo file and dwp gathers in a
// package. It is nil if there is none with the skeleton's id.
func (u *unit) splitUnit() *unit {
	name := u.text(u.root.get(dwarf.AttrDwoName, attrGNUDwoName))
	if name == "" {
		return nil
	}
	if packed := u.owner.dwp(); packed != nil {
		if found := u.adopt(packed.part(u.splitID)); found != nil {
			return found
		}
	}
	for path := range u.owner.dwoPaths(u.text(u.root.get(dwarf.AttrCompDir)), name) {
		file := openELF(path)
		if file == nil {
			continue
		}
		// gcc gives each type unit a section of its own.
		for info := range file.sectionsNamed(".debug_info.dwo") {
			if found := u.adopt(readSections(file, info, ".dwo")); found != nil {
				return found
			}
		}
	}
	return nil
}

// adopt finds the skeleton's other half in d, which may be nil, and lends it what stays in the linked file.
func (u *unit) adopt(d *debugInfo) *unit {
	if d == nil {
		return nil
	}
	d.addresses, d.ranges, d.codeStart = u.owner.addresses, u.owner.ranges, u.owner.codeStart
	for split := range d.allUnits() {
		if split.splitID != u.splitID {
			continue
		}
		split.addressesBase, split.lowPC, split.rangesBase = u.addressesBase, u.lowPC, u.root.get(attrGNURangesBase).number
		if lengthSize := 2*split.offsetSize - 4; split.version >= 5 { // its tables start after their headers
			split.stringsBase, split.rangeListsBase = lengthSize+4, lengthSize+8
		}
		d.units[split.start] = split
		return split
	}
	return nil
}

// dwoPaths yields where the compiler wrote a file, and then where it would be if the build has been moved or
// its paths were mapped.
func (d *debugInfo) dwoPaths(compilerFolder, name string) iter.Seq[string] {
	return func(yield func(string) bool) {
		written := within(compilerFolder, name)
		if !yield(written) {
			return
		}
		for _, folder := range d.searchFolders {
			for tail, more := written, true; more; _, tail, more = strings.Cut(tail, "/") {
				if !yield(filepath.Join(folder, tail)) {
					return
				}
			}
		}
	}
}

// dwarfPackage is a .dwp file, whose index says where each unit's parts of its sections are.
type dwarfPackage struct {
	whole *debugInfo
	index []byte
}

func newPackage(file *elfFile) *dwarfPackage {
	return &dwarfPackage{readSections(file, file.section(".debug_info.dwo"), ".dwo"), file.section(".debug_cu_index").all()}
}

// part returns the sections of one unit, or nil.
func (p *dwarfPackage) part(id uint64) *debugInfo {
	const info, abbreviations, stringOffsets, rangeLists = 1, 3, 6, 8 // DW_SECT_*
	r := reader(p.index)
	_, columns, units, slots := r.fixed(4), r.fixed(4), r.fixed(4), r.fixed(4)
	ids, rows, kinds, offsets, sizes := r.take(8*slots), r.take(4*slots), r.take(4*columns), r.take(4*columns*units), r.take(4*columns*units)
	if len(sizes) == 0 || len(ids) == 0 {
		return nil
	}
	slot := id % slots
	for range slots {
		if tableItem(ids, 0, slot, 8) == id || tableItem(rows, 0, slot, 4) == 0 {
			break
		}
		slot = (slot + (id>>32%slots | 1)) % slots
	}
	row := tableItem(rows, 0, slot, 4)
	if row == 0 {
		return nil
	}
	cut := func(kind uint64, whole []byte) []byte {
		for column := range columns {
			if cell := (row-1)*columns + column; tableItem(kinds, 0, column, 4) == kind {
				part := readerAt(whole, tableItem(offsets, 0, cell, 4))
				return part.take(tableItem(sizes, 0, cell, 4))
			}
		}
		return nil
	}
	d := emptyDebugInfo(plainSection(cut(info, p.whole.info.all())))
	d.strings, d.abbreviations = p.whole.strings, cut(abbreviations, p.whole.abbreviations)
	d.stringOffsets, d.rangeLists = cut(stringOffsets, p.whole.stringOffsets), cut(rangeLists, p.whole.rangeLists)
	return d
}
