package symbolize

import (
	"cmp"
	"debug/dwarf"
	"slices"
)

// unitCode says what is at each address of a unit.
type unitCode struct {
	lineTable
	entries   *unit // which describes the functions: the unit itself, or its split unit
	functions spans[*function]
}

// function is the code of a function, or of one place where it was inlined.
type function struct {
	offset  uint64 // of its entry
	ranges  []addressRange
	inlined []*function
}

func (u *unit) framesAt(pc uint64) []Frame {
	if u.code == nil {
		u.code = &unitCode{lineTable: u.readLineTable(), entries: cmp.Or(u.splitUnit(), u)}
		u.code.indexFunctions()
	}
	place, _ := u.code.lines.at(pc)
	var nest []*function
	for f, _ := u.code.functions.at(pc); f != nil; f = f.inlinedAt(pc) {
		nest = append(nest, f)
	}
	if len(nest) == 0 {
		return []Frame{{File: u.code.file(place.file), Line: int(place.line)}}
	}
	var frames []Frame
	for depth, f := range slices.Backward(nest) {
		frame, e := Frame{File: u.code.file(place.file), Line: int(place.line), Inlined: depth > 0}, u.code.entries.entryAt(f.offset)
		frame.Function, frame.Symbol = u.code.entries.name(e)
		frames, place = append(frames, frame), callSite(e)
	}
	return frames
}

func (f *function) inlinedAt(pc uint64) *function {
	for _, inner := range f.inlined {
		if slices.ContainsFunc(inner.ranges, func(r addressRange) bool { return r[0] <= pc && pc < r[1] }) {
			return inner
		}
	}
	return nil
}

func callSite(e *entry) sourceLine {
	if file := e.get(dwarf.AttrCallFile); file.form != 0 {
		return sourceLine{uint32(file.number) + 1, uint32(e.get(dwarf.AttrCallLine).number)}
	}
	return sourceLine{}
}

// context is what surrounds an entry.
type context struct {
	function *function
	scope    string
}

func (c *unitCode) indexFunctions() {
	u := c.entries
	u.scopes = map[uint64]string{}
	var e entry
	for r, open := readerAt(u.info, u.root.offset), []context{{}}; len(open) > 0 && u.next(&r, &e); {
		if e.tag == 0 {
			open = open[:len(open)-1]
		} else if inner := c.enter(&e, open[len(open)-1]); e.children {
			open = append(open, inner)
		}
	}
	c.functions = c.functions.sorted()
}

// enter records an entry, and returns the context of its children.
func (c *unitCode) enter(e *entry, outer context) context {
	switch u := c.entries; e.tag {
	case dwarf.TagNamespace, dwarf.TagClassType, dwarf.TagStructType, dwarf.TagUnionType:
		if name := u.text(e.get(dwarf.AttrName)); name != "" {
			outer.scope += name + "::"
		} else if e.tag == dwarf.TagNamespace {
			outer.scope += "(anonymous namespace)::"
		}
	case dwarf.TagSubprogram:
		if outer.scope != "" {
			u.scopes[e.offset] = outer.scope
		}
		outer.function = &function{offset: e.offset}
		for _, r := range u.ranges(e) {
			c.functions.add(u.owner, r[0], r[1], outer.function)
		}
	case dwarf.TagInlinedSubroutine:
		if caller := outer.function; caller != nil {
			outer.function = &function{offset: e.offset, ranges: u.ranges(e)}
			caller.inlined = append(caller.inlined, outer.function)
		}
	}
	return outer
}

// maxReferences ends a cycle in damaged information. Real chains have three links at most.
const maxReferences = 8

// name follows a function's code to its declaration, where the names are.
func (u *unit) name(e *entry) (readable, mangled string) {
	for links := 0; e != nil && links < maxReferences; links++ {
		if linkage := u.text(e.get(dwarf.AttrLinkageName, attrMIPSLinkageName)); isMangled(linkage) {
			return symbol{name: linkage}.readableName(), linkage
		}
		if name := u.text(e.get(dwarf.AttrName)); name != "" {
			readable = u.scopes[e.offset] + name
		}
		u, e = u.follow(e.get(dwarf.AttrAbstractOrigin, dwarf.AttrSpecification))
	}
	return readable, ""
}
