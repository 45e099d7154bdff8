package layout

import (
	"fmt"
	"strings"

	"modernc.org/cc/v4"

	"gleaner/cmd/gleaner/internal/source/csource"
)

// survey takes types apart, and collects the questions about them for the compiler.
type survey struct {
	unit         *csource.Unit
	addressTypes []string
	macros       map[string]bool

	questions []string
	answers   []*int64
}

func (s *survey) ask(answer *int64, format string, arguments ...any) {
	s.questions = append(s.questions, fmt.Sprintf(format, arguments...))
	s.answers = append(s.answers, answer)
}

// measure fills in the offsets and sizes of all members described so far.
func (s *survey) measure() error {
	values, err := s.unit.Evaluate(s.questions)
	for i, value := range values {
		*s.answers[i] = value
	}
	return err
}

// noteName remembers a name that is a macro too, as sa_handler is.
func (s *survey) noteName(name string) {
	if s.unit.IsMacro(name) {
		s.macros[name] = true
	}
}

func (s *survey) describeType(name string, t cc.Type) *member {
	s.noteName(name[strings.LastIndexByte(name, ' ')+1:])
	return s.describe(name, "", t, false)
}

// describe takes apart the member at path in the type called base.
func (s *survey) describe(base, path string, t cc.Type, atomic bool) *member {
	m := &member{base: base, path: path, kind: s.classify(t)}
	atomic = atomic || s.unit.IsAtomic(t)
	array, isArray := t.(*cc.ArrayType)
	m.unbounded = isArray && array.SizeExpression() == nil
	if path == "" {
		s.ask(&m.size, "sizeof(%s)", base)
	} else {
		s.ask(&m.offset, "__builtin_offsetof(%s, %s)", base, path)
		if !m.unbounded {
			s.ask(&m.size, "sizeof(((%s *)0)->%s)", base, path)
		}
	}
	switch {
	case m.kind == arrayKind && path == "":
		m.parts = []*member{s.describe(fmt.Sprintf("__typeof__((*(%s *)0)[0])", base), "", array.Elem(), atomic)}
	case m.kind == arrayKind:
		m.parts = []*member{s.describe(base, path+"[0]", array.Elem(), atomic)}
	case atomic && m.kind != pointerKind && s.holdsAddress(t): // the members of an atomic struct cannot be named
		m.kind = addressKind
	case !atomic && (m.kind == structKind || m.kind == unionKind):
		m.parts = s.describeFields(m, t)
	}
	return m
}

func (s *survey) classify(t cc.Type) kind {
	switch {
	case s.unit.IsNamed(t, s.addressTypes):
		return addressKind
	case t.Kind() == cc.Ptr:
		return pointerKind
	case t.Kind() == cc.Array:
		return arrayKind
	case csource.IsRecord(t) && t.IsIncomplete() && !csource.HasFields(t):
		return addressKind // the parser left its definition out
	case t.Kind() == cc.Struct:
		return structKind
	case t.Kind() == cc.Union:
		return unionKind
	}
	return numberKind
}

func (s *survey) holdsAddress(t cc.Type) bool {
	for field := range csource.Fields(csource.Element(t)) {
		if s.holdsAddress(field.Type()) {
			return true
		}
	}
	element := s.classify(csource.Element(t))
	return s.classify(t) == addressKind || element == addressKind || element == pointerKind
}

// narrowestAddress is the fewest bits in which a bit-field is taken to hold an address.
const narrowestAddress = 33

// describeFields describes the members of t, which is owner's type or an unnamed part of it.
func (s *survey) describeFields(owner *member, t cc.Type) []*member {
	var parts []*member
	for field := range csource.Fields(t) {
		s.noteName(field.Name())
		path := strings.TrimPrefix(owner.path+"."+field.Name(), ".")
		switch {
		case field.Name() != "" && !field.IsBitfield():
			parts = append(parts, s.describe(owner.base, path, field.Type(), field.Declarator().IsAtomic()))
		case field.Name() != "":
			part := &member{base: owner.base, path: path, kind: bitsKind}
			if field.ValueBits() >= narrowestAddress && s.classify(field.Type()) == addressKind {
				part.kind = addressBitsKind
			}
			parts = append(parts, part)
		case s.unit.IsAnonymousMember(field):
			parts = append(parts, &member{kind: s.classify(field.Type()), anonymous: true, parts: s.describeFields(owner, field.Type())})
		}
	}
	return parts
}
