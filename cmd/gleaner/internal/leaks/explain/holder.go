package explain

import (
	"debug/elf"
	"fmt"
	"maps"
	"path/filepath"
	"strings"

	"gleaner/cmd/gleaner/internal/debugtypes"
	"gleaner/cmd/gleaner/internal/leaks/notes"
	"gleaner/cmd/gleaner/internal/symbolize"
)

// A holderName is how a report speaks of a holder.
type holderName struct {
	text      string
	isElement bool   // of an array, where a pointer often stays behind after it has been taken out
	part      string // the structure within the block's own that it lies in, if any
}

func (n namer) holderName(story *notes.Story, views []view) holderName {
	h := story.Holder
	switch h.Place {
	case notes.InBlock:
		return n.memberName(story, views)
	case notes.InModule:
		return n.globalName(story)
	case notes.InThread:
		return holderName{text: threadLocalName(story)}
	case notes.InFrame:
		for _, v := range views {
			v.words = map[uint64]uint64{h.Address: h.Address}
			if found := n.references(v, func(word uint64) bool { return word == h.Address }); len(found) > 0 && found[len(found)-1].address != 0 {
				last := found[len(found)-1]
				return holderName{text: fmt.Sprintf("variable `%s` of %s", last.name, last.function), isElement: strings.Contains(last.name, "[")}
			}
		}
		for _, frame := range story.Release.Moment.Frames {
			if h.Address < frame.CFA {
				return holderName{text: fmt.Sprintf("offset %d of the frame of %s", h.Address-frame.SP, label(n.physical(frame.Call)))}
			}
		}
		return holderName{text: fmt.Sprintf("a caller's variable at %#x", h.Address)}
	}
	return holderName{text: fmt.Sprintf("the word at %#x, in memory that the program mapped", h.Address)}
}

func (n namer) globalName(story *notes.Story) holderName {
	at := story.Holder.InModule
	if at.Module == nil {
		return holderName{text: fmt.Sprintf("a global at %#x", at.Offset)}
	}
	if variable, ok := n.debug(at.Module).Global(at.Offset); ok {
		if path, _, ok := variable.Type.Member(at.Offset - variable.Address); ok {
			return holderName{text: "global " + memberNames(story, variable.Type, at.Offset-variable.Address, variable.Name), isElement: strings.Contains(path, "[")}
		}
	}
	switch name, start := n.Variable(at.Module, at.Offset); {
	case name == "":
		return holderName{text: fmt.Sprintf("the global at %s+%#x", filepath.Base(at.Module.Path), at.Offset)}
	case start != at.Offset:
		return holderName{text: fmt.Sprintf("offset %d of global `%s`", at.Offset-start, name)}
	default:
		return holderName{text: fmt.Sprintf("global `%s`", name)}
	}
}

// threadLocalName knows the variables of the program's own file, whose storage ends at the thread's pointer.
func threadLocalName(story *notes.Story) string {
	below := story.Holder.Base - story.Holder.Address
	for _, frame := range story.Allocated {
		if frame.Module == nil {
			continue
		}
		if name := threadLocalIn(frame.Module.Path, below); name != "" {
			return fmt.Sprintf("thread-local `%s`", name)
		}
	}
	return fmt.Sprintf("thread-local storage, at offset %d from the thread's pointer", -int64(below))
}

func threadLocalIn(path string, below uint64) string {
	file, err := elf.Open(path)
	if err != nil || symbolize.IsSystemPath(path) {
		return ""
	}
	defer file.Close()
	size, isProgram := uint64(0), false
	for _, segment := range file.Progs {
		if isProgram = isProgram || segment.Type == elf.PT_INTERP; segment.Type == elf.PT_TLS && segment.Align != 0 {
			size = (segment.Memsz + segment.Align - 1) / segment.Align * segment.Align
		}
	}
	symbols, _ := file.Symbols()
	for _, symbol := range symbols {
		if isProgram && elf.ST_TYPE(symbol.Info) == elf.STT_TLS && size-below-symbol.Value < symbol.Size {
			return symbol.Name
		}
	}
	return ""
}

// A fit is a type by which a word of a block makes sense.
type fit struct {
	typ, member *debugtypes.Type
	index       int
	path        string
}

// bestFit prefers a structure of the block's size, since a pointer to a block may also have the type of its first member.
func bestFit(types []*debugtypes.Type, h *notes.Holder) (best fit) {
	bestRank := 0
	for _, typ := range types {
		index, path, member, ok := typ.InBlock(h.Size, h.Address-h.Base)
		rank := 1
		switch isPointer := member == nil || member.IsPointer(); {
		case !ok || typ.Size() > h.Size || !isPointer && typ.Size() != h.Size:
			continue
		case !typ.IsRecord():
		case typ.Size() == h.Size:
			rank = 4
		case index < 0:
			rank = 3
		default:
			rank = 2
		}
		if rank > bestRank {
			best, bestRank = fit{typ, member, index, path}, rank
		}
	}
	return best
}

