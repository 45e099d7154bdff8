package retention

import (
	"fmt"
	"slices"

	"gleaner/cmd/gleaner/internal/debugtypes"
	"gleaner/cmd/gleaner/internal/symbolize"
	"gleaner/cmd/gleaner/internal/why/snapshot"
)

// typeFinder gives types to the blocks that a report shows. A block has the type that the pointer before it on its
// path is declared with, unless the function that allocated it returns a structure of just its size.
type typeFinder struct {
	symbolizer *symbolize.Symbolizer
	program    string
	modules    map[string]*symbolize.Module  // by path
	debug      map[string]*debugtypes.Module // by path
	made       map[int32]*debugtypes.Type    // by site
	members    map[place]member
	known      map[node]*debugtypes.Type
}

// place is a word of a block of some type.
type place struct {
	holder       *debugtypes.Type
	size, offset uint64
}

type member struct {
	name     string
	declared *debugtypes.Type
}

func newTypeFinder(s *snapshot.Snapshot, symbolizer *symbolize.Symbolizer) typeFinder {
	t := typeFinder{symbolizer, s.Program, map[string]*symbolize.Module{}, map[string]*debugtypes.Module{},
		map[int32]*debugtypes.Type{}, map[place]member{}, map[node]*debugtypes.Type{}}
	for _, module := range s.Modules {
		t.modules[module.Path] = module
	}
	return t
}

// open passes over system libraries, whose types are slow to read and tell their users little.
func (t *typeFinder) open(path string) *debugtypes.Module {
	if _, ok := t.debug[path]; !ok && t.modules[path] != nil && (path == t.program || !symbolize.IsSystemPath(path)) {
		t.debug[path] = debugtypes.Open(t.symbolizer.DebugFile(t.modules[path]))
	}
	return t.debug[path]
}

// pointerTo describes the pointer that leads to an object, in a holder of a type that may be nil.
func (h *Heap) pointerTo(n node, holder *debugtypes.Type) member {
	from := h.before[n]
	if h.isObject(from) && holder == nil {
		return member{}
	}
	offset := h.offsets.At(h.edgeTo(n))
	if !h.isObject(from) {
		return h.types.inGlobal(h.rootAt(from), offset)
	}
	at := place{holder, h.objects[from].Size, offset}
	found, ok := h.types.members[at]
	if !ok {
		if index, path, declared, ok := holder.InBlock(at.size, offset); ok && index >= 0 {
			found = member{fmt.Sprintf("[%d]%s", index, path), declared}
		} else if ok {
			found = member{path, declared}
		}
		h.types.members[at] = found
	}
	return found
}

func (t *typeFinder) inGlobal(root *namedRoot, offset uint64) member {
	if root.Kind != Global || t.modules[root.Module] == nil {
		return member{}
	}
	address := root.start + offset - t.modules[root.Module].Bias
	if variable, ok := t.open(root.Module).Global(address); ok {
		if path, declared, ok := variable.Type.Member(address - variable.Address); ok {
			return member{variable.Name + path, declared}
		}
	}
	return member{}
}

// typeOf returns nil for a root, and where nothing tells.
func (h *Heap) typeOf(n node) *debugtypes.Type {
	// A path may be millions of blocks long, and others branch from it.
	const keptEvery = 256
	var path []node
	found, isKnown := h.types.known[n]
	for ; h.isObject(n) && !isKnown; found, isKnown = h.types.known[n] {
		path, n = append(path, n), h.before[n]
	}
	for i, block := range slices.Backward(path) {
		if found = h.typeAfter(block, found); i%keptEvery == 0 {
			h.types.known[block] = found
		}
	}
	return found
}

func (h *Heap) typeAfter(n node, holder *debugtypes.Type) *debugtypes.Type {
	site, size := h.siteOf[n], h.objects[n].Size
	if from := h.before[n]; holder != nil && h.siteOf[from] == site && h.objects[from].Size == size && len(h.sites[site].Stack) > 0 {
		return holder // the next cell of a list or tree
	}
	var declared *debugtypes.Type
	// A pointer into a block is to a part of it, as with a list that runs through its members.
	if pointee := h.pointerTo(n, holder).declared.Pointee(); pointee.Size() != 0 && pointee.Size() <= size && !h.inward.Has(uint(h.edgeTo(n))) {
		declared = pointee
	}
	if declared.Size() != size && (declared == nil || declared.IsRecord()) {
		if made := h.madeAt(site); made != nil && made.Size() == size {
			return made
		}
	}
	return declared
}

// madeAt returns the structure that a site's function returns a pointer to. It looks through wrappers that return void *.
func (h *Heap) madeAt(site int32) *debugtypes.Type {
	made, ok := h.types.made[site]
	if ok {
		return made
	}
	for _, frame := range h.sites[site].Stack {
		functions := h.types.open(frame.Module).Functions(frame.Offset - 1)
		at := slices.IndexFunc(functions, func(f debugtypes.Function) bool { return f.Name == frame.Function })
		if at < 0 || !functions[at].Result.IsPointer() {
			break
		}
		if result := functions[at].Result.Pointee(); result != nil {
			if result.IsRecord() {
				made = result
			}
			break
		}
	}
	h.types.made[site] = made
	return made
}

func (h *Heap) memberName(n node) string { return h.pointerTo(n, h.typeOf(h.before[n])).name }

// typeName is as in "struct job" or "char[24]", or empty.
func (h *Heap) typeName(n node) string {
	t, size := h.typeOf(n), h.objects[n].Size
	if t == nil {
		return ""
	}
	if index, _, _, _ := t.InBlock(size, 0); index >= 0 {
		return fmt.Sprintf("%s[%d]", t.Name(), size/t.Size())
	}
	return t.Name()
}
