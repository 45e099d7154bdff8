package csource

import (
	"iter"
	"slices"

	"modernc.org/cc/v4"
)

// AddressTypes are the typedefs that hold addresses without being pointers.
var AddressTypes = []string{
	"uintptr_t", "intptr_t", "__intptr_t", "__uintptr_t", "atomic_uintptr_t", "atomic_intptr_t",
	"GC_word", "GC_signed_word", "GC_uintptr_t", "AO_t",
	"__builtin_va_list", "__jmp_buf", "greg_t", "pthread_t",
}

// record is what struct and union types have in common.
type record interface {
	NumFields() int
	FieldByIndex(int) *cc.Field
	Tag() cc.Token
}

// IsRecord reports whether t is a struct or union.
func IsRecord(t cc.Type) bool {
	_, ok := t.(record)
	return ok
}

// Fields yields the members of a struct or union, and nothing for another type.
func Fields(t cc.Type) iter.Seq[*cc.Field] {
	return func(yield func(*cc.Field) bool) {
		r, ok := t.(record)
		for i := 0; ok && i < r.NumFields(); i++ {
			if field := r.FieldByIndex(i); field != nil && !yield(field) {
				return
			}
		}
	}
}

// HasFields reports whether t is a struct or union with members.
func HasFields(t cc.Type) bool {
	r, ok := t.(record)
	return ok && r.NumFields() > 0
}

// IsAnonymousMember reports whether the members of a field count as those of its parent.
// An unnamed field whose type has a name declares nothing, unless a flag says otherwise.
func (u *Unit) IsAnonymousMember(field *cc.Field) bool {
	t := field.Type()
	if field.Name() != "" || !IsRecord(t) {
		return false
	}
	return TagName(t) == "" && t.Typedef() == nil ||
		slices.Contains(u.Command.Flags, "-fms-extensions") || slices.Contains(u.Command.Flags, "-fplan9-extensions")
}

// TagName returns "struct tag" or "union tag", or "" if t has no tag.
func TagName(t cc.Type) string {
	r, ok := t.(record)
	if !ok {
		return ""
	}
	tag := r.Tag()
	switch {
	case tag.SrcStr() == "":
		return ""
	case t.Kind() == cc.Union:
		return "union " + tag.SrcStr()
	}
	return "struct " + tag.SrcStr()
}

// Typedefs yields the typedefs that a declaration makes.
func Typedefs(declaration *cc.Declaration) iter.Seq[*cc.Declarator] {
	return func(yield func(*cc.Declarator) bool) {
		if declaration == nil {
			return
		}
		for list := declaration.InitDeclaratorList; list != nil; list = list.InitDeclaratorList {
			if d := list.InitDeclarator.Declarator; d.IsTypename() && !yield(d) {
				return
			}
		}
	}
}

func (u *Unit) indexTypedefs() {
	u.typedefs = map[*cc.Declarator]cc.Type{}
	for external := range u.TopLevel() {
		for typedef := range Typedefs(external.Declaration) {
			if base := external.Declaration.DeclarationSpecifiers.Type(); base.Kind() == typedef.Type().Kind() {
				u.typedefs[typedef] = base
			}
		}
	}
}

// IsNamed reports whether t is one of the named typedefs, directly or through others.
func (u *Unit) IsNamed(t cc.Type, names []string) bool {
	for ; t != nil && t.Typedef() != nil; t = u.typedefs[t.Typedef()] {
		if slices.Contains(names, t.Typedef().Name()) {
			return true
		}
	}
	return false
}

// IsAtomic reports whether t is a typedef of an _Atomic type, directly or through others.
func (u *Unit) IsAtomic(t cc.Type) bool {
	for ; t != nil && t.Typedef() != nil; t = u.typedefs[t.Typedef()] {
		if t.Typedef().IsAtomic() {
			return true
		}
	}
	return false
}

// Element returns the innermost element type of an array, and any other type as it is.
func Element(t cc.Type) cc.Type {
	for {
		array, ok := t.(*cc.ArrayType)
		if !ok {
			return t
		}
		t = array.Elem()
	}
}
