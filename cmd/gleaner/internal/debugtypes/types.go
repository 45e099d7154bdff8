package debugtypes

import (
	"cmp"
	"debug/dwarf"
	"fmt"
	"slices"
	"strings"
)

// Type is a type of C or C++. nil is void, or a type that is not known.
type Type node

const wordSize = 8

func (t *Type) inner() *Type { return (*node)(t).typeOf() }

func (t *Type) is(tags ...dwarf.Tag) bool {
	for _, tag := range tags {
		if t != nil && t.Tag == tag {
			return true
		}
	}
	return false
}

func (t *Type) isQualifier() bool {
	return t.is(dwarf.TagConstType, dwarf.TagVolatileType, dwarf.TagRestrictType, dwarf.TagAtomicType)
}

// bare looks through typedefs and qualifiers, and from a structure's declaration to its definition.
func (t *Type) bare() *Type {
	for links := 0; t.isQualifier() || t.is(dwarf.TagTypedef); links++ {
		if t = t.inner(); links == maxLinks {
			return nil
		}
	}
	if t.isRecord() && t.Val(dwarf.AttrDeclaration) != nil {
		t.module.index()
		return (*Type)(t.module.at(t.module.definitions[(*node)(t).name()]))
	}
	return t
}

func (t *Type) isRecord() bool {
	return t.is(dwarf.TagStructType, dwarf.TagClassType, dwarf.TagUnionType)
}

// IsRecord reports whether t is a structure, class or union.
func (t *Type) IsRecord() bool { return t.bare().isRecord() }

// IsPointer reports whether t is a pointer or a reference.
func (t *Type) IsPointer() bool {
	return t.bare().is(dwarf.TagPointerType, dwarf.TagReferenceType, dwarf.TagRvalueReferenceType)
}

// IsConst reports whether t is declared const.
func (t *Type) IsConst() bool { return t.is(dwarf.TagConstType) }

// Pointee returns what a pointer points to.
func (t *Type) Pointee() *Type {
	if !t.IsPointer() {
		return nil
	}
	return t.bare().inner()
}

// Name is "struct job", a typedef's name for a structure that has none, or "char *". It leaves out qualifiers.
func (t *Type) Name() string { return t.name(maxLinks) }

func (t *Type) name(links int) string {
	switch {
	case t == nil || links == 0:
		return "void"
	case t.isQualifier(), t.is(dwarf.TagTypedef) && t.IsRecord() && (*node)(t.bare()).name() != "":
		return t.inner().name(links - 1)
	case t.is(dwarf.TagPointerType):
		return t.inner().name(links-1) + " *"
	case t.is(dwarf.TagArrayType):
		return t.inner().name(links-1) + "[]"
	}
	keyword := map[dwarf.Tag]string{dwarf.TagStructType: "struct ", dwarf.TagClassType: "class ", dwarf.TagUnionType: "union "}[t.Tag]
	return keyword + cmp.Or((*node)(t).name(), "{...}")
}

// Size is 0 where it is not known, as for a flexible array.
func (t *Type) Size() uint64 { return t.size(maxLinks) }

func (t *Type) size(links int) uint64 {
	if t = t.bare(); t == nil || links == 0 {
		return 0
	}
	if size, ok := t.Val(dwarf.AttrByteSize).(int64); ok {
		return uint64(size)
	}
	if t.IsPointer() {
		return wordSize
	}
	if !t.is(dwarf.TagArrayType) {
		return 0
	}
	size := t.inner().size(links - 1)
	for _, length := range t.lengths() {
		size *= length
	}
	return size
}

func (t *Type) lengths() (lengths []uint64) {
	for _, dimension := range t.children {
		length, _ := dimension.Val(dwarf.AttrCount).(int64)
		if last, ok := dimension.Val(dwarf.AttrUpperBound).(int64); ok {
			length = last + 1
		}
		lengths = append(lengths, uint64(length))
	}
	return lengths
}

