// Package layout finds which words of C types may hold pointers, and writes that down as a header
// or as JSON.
//
// The syntax tree says what a type is made of (member.go). The compiler says where each part
// lies, so that no offset rests on an imitation of its rules. The two give byte offsets of
// pointers, from which come the bitmaps of words (pattern.go) that the header hands to the
// collector. A word that is wrongly left out frees a live object: in doubt, it is a pointer.
// A number that is wrongly taken for a sure pointer is rewritten when objects move: in doubt, it is ambiguous.
package layout

import (
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"modernc.org/cc/v4"

	"gleaner/cmd/gleaner/internal/source/csource"
)

const wordSize = 8

// Type is the layout of one named type.
type Type struct {
	Name           string  `json:"type"`
	Size           int64   `json:"size"`
	PointerOffsets []int64 `json:"pointer_offsets"`
	Flexible       *Tail   `json:"flexible,omitempty"`

	ambiguousOffsets []int64 // those of PointerOffsets where a number may lie instead
	ambiguousTail    *Tail

	defined csource.Position
	guard   string   // the include guard of the project's header that defines it, if that is no input
	checks  []string // the assertions that hold while the layout does
	alias   bool     // a typedef of a struct or union that is listed too
}

// Tail is a flexible array member. Its pointer offsets count from the start of an element.
type Tail struct {
	Offset         int64   `json:"offset"`
	ElementSize    int64   `json:"element_size"`
	PointerOffsets []int64 `json:"pointer_offsets"`
}

// File holds the types of one input.
type File struct {
	Path  string
	Types []Type

	warnings []string
	declared []string        // those of Options.PointerTypes that it has
	guarded  bool            // may be included twice
	macros   map[string]bool // names in the checks that macros would replace
}

func (f File) isHeader() bool { return filepath.Ext(f.Path) != ".c" }

// Options adjusts what Read finds.
type Options struct {
	All          bool     // include the types of included headers
	PointerTypes []string // further typedefs whose values may be addresses
}

// Depth says how much of a unit Read needs.
func (o Options) Depth() csource.Depth {
	if o.All {
		return csource.AllDeclarations
	}
	return csource.Declarations
}

// Read lays out the structs, unions and array typedefs that a unit defines at file scope,
// and those of its headers that it allocates with GLEANER_NEW.
func Read(unit *csource.Unit, options Options) (File, error) {
	file := File{Path: unit.Command.Path(), macros: map[string]bool{}}
	_, file.guarded = csource.ReadSource(file.Path).Guard()
	file.declared = slices.DeleteFunc(slices.Clone(options.PointerTypes), func(name string) bool { return !unit.DeclaresType(name) })
	survey := survey{unit: unit, addressTypes: slices.Concat(csource.AddressTypes, options.PointerTypes), macros: file.macros}
	definitions := findDefinitions(unit, options.All)
	roots := make([]*member, len(definitions))
	listed := map[string]bool{}
	for i, definition := range definitions {
		roots[i] = survey.describeType(definition.name, definition.typ)
		listed[definition.name] = true
	}
	if err := survey.measure(); err != nil {
		return File{}, err
	}
	for i, definition := range definitions {
		at := unit.Position(definition.node)
		if roots[i].countPointers() > maxPointers {
			unit.Skipped = append(unit.Skipped, csource.Problem{
				Position: at, Cause: fmt.Sprintf("%s is left out: it has more than %d pointers", definition.name, maxPointers),
			})
			continue
		}
		tag := csource.TagName(definition.typ)
		t := Type{
			Name: definition.name, Size: roots[i].size, PointerOffsets: roots[i].pointerOffsets(), Flexible: roots[i].tail(),
			ambiguousOffsets: roots[i].ambiguousPart().pointerOffsets(), ambiguousTail: roots[i].ambiguousTail(),
			defined: at, checks: roots[i].checks(nil), alias: tag != definition.name && listed[tag],
		}
		if !unit.InOwnFile(definition.node) && !unit.InSystemHeader(definition.node) {
			t.guard, _ = unit.Source(definition.node).Guard()
		}
		if offset, found := t.misalignedPointer(); found && !t.alias && !unit.InSystemHeader(definition.node) {
			file.warnings = append(file.warnings, fmt.Sprintf(
				"%v: warning: %s has a misaligned pointer at offset %d, which the collector does not see", at, t.Name, offset))
		}
		file.Types = append(file.Types, t)
	}
	return file, nil
}

