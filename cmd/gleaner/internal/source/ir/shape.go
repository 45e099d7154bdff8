package ir

import (
	"slices"
	"strings"
	"unique"

	"modernc.org/cc/v4"

	"gleaner/cmd/gleaner/internal/source/csource"
)

// mostSlots bounds the work on a huge struct.
const mostSlots = 128

// shapes turns the types of a unit into shapes and fields.
type shapes struct {
	unit         *csource.Unit
	addressTypes []string
	known        map[cc.Type]*Shape
	members      map[memberKey]*Field
	embedded     map[Cell]bool
}

type memberKey struct {
	record *Shape
	name   string
}

func (s *shapes) isAddress(t cc.Type) bool {
	return t.Kind() == cc.Ptr || t.Size() == WordSize && s.unit.IsNamed(t, s.addressTypes)
}

func (s *shapes) of(t cc.Type) *Shape {
	if shape := s.known[t]; shape != nil {
		return shape
	}
	element := csource.Element(t)
	shape := &Shape{
		Name: typeName(t), Size: t.Size(), IsRecord: csource.IsRecord(element),
		IsBytes: cc.IsIntegerType(element) && element.Size() == 1,
	}
	if s.known[t] = shape; t.Kind() == cc.Ptr {
		shape.Name = "an array of " + shape.Name
	}
	switch {
	case element != t:
		shape.Slots = s.of(element).Slots
	case shape.IsRecord:
		shape.Cell = s.recordCell(t)
		s.addSlots(shape, t, 0, t.Kind() == cc.Union)
		for field := range csource.Fields(t) {
			shape.IsVariant = shape.IsVariant || t.Kind() == cc.Union && !holdsPointers(field.Type())
		}
	case t.Kind() == cc.Ptr, cc.IsIntegerType(t) && t.Size() == WordSize:
		shape.Slots = []Slot{{Pointer: holdsPointers(t), Library: t.Kind() == cc.Ptr && s.isSystems(pointee(t))}}
	}
	return shape
}

// isSystems reports whether t is a struct or union of a system header.
func (s *shapes) isSystems(t cc.Type) bool {
	for field := range csource.Fields(t) {
		if d := field.Declarator(); d != nil {
			return s.unit.InSystemHeader(d)
		}
	}
	return false
}

// recordCell tells records apart by their tags and members, which are the same in every file.
func (s *shapes) recordCell(t cc.Type) Cell {
	if s.isSystems(t) {
		return Cell{}
	}
	var name strings.Builder
	name.WriteString(csource.TagName(t) + "{")
	for field := range csource.Fields(t) {
		if d := field.Declarator(); d != nil && field.Index() == 0 && csource.TagName(t) == "" {
			name.WriteString(s.unit.Spot(d).Line().String())
		}
		name.WriteString(" " + field.Name())
	}
	return Cell{Owner: unique.Make(name.String()), Offset: -1}
}

// addSlots adds the members of t, which is the record's type or an unnamed part of it.
func (s *shapes) addSlots(record *Shape, t cc.Type, start int64, inUnion bool) {
	for field := range csource.Fields(t) {
		offset := start + field.Offset()
		if field.Name() == "" {
			s.addSlots(record, field.Type(), offset, inUnion || field.Type().Kind() == cc.Union)
			continue
		}
		member := &Field{Name: field.Name(), Size: field.Type().Size(), Record: record}
		if record.Cell != (Cell{}) {
			member.Cell = Cell{Owner: record.Cell.Owner, Offset: int32(offset)}
		}
		element := csource.Element(field.Type())
		member.Number = !inUnion && cc.IsIntegerType(element) && !s.isAddress(element)
		s.members[memberKey{record, member.Name}] = member
		s.noteEmbedded(element)
		for _, slot := range s.of(element).Slots {
			if slot.Offset += offset; slot.Field == nil {
				slot.Field = member
			}
			if len(record.Slots) < mostSlots && !field.IsBitfield() {
				record.Slots = append(record.Slots, slot)
			}
		}
	}
}

// noteEmbedded notes that an object of this type is no allocation of its own.
func (s *shapes) noteEmbedded(t cc.Type) {
	if t = csource.Element(t); csource.IsRecord(t) {
		s.embedded[s.of(t).Cell] = true
	}
}

func (s *shapes) member(record cc.Type, name string) *Field {
	shape := s.of(record)
	if field := s.members[memberKey{shape, name}]; field != nil {
		return field
	}
	return &Field{Name: name, Record: shape}
}

// memberAt finds the member of t that an initializer at an offset sets, or nil. In a union, the name decides.
func (s *shapes) memberAt(t cc.Type, offset int64, name string) *Field {
	if t = csource.Element(t); !csource.IsRecord(t) {
		return nil
	}
	if t.Size() > 0 {
		offset %= t.Size()
	}
	var found []*Field
	var search func(part cc.Type, offset int64)
	search = func(part cc.Type, offset int64) {
		for field := range csource.Fields(part) {
			switch within := offset - field.Offset(); {
			case within < 0 || within >= field.Type().Size():
			case field.Name() == "":
				search(field.Type(), within)
			case csource.IsRecord(csource.Element(field.Type())):
				if inner := s.memberAt(field.Type(), within, name); inner != nil {
					found = append(found, inner)
				}
			default:
				found = append(found, s.member(t, field.Name()))
			}
		}
	}
	search(t, offset)
	return append(found, nil)[max(0, slices.IndexFunc(found, func(f *Field) bool { return f.Name == name }))]
}

// HoldsPointers reports whether an object of the shape may keep another alive.
func (s *Shape) HoldsPointers() bool {
	return slices.ContainsFunc(s.Slots, func(slot Slot) bool { return slot.Pointer })
}
