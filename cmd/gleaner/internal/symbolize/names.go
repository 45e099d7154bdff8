package symbolize

import "debug/dwarf"

// attrMIPSLinkageName is what compilers wrote before DWARF 4 gave the attribute a number.
const attrMIPSLinkageName dwarf.Attr = 0x2007

// maxReferences ends a cycle in damaged information. Real chains have three links at most.
const maxReferences = 8

// name follows a function's code to its declaration, where the names are.
func (u *unit) name(entry *dwarf.Entry) string {
	var plain string
	for range maxReferences {
		for _, attr := range []dwarf.Attr{dwarf.AttrLinkageName, attrMIPSLinkageName} {
			if linkage := u.text(entry, attr); isMangled(linkage) {
				return symbol{name: linkage}.readableName()
			}
		}
		if name := u.text(entry, dwarf.AttrName); name != "" {
			plain = u.scopes[entry.Offset] + name
		}
		if u, entry = u.declaration(entry); entry == nil {
			break
		}
	}
	return plain
}

// declaration returns the entry that this one completes, and the unit that it is in.
func (u *unit) declaration(entry *dwarf.Entry) (*unit, *dwarf.Entry) {
	field := entry.AttrField(dwarf.AttrAbstractOrigin)
	if field == nil {
		field = entry.AttrField(dwarf.AttrSpecification)
	}
	if field == nil {
		return nil, nil
	}
	owner, offset := u.owner, uint64(0)
	switch value := field.Val.(type) {
	case dwarf.Offset:
		offset = uint64(value)
	case int64:
		owner, offset = owner.supplement(), uint64(value)
	default:
		return nil, nil
	}
	if owner == nil {
		return nil, nil
	}
	if u = owner.unitAt(offset); u == nil {
		return nil, nil
	}
	return u, u.entryAt(offset)
}

// text returns a string attribute, which dwz may have moved to the supplementary file.
func (u *unit) text(entry *dwarf.Entry, attr dwarf.Attr) string {
	switch value := entry.Val(attr).(type) {
	case string:
		return value
	case int64:
		if shared := u.owner.supplement(); shared != nil {
			return string(cString(shared.others[".debug_str"], uint64(value)))
		}
	}
	return ""
}
