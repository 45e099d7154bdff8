package symbolize

import (
	"debug/dwarf"
	"path/filepath"
	"slices"
)

// unit is one compilation unit.
type unit struct {
	owner *debugInfo
	data  *dwarf.Data
	root  *dwarf.Entry

	// Set by index, which a unit that only lends names to others never needs.
	indexed   bool
	functions spans[*function]
	lines     spans[sourceLine]
	files     []*dwarf.LineFile
	scopes    map[dwarf.Offset]string // "namespace::class::" of functions
}

// function is the code of a function, or of one place where it was inlined.
type function struct {
	entry   *dwarf.Entry
	ranges  [][2]uint64
	inlined []*function
}

type sourceLine struct {
	file *dwarf.LineFile
	line int
}

// newUnit returns nil if there is no entry at the offset of the unit's root.
func newUnit(owner *debugInfo, data *dwarf.Data, rootOffset uint64) *unit {
	u := &unit{owner: owner, data: data}
	if u.root = u.entryAt(rootOffset); u.root == nil {
		return nil
	}
	return u
}

func (u *unit) entryAt(offset uint64) *dwarf.Entry {
	reader := u.data.Reader()
	reader.Seek(dwarf.Offset(offset))
	entry, _ := reader.Next()
	return entry
}

func (u *unit) framesAt(pc uint64) []Frame {
	if !u.indexed {
		u.indexed = true
		u.indexLines()
		u.indexFunctions()
	}
	place, _ := u.lines.at(pc)
	var nest []*function
	for f, _ := u.functions.at(pc); f != nil; f = f.inlinedAt(pc) {
		nest = append(nest, f)
	}
	if len(nest) == 0 {
		return []Frame{{File: u.path(place.file), Line: place.line}}
	}
	var frames []Frame
	for depth, f := range slices.Backward(nest) {
		frames = append(frames, Frame{Function: u.name(f.entry), File: u.path(place.file), Line: place.line, Inlined: depth > 0})
		place = u.callSite(f.entry)
	}
	return frames
}

func (f *function) inlinedAt(pc uint64) *function {
	for _, inner := range f.inlined {
		if slices.ContainsFunc(inner.ranges, func(r [2]uint64) bool { return r[0] <= pc && pc < r[1] }) {
			return inner
		}
	}
	return nil
}

func (u *unit) callSite(entry *dwarf.Entry) sourceLine {
	file, ok := entry.Val(dwarf.AttrCallFile).(int64)
	if !ok || file < 0 || file >= int64(len(u.files)) {
		return sourceLine{}
	}
	line, _ := entry.Val(dwarf.AttrCallLine).(int64)
	return sourceLine{u.files[file], int(line)}
}

func (u *unit) path(file *dwarf.LineFile) string {
	if file == nil {
		return ""
	}
	// debug/dwarf leaves DWARF 5 paths relative to the compiler's folder.
	if folder, _ := u.root.Val(dwarf.AttrCompDir).(string); filepath.IsAbs(folder) && !filepath.IsAbs(file.Name) {
		return filepath.Join(folder, file.Name)
	}
	return filepath.Clean(file.Name)
}

func (u *unit) indexLines() {
	start, _ := u.root.Val(dwarf.AttrStmtList).(int64)
	end, offsetSize := contribution(u.owner.line, uint64(start))
	if offsetSize == 0 || !hasSoundCounts(u.owner.line.upTo(end)[start:], offsetSize) {
		return
	}
	reader, err := u.data.LineReader(u.root)
	if reader == nil || err != nil {
		return
	}
	var row dwarf.LineEntry
	previous, discarded := dwarf.LineEntry{EndSequence: true}, false
	for ; reader.Next(&row) == nil; previous = row {
		if previous.EndSequence {
			discarded = row.Address < u.owner.codeStart
		} else if !discarded {
			u.lines.add(u.owner, previous.Address, row.Address, sourceLine{previous.File, previous.Line})
		}
	}
	u.lines, u.files = u.lines.sorted(), reader.Files()
}

// context is what surrounds an entry.
type context struct {
	function *function
	scope    string
}

func (u *unit) indexFunctions() {
	u.scopes = map[dwarf.Offset]string{}
	reader := u.data.Reader()
	reader.Seek(u.root.Offset)
	for open := []context{{}}; len(open) > 0; {
		entry, err := reader.Next()
		if entry == nil || err != nil {
			break
		}
		if entry.Tag == 0 {
			open = open[:len(open)-1]
		} else if inner := u.enter(entry, open[len(open)-1]); entry.Children {
			open = append(open, inner)
		}
	}
	u.functions = u.functions.sorted()
}

// enter records an entry, and returns the context of its children.
func (u *unit) enter(entry *dwarf.Entry, outer context) context {
	switch entry.Tag {
	case dwarf.TagNamespace, dwarf.TagClassType, dwarf.TagStructType, dwarf.TagUnionType:
		if name := u.text(entry, dwarf.AttrName); name != "" {
			outer.scope += name + "::"
		} else if entry.Tag == dwarf.TagNamespace {
			outer.scope += "(anonymous namespace)::"
		}
	case dwarf.TagSubprogram:
		if outer.scope != "" {
			u.scopes[entry.Offset] = outer.scope
		}
		outer.function = u.newFunction(entry)
		for _, r := range outer.function.ranges {
			u.functions.add(u.owner, r[0], r[1], outer.function)
		}
	case dwarf.TagInlinedSubroutine:
		if caller := outer.function; caller != nil {
			outer.function = u.newFunction(entry)
			caller.inlined = append(caller.inlined, outer.function)
		}
	}
	return outer
}

func (u *unit) newFunction(entry *dwarf.Entry) *function {
	ranges, _ := u.data.Ranges(entry)
	return &function{entry: entry, ranges: ranges}
}
