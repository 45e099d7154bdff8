package symbolize

import (
	"debug/dwarf"
	"math"
)

// addressRange runs from the first address up to the second.
type addressRange [2]uint64

// ranges returns where an entry's code is.
func (u *unit) ranges(e *entry) []addressRange {
	switch list := e.get(dwarf.AttrRanges); {
	case list.form == formRnglistx:
		offset := tableItem(u.owner.rangeLists, u.rangeListsBase, list.number, u.offsetSize)
		return u.readRangeList(readerAt(u.owner.rangeLists, u.rangeListsBase+offset))
	case list.form != 0 && u.version >= 5:
		return u.readRangeList(readerAt(u.owner.rangeLists, list.number))
	case list.form != 0:
		return u.readRangePairs(readerAt(u.owner.ranges, u.rangesBase+list.number))
	}
	low, hasCode := u.address(e.get(dwarf.AttrLowpc))
	if !hasCode {
		return nil
	}
	high, isAddress := u.address(e.get(dwarf.AttrHighpc))
	if !isAddress {
		high = low + e.get(dwarf.AttrHighpc).number
	}
	return []addressRange{{low, high}}
}

// readRangePairs reads .debug_ranges, of DWARF 4 and before.
func (u *unit) readRangePairs(r reader) (ranges []addressRange) {
	for base := u.lowPC; ; {
		switch low, high := r.fixed(addressSize), r.fixed(addressSize); {
		case low == 0 && high == 0:
			return ranges
		case low == math.MaxUint64:
			base = high
		default:
			ranges = append(ranges, addressRange{base + low, base + high})
		}
	}
}

// readRangeList reads .debug_rnglists.
func (u *unit) readRangeList(r reader) (ranges []addressRange) {
	const baseIndex, indexes, indexAndLength, offsets, baseAddress, addresses, addressAndLength = 1, 2, 3, 4, 5, 6, 7 // DW_RLE_*
	for base := u.lowPC; ; {
		var low, high uint64
		switch r.fixed(1) {
		case baseIndex:
			base = u.indexedAddress(r.unsigned())
		case baseAddress:
			base = r.fixed(addressSize)
		case indexes:
			low, high = u.indexedAddress(r.unsigned()), u.indexedAddress(r.unsigned())
		case indexAndLength:
			low = u.indexedAddress(r.unsigned())
			high = low + r.unsigned()
		case offsets:
			low, high = base+r.unsigned(), base+r.unsigned()
		case addresses:
			low, high = r.fixed(addressSize), r.fixed(addressSize)
		case addressAndLength:
			low = r.fixed(addressSize)
			high = low + r.unsigned()
		default:
			return ranges
		}
		if low < high {
			ranges = append(ranges, addressRange{low, high})
		}
	}
}