// A Word is a part of a type that could hold an address. Its path is as in ".items[2].name", and empty if the type is that word itself.
type Word struct {
	Path string
	Type *Type
}

// Words returns those at an offset of t. Only a union has more than one.
func (t *Type) Words(offset uint64) []Word {
	budget := maxLinks * maxLinks
	return t.words(offset, "", &budget)
}

// Member chooses one of Words. In a union a pointer is likelier than a number, and with several pointers the path ends at the union, with no type.
func (t *Type) Member(offset uint64) (path string, member *Type, ok bool) {
	words := t.Words(offset)
	if len(words) == 0 {
		return "", nil, false
	}
	pointers := slices.DeleteFunc(slices.Clone(words), func(w Word) bool { return !w.Type.IsPointer() })
	if len(pointers) <= 1 {
		only := append(pointers, words...)[0]
		return only.Path, only.Type, true
	}
	path = pointers[0].Path
	for _, other := range pointers {
		for !strings.HasPrefix(other.Path, path+".") && path != "" {
			path = path[:max(strings.LastIndexByte(path, '.'), 0)]
		}
	}
	return path, nil, true
}

// words visits no more types than the budget allows, since damaged DWARF may nest them without end.
func (t *Type) words(offset uint64, path string, budget *int) []Word {
	*budget--
	switch bare := t.bare(); {
	case *budget < 0:
	case bare.is(dwarf.TagArrayType):
		return bare.elementWords(offset, path, budget)
	case bare.isRecord():
		return bare.fieldWords(offset, path, budget)
	case offset == 0 && t.Size() == wordSize:
		return []Word{{path, t}}
	}
	return nil
}

func (t *Type) elementWords(offset uint64, path string, budget *int) []Word {
	size, lengths := t.inner().Size(), t.lengths()
	if size == 0 || len(lengths) == 0 {
		return nil
	}
	index, inner := offset/size, ""
	for i := len(lengths) - 1; i > 0 && lengths[i] != 0; i-- {
		inner, index = fmt.Sprintf("[%d]%s", index%lengths[i], inner), index/lengths[i]
	}
	return t.inner().words(offset%size, fmt.Sprintf("%s[%d]%s", path, index, inner), budget)
}

func (t *Type) fieldWords(offset uint64, path string, budget *int) (words []Word) {
	for i, field := range t.children {
		if field.Tag != dwarf.TagMember && field.Tag != dwarf.TagInheritance || field.Val(dwarf.AttrDeclaration) != nil || field.Val(dwarf.AttrBitSize) != nil {
			continue
		}
		start, _ := field.Val(dwarf.AttrDataMemberLoc).(int64)
		// An array at the end may be longer than it says.
		open := field.typeOf().bare().is(dwarf.TagArrayType) && i == len(t.children)-1 && field.typeOf().Size() <= field.typeOf().bare().inner().Size()
		if offset >= uint64(start) && (offset-uint64(start) < field.typeOf().Size() || open) {
			words = append(words, field.typeOf().words(offset-uint64(start), strings.TrimSuffix(path+"."+field.name(), "."), budget)...)
		}
	}
	return words
}

// InBlock is Member for a block of some size that a pointer to t points to. The block may be an array of t.
// It returns the index in that array, or -1.
func (t *Type) InBlock(blockSize, offset uint64) (index int, path string, member *Type, ok bool) {
	size := t.Size()
	if size == 0 || offset >= blockSize {
		return -1, "", nil, false
	}
	// Only a flexible array has members past the size of its structure.
	_, _, flexible := t.Member((max(offset, size) + wordSize - 1) &^ (wordSize - 1))
	if index = -1; !flexible && blockSize > size && blockSize%size == 0 {
		index, offset = int(offset/size), offset%size
	}
	path, member, ok = t.Member(offset)
	return index, path, member, ok
}
