package symbolize

import "debug/dwarf"

// The forms in which an attribute is stored: DW_FORM_*.
const (
	formAddr, formBlock2, formBlock4, formData2, formData4, formData8 = 0x01, 0x03, 0x04, 0x05, 0x06, 0x07
	formString, formBlock, formBlock1, formData1, formFlag, formSdata = 0x08, 0x09, 0x0a, 0x0b, 0x0c, 0x0d
	formStrp, formUdata, formRefAddr, formRef1, formRef2, formRef4    = 0x0e, 0x0f, 0x10, 0x11, 0x12, 0x13
	formRef8, formRefUdata, formIndirect, formSecOffset, formExprloc  = 0x14, 0x15, 0x16, 0x17, 0x18
	formFlagPresent, formStrx, formAddrx, formRefSup4, formStrpSup    = 0x19, 0x1a, 0x1b, 0x1c, 0x1d
	formData16, formLineStrp, formRefSig8, formImplicitConst          = 0x1e, 0x1f, 0x20, 0x21
	formLoclistx, formRnglistx, formRefSup8                           = 0x22, 0x23, 0x24
	formStrx1, formStrx2, formStrx3, formStrx4                        = 0x25, 0x26, 0x27, 0x28
	formAddrx1, formAddrx2, formAddrx3, formAddrx4                    = 0x29, 0x2a, 0x2b, 0x2c
	formGNUAddrIndex, formGNUStrIndex, formGNURefAlt, formGNUStrpAlt  = 0x1f01, 0x1f02, 0x1f20, 0x1f21
)

// value is an attribute as it is stored. The zero value stands for none. Its unit says what it means.
type value struct {
	form, number uint64
	bytes        []byte
}

// encoding is what the sizes of forms depend on.
type encoding struct{ version, offsetSize uint64 }

const addressSize = 8

// read empties r if it does not know the form, since nothing after it can be found.
func (e encoding) read(r *reader, form uint64) value {
	if form == formIndirect {
		form = r.unsigned()
	}
	v := value{form: form}
	switch form {
	case formFlagPresent, formImplicitConst:
	case formData1, formFlag, formRef1, formStrx1, formAddrx1:
		v.number = r.fixed(1)
	case formData2, formRef2, formStrx2, formAddrx2:
		v.number = r.fixed(2)
	case formStrx3, formAddrx3:
		v.number = r.fixed(3)
	case formData4, formRef4, formRefSup4, formStrx4, formAddrx4:
		v.number = r.fixed(4)
	case formAddr, formData8, formRef8, formRefSig8, formRefSup8:
		v.number = r.fixed(8)
	case formStrp, formLineStrp, formStrpSup, formSecOffset, formGNURefAlt, formGNUStrpAlt:
		v.number = r.fixed(e.offsetSize)
	case formRefAddr:
		if e.version == 2 {
			e.offsetSize = addressSize
		}
		v.number = r.fixed(e.offsetSize)
	case formUdata, formRefUdata, formStrx, formAddrx, formLoclistx, formRnglistx, formGNUAddrIndex, formGNUStrIndex:
		v.number = r.unsigned()
	case formSdata:
		v.number = r.signed()
	case formString:
		v.bytes = r.cString()
	case formData16:
		v.bytes = r.take(16)
	case formBlock1:
		v.bytes = r.take(r.fixed(1))
	case formBlock2:
		v.bytes = r.take(r.fixed(2))
	case formBlock4:
		v.bytes = r.take(r.fixed(4))
	case formBlock, formExprloc:
		v.bytes = r.take(r.unsigned())
	default:
		*r = nil
	}
	return v
}

// entry is a debugging information entry, or the abbreviation that gives its layout. A tag of 0 ends a
// list of children.
type entry struct {
	offset   uint64
	tag      dwarf.Tag
	children bool
	fields   []field
}

type field struct {
	attr dwarf.Attr
	value
}

// get returns the first of the attributes that the entry has.
func (e *entry) get(attrs ...dwarf.Attr) value {
	for _, attr := range attrs {
		for i := range e.fields {
			if e.fields[i].attr == attr {
				return e.fields[i].value
			}
		}
	}
	return value{}
}

// readAbbreviations returns a table by code.
func readAbbreviations(r reader) map[uint64]*entry {
	table := map[uint64]*entry{}
	for code := r.unsigned(); code != 0; code = r.unsigned() {
		layout := &entry{tag: dwarf.Tag(r.unsigned()), children: r.fixed(1) != 0}
		for attr, form := r.unsigned(), r.unsigned(); form != 0; attr, form = r.unsigned(), r.unsigned() {
			f := field{dwarf.Attr(attr), value{form: form}}
			if form == formImplicitConst {
				f.number = r.signed()
			}
			layout.fields = append(layout.fields, f)
		}
		table[code] = layout
	}
	return table
}

// next reads an entry from r, which is a tail of the unit, into e. It returns false at the end and at damage.
func (u *unit) next(r *reader, e *entry) bool {
	if len(*r) == 0 {
		return false
	}
	offset, code := uint64(len(u.info)-len(*r)), r.unsigned()
	layout := u.abbreviations[code]
	if layout == nil {
		e.tag = 0
		return code == 0
	}
	*e = entry{offset, layout.tag, layout.children, append(e.fields[:0], layout.fields...)}
	for i := range e.fields {
		if f := &e.fields[i]; f.form != formImplicitConst {
			f.value = u.read(r, f.form)
		}
	}
	return true
}

// entryAt returns nil if there is no entry at an offset of .debug_info.
func (u *unit) entryAt(offset uint64) *entry {
	r, e := readerAt(u.info, offset), new(entry)
	if !u.next(&r, e) || e.tag == 0 {
		return nil
	}
	return e
}