// typesOf lists what a holder's block was taken for: by the variables that point to it, and by the code that allocated it.
func (n namer) typesOf(h *notes.Holder, views []view) (types []*debugtypes.Type) {
	isBlock := func(word uint64) bool { return word == h.Base }
	if len(h.Allocated) > 1 {
		site := h.Allocated[1]
		views = append(views[:len(views):len(views)], view{module: site.Module,
			Frame: debugtypes.Frame{PC: site.Offset, Registers: map[int]uint64{notes.Result: h.Base}, Word: func(uint64) uint64 { return 0 }}})
	}
	for _, v := range views {
		for _, found := range n.references(v, isBlock) {
			types = append(types, found.typ.Pointee())
		}
	}
	// A function that returns a pointer to a structure of just this size is taken for the block's maker.
	for _, call := range h.Allocated[:min(len(h.Allocated), 4)] {
		for _, function := range n.functions(call) {
			if made := function.Result.Pointee(); made.IsRecord() && made.Size() == h.Size {
				types = append(types, made)
			}
		}
	}
	return types
}

// memberAt returns the type of a word that points to the holder's block.
func (n namer) memberAt(parent *notes.Holder, views []view) *debugtypes.Type {
	if parent.Place == notes.InBlock {
		return bestFit(n.typesOf(parent, views), parent).member
	}
	variable, _ := n.debug(parent.InModule.Module).Global(parent.InModule.Offset)
	_, member, _ := variable.Type.Member(parent.InModule.Offset - variable.Address)
	return member
}

// memberNames quotes the path to a word of a variable or a type. In a union it gives each member that could point to the block, if they are few.
func memberNames(story *notes.Story, typ *debugtypes.Type, offset uint64, variable string) string {
	const few = 3
	var paths []string
	for _, word := range typ.Words(offset) {
		if word.Type.IsPointer() && (len(story.Members) != 1 || word.Type.Pointee().Size() <= story.Members[0][1]-story.Members[0][0]) {
			paths = append(paths, word.Path)
		}
	}
	if len(paths) == 0 || len(paths) > few {
		path, _, _ := typ.Member(offset)
		paths = []string{path}
	}
	for i, path := range paths {
		paths[i] = "`" + strings.TrimPrefix(variable+path, ".") + "`"
	}
	return strings.Join(paths, " or ")
}

func (n namer) memberName(story *notes.Story, views []view) holderName {
	h := story.Holder
	types := n.typesOf(h, views)
	for _, parent := range story.Parents {
		types = append(types, n.memberAt(parent, views).Pointee())
	}
	f := bestFit(types, h)
	offset := h.Address - h.Base
	if f.index >= 0 && f.typ != nil {
		offset %= f.typ.Size()
	}
	member := fmt.Sprintf("member %s of `%s`", memberNames(story, f.typ, offset, ""), f.typ.Name())
	switch {
	case f.typ != nil && f.index >= 0 && f.path != "" && f.typ.IsRecord():
		return holderName{text: fmt.Sprintf("%s, in element %d of an array", member, f.index), isElement: true}
	case f.typ != nil && f.index >= 0:
		return holderName{text: fmt.Sprintf("element %d of an array of `%s`", f.index, f.typ.Name()), isElement: true}
	case f.path != "":
		part, _, isNested := strings.Cut(strings.TrimPrefix(f.path, "."), ".")
		if !isNested || f.member == nil {
			part = ""
		}
		return holderName{member, strings.Contains(f.path, "["), part}
	}
	block := fmt.Sprintf("a block of %d byte(s) from %s", h.Size, label(siteOf(n.Stack(h.Allocated))))
	if f.typ.IsRecord() {
		block = fmt.Sprintf("`%s`", f.typ.Name())
	}
	const largestStructure = 256
	return holderName{text: fmt.Sprintf("offset %d of %s", h.Address-h.Base, block), isElement: f.typ == nil && h.Size > largestStructure}
}

// views returns the frames in which the holder's block may have a typed pointer, the likeliest first.
// calls is the release's stack, from the function of the library's if it was a free.
func views(story *notes.Story, calls notes.Calls) (all []view) {
	const mostFrames = 12
	for _, m := range []*notes.Moment{story.Release.Moment, story.Held} {
		for i := range min(len(m.Frames), mostFrames) {
			all = append(all, duringCall(m, i))
		}
	}
	if story.Release.How != "freed" || len(calls) < 2 {
		return all
	}
	// Whoever called free, or jumped to it, had the block for an argument.
	caller := all[0]
	if caller.Registers = maps.Clone(caller.Registers); calls[1] != story.Release.Moment.Frames[0].Call {
		caller.module, caller.PC, caller.CFA, caller.Registers = calls[1].Module, calls[1].Offset-2, 0, map[int]uint64{}
	}
	caller.Registers[notes.FirstArgument] = story.Holder.Base
	return append([]view{caller}, all...)
}
