package explain

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"

	"gleaner/cmd/gleaner/internal/debugtypes"
	"gleaner/cmd/gleaner/internal/leaks/notes"
	"gleaner/cmd/gleaner/internal/symbolize"
)

// A namer gives names to the frames and words of stories.
type namer struct {
	*symbolize.Symbolizer
	modules map[string]*debugtypes.Module
}

func newNamer() namer { return namer{symbolize.New(), map[string]*debugtypes.Module{}} }

// debug returns nil for the system's modules, whose functions are never the answer that a user needs.
func (n namer) debug(module *symbolize.Module) *debugtypes.Module {
	if module == nil || !(symbolize.Frame{Module: module.Path}).IsOwn() {
		return nil
	}
	path := n.DebugFile(module)
	if _, known := n.modules[path]; !known {
		n.modules[path] = debugtypes.Open(path)
	}
	return n.modules[path]
}

// functions returns those at a call from the innermost, or nothing without DWARF.
func (n namer) functions(call symbolize.Call) []debugtypes.Function {
	return n.debug(call.Module).Functions(call.Offset - 1)
}

// physical returns the function at a call that others may have been inlined into.
func (n namer) physical(call symbolize.Call) symbolize.Frame {
	frames := n.Stack(notes.Calls{call})
	return frames[len(frames)-1]
}

// standardName tells the templates of the C++ library where there is no DWARF to give their files.
var standardName = regexp.MustCompile(`^([^(<]* )?(std|__gnu_cxx)::`)

func isOwn(frame symbolize.Frame) bool {
	return frame.IsOwn() && !standardName.MatchString(frame.Function)
}

func isSystems(at symbolize.Call) bool {
	return at.Module != nil && symbolize.IsSystemPath(at.Module.Path)
}

// ownFrames returns those in the user's code or, where there are none, the nearest to that.
func ownFrames(stack symbolize.Stack) symbolize.Stack {
	if own := slices.DeleteFunc(slices.Clone(stack), func(f symbolize.Frame) bool { return !isOwn(f) }); len(own) > 0 {
		return own
	}
	return stack.Own()
}

func siteOf(stack symbolize.Stack) symbolize.Frame { return ownFrames(stack).Site() }

func label(frame symbolize.Frame) string {
	if frame.Function != "" {
		return frame.Function
	}
	return fmt.Sprintf("%s+%#x", filepath.Base(frame.Module), frame.Offset)
}

// calls returns a moment's stack, with the functions that left no frame because they ended with a jump.
// inner is the function of the library's that the moment is in, if any.
func (n namer) calls(m *notes.Moment, inner notes.Calls) notes.Calls {
	calls := slices.Clone(inner)
	for _, frame := range m.Frames {
		if len(calls) > 0 && frame.Callee.Module != nil {
			calls = append(calls, n.jumps(frame.Callee, n.physical(calls[len(calls)-1]))...)
		}
		calls = append(calls, frame.Call)
	}
	return calls
}

func (n namer) jumps(entry symbolize.Call, reached symbolize.Frame) (calls notes.Calls) {
	entry.Offset++
	if called := n.physical(entry); !called.IsOwn() || called.Function == reached.Function {
		return nil
	}
	ways := n.debug(entry.Module).TailCalls(entry.Offset-1, reached.Function)
	if len(ways) != 1 {
		return notes.Calls{entry}
	}
	for _, end := range ways[0] {
		calls = append(calls, symbolize.Call{Module: entry.Module, Offset: end})
	}
	return calls
}

// isOptimised is true where that cannot be told.
func (n namer) isOptimised(f notes.Frame) bool {
	return f.LacksFramePointer() || !notes.OptimisedCodeLacksFramePointer && !n.debug(f.Module).IsUnoptimised(f.Offset-1)
}

// A view is one frame of a moment, at one instruction.
type view struct {
	module *symbolize.Module
	debugtypes.Frame
	words map[uint64]uint64
}

// duringCall views a frame within its last instruction, where the registers still hold a call's arguments.
func duringCall(m *notes.Moment, index int) view {
	f := m.Frames[index]
	v := view{module: f.Module, words: m.Words}
	v.Frame = debugtypes.Frame{PC: f.Offset - 2, CFA: f.CFA, Registers: map[int]uint64{notes.StackPointer: f.SP}, Word: func(at uint64) uint64 { return m.Words[at] }}
	for i, number := range notes.PreservedRegisters {
		v.Registers[number] = f.Preserved[i]
	}
	if index == 0 && m.Interrupted {
		for number, value := range m.Registers {
			v.Registers[number] = value
		}
	}
	return v
}

// A reference is a variable, or a member of one, that has some value.
type reference struct {
	name, function string
	typ            *debugtypes.Type
	address        uint64
}

// references finds those whose value is wanted.
func (n namer) references(v view, wanted func(uint64) bool) (found []reference) {
	for _, variable := range n.debug(v.module).Variables(&v.Frame) {
		if variable.Address == 0 && wanted(variable.Value) {
			found = append(found, reference{variable.Name, variable.Function, variable.Type, 0})
		}
		start := len(found)
		for at, word := range v.words {
			if variable.Address != 0 && at-variable.Address < variable.Type.Size() && wanted(word) {
				if path, member, ok := variable.Type.Member(at - variable.Address); ok {
					found = append(found, reference{variable.Name + path, variable.Function, member, at})
				}
			}
		}
		slices.SortFunc(found[start:], func(a, b reference) int { return int(a.address - b.address) })
	}
	return found
}
