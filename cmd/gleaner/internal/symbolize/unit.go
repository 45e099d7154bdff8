package symbolize

import "debug/dwarf"

// What compilers wrote before DWARF gave these attributes numbers.
const (
	attrMIPSLinkageName dwarf.Attr = 0x2007
	attrGNUDwoName      dwarf.Attr = 0x2130
	attrGNUDwoID        dwarf.Attr = 0x2131
	attrGNURangesBase   dwarf.Attr = 0x2132
	attrGNUAddrBase     dwarf.Attr = 0x2133
)

// unit is one compilation unit, and gives meaning to the values of its entries.
type unit struct {
	encoding
	owner         *debugInfo
	info          []byte // .debug_info up to the unit's end
	start         uint64
	abbreviations map[uint64]*entry
	root          *entry
	splitID       uint64 // which a skeleton shares with its split unit

	// Where the unit's parts of other sections start, and what its ranges count from.
	stringsBase, addressesBase, rangeListsBase, rangesBase, lowPC uint64

	code   *unitCode         // which a unit that only lends names to others never needs
	scopes map[uint64]string // "namespace::class::" of functions, by offset; set with code
}

// newUnit returns nil for a type unit, and for a damaged one.
func newUnit(owner *debugInfo, start, end uint64) *unit {
	const compile, partial, skeleton, splitCompile = 1, 3, 4, 5 // DW_UT_*
	u := &unit{owner: owner, info: owner.info.upTo(end), start: start}
	r := readerAt(u.info, start)
	_, u.offsetSize = r.length()
	var kind, width, abbreviations uint64
	if u.version = r.fixed(2); u.version >= 5 {
		kind, width, abbreviations = r.fixed(1), r.fixed(1), r.fixed(u.offsetSize)
	} else {
		kind, abbreviations, width = compile, r.fixed(u.offsetSize), r.fixed(1)
	}
	if kind == skeleton || kind == splitCompile {
		u.splitID = r.fixed(8)
	} else if kind != compile && kind != partial {
		return nil
	}
	u.abbreviations = readAbbreviations(readerAt(owner.abbreviations, abbreviations))
	if u.root = u.entryAt(uint64(len(u.info) - len(r))); u.root == nil || width != addressSize {
		return nil
	}
	u.splitID |= u.root.get(attrGNUDwoID).number
	u.stringsBase, u.rangeListsBase = u.root.get(dwarf.AttrStrOffsetsBase).number, u.root.get(dwarf.AttrRnglistsBase).number
	u.addressesBase = u.root.get(dwarf.AttrAddrBase, attrGNUAddrBase).number
	u.lowPC, _ = u.address(u.root.get(dwarf.AttrLowpc))
	return u
}

// text returns a string, which dwz may have moved to the supplementary file.
func (u *unit) text(v value) string {
	switch v.form {
	case formString:
		return string(v.bytes)
	case formStrp:
		return string(cString(u.owner.strings, v.number))
	case formLineStrp:
		return string(cString(u.owner.lineStrings, v.number))
	case formStrx, formStrx1, formStrx2, formStrx3, formStrx4, formGNUStrIndex:
		return string(cString(u.owner.strings, tableItem(u.owner.stringOffsets, u.stringsBase, v.number, u.offsetSize)))
	case formStrpSup, formGNUStrpAlt:
		if shared := u.owner.supplement(); shared != nil {
			return string(cString(shared.strings, v.number))
		}
	}
	return ""
}

func (u *unit) address(v value) (address uint64, isAddress bool) {
	switch v.form {
	case formAddr:
		return v.number, true
	case formAddrx, formAddrx1, formAddrx2, formAddrx3, formAddrx4, formGNUAddrIndex:
		return u.indexedAddress(v.number), true
	}
	return 0, false
}

func (u *unit) indexedAddress(index uint64) uint64 {
	return tableItem(u.owner.addresses, u.addressesBase, index, addressSize)
}

// follow returns the entry that a reference leads to, or nil, and the unit that it is in.
func (u *unit) follow(v value) (*unit, *entry) {
	var file *debugInfo
	switch v.form {
	case formRef1, formRef2, formRef4, formRef8, formRefUdata:
		return u, u.entryAt(u.start + v.number)
	case formRefAddr:
		file = u.owner
	case formRefSup4, formRefSup8, formGNURefAlt:
		file = u.owner.supplement()
	}
	if file != nil {
		if other := file.unitAt(v.number); other != nil {
			return other, other.entryAt(v.number)
		}
	}
	return nil, nil
}