// Undeclared finds a name among the pointer types that no file has. The slip would leave pointers unscanned.
func Undeclared(files []File, pointerTypes []string) (name string, found bool) {
	for _, name := range pointerTypes {
		if !slices.ContainsFunc(files, func(f File) bool { return slices.Contains(f.declared, name) }) {
			return name, true
		}
	}
	return "", false
}

// Warnings names, once each, the types whose pointers the collector cannot see.
func Warnings(files []File) []string {
	var all []string
	for _, file := range files {
		for _, warning := range file.warnings {
			if !slices.Contains(all, warning) {
				all = append(all, warning)
			}
		}
	}
	return all
}

func (t Type) misalignedPointer() (int64, bool) {
	offsets := t.PointerOffsets
	if tail := t.Flexible; tail != nil {
		offsets = slices.Concat(offsets, repeat(tail.PointerOffsets, tail.Offset, tail.ElementSize, 2))
	}
	for _, offset := range offsets {
		if offset%wordSize != 0 {
			return offset, true
		}
	}
	return 0, false
}

// definition is a type and the place where it gets its name.
type definition struct {
	name string
	typ  cc.Type
	node cc.Node
}

func findDefinitions(unit *csource.Unit, all bool) []definition {
	var found []definition
	seen, allocated := map[string]bool{}, unit.AllocatedTypes()
	add := func(name string, t cc.Type, node cc.Node) {
		if !seen[name] && (unit.InOwnFile(node) || (all || allocated[name]) && unit.File(node) != "") {
			seen[name] = true
			found = append(found, definition{name, t, node})
		}
	}
	for _, nodes := range unit.AST.Scope.Nodes {
		for _, node := range nodes {
			switch node := node.(type) {
			case *cc.StructOrUnionSpecifier:
				if name := csource.TagName(node.Type()); name != "" && node.Case == cc.StructOrUnionSpecifierDef {
					add(name, node.Type(), node)
				}
			case *cc.Declarator:
				if node.IsTypename() && hasOwnLayout(node.Type()) {
					add(node.Name(), node.Type(), node)
				}
			}
		}
	}
	slices.SortFunc(found, func(a, b definition) int { return a.node.Position().Line - b.node.Position().Line })
	return found
}

// hasOwnLayout reports whether a typedef of t is worth listing. An array of long is not, as
// GLEANER_NEW could not tell it from an array of uintptr_t.
func hasOwnLayout(t cc.Type) bool {
	if array, ok := t.(*cc.ArrayType); ok {
		kind := csource.Element(t).Kind()
		return array.SizeExpression() != nil && !csource.Element(t).IsIncomplete() && kind != cc.Long && kind != cc.ULong
	}
	return csource.IsRecord(t) && (!t.IsIncomplete() || csource.HasFields(t))
}

// WriteJSON writes each distinct layout, one a line.
func WriteJSON(w io.Writer, files []File) error {
	text := []byte("[")
	written := map[string]bool{}
	for _, file := range files {
		for _, t := range file.Types {
			line, err := json.Marshal(t)
			if err != nil {
				return err
			}
			if written[string(line)] {
				continue
			}
			if len(written) > 0 {
				text = append(text, ',')
			}
			written[string(line)] = true
			text = append(append(text, "\n  "...), line...)
		}
	}
	if len(written) > 0 {
		text = append(text, '\n')
	}
	_, err := w.Write(append(text, "]\n"...))
	return err
}
