// Package symbolize turns addresses in ELF files into functions, files and lines.
//
// It runs whenever a leaky program exits, so it reads as little as it can. Files are mapped, not
// read. .debug_aranges leads to the one compilation unit that covers an address, and only that unit
// is parsed; compressed sections are inflated no further than it. Debug information may be in the
// file itself or in a separate one, found by build id or debuglink, and parts of it in .dwo, .dwp or
// supplementary files. Without any, the symbol table still
// names the function. Missing or damaged information is never an error: the frame says less.
package symbolize

import (
	"cmp"
	"debug/elf"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Module is an executable or shared library as a process had it loaded.
type Module struct {
	Path    string
	BuildID string // hexadecimal; a file with another id has been rebuilt, and is not used
	Bias    uint64 // an address in the process, less the same address in the file
}

// MappedPath undoes what the kernel does to a path in /proc/PID/maps, unless a file has that very name.
func MappedPath(name string) string {
	if _, err := os.Lstat(name); err == nil {
		return name
	}
	return strings.ReplaceAll(name, `\012`, "\n")
}

// Call is a return address.
type Call struct {
	Module *Module // nil when no module holds the address
	Offset uint64  // the address less the module's bias
}

// Frame is one function of a stack. Functions inlined at one call share its address.
type Frame struct {
	Address  uint64 `json:"address"`
	Module   string `json:"module,omitempty"`
	Offset   uint64 `json:"offset,omitempty"`
	Function string `json:"function,omitempty"`
	Symbol   string `json:"symbol,omitempty"` // the linker's name for the function, if that is another
	File     string `json:"file,omitempty"`
	Line     int    `json:"line,omitempty"`
	Inlined  bool   `json:"inlined,omitempty"` // into the next frame
}

// Symbolizer caches what it has read. It is not safe for concurrent use.
type Symbolizer struct {
	// DebugFolders are searched for separate debug files.
	DebugFolders []string
	objects      map[Module]*object
	missing      []string
}

// New returns a Symbolizer that searches $GLEANER_DEBUG_PATH and the system's debug files.
func New() *Symbolizer {
	return &Symbolizer{DebugFolders: defaultDebugFolders(), objects: map[Module]*object{}}
}

// Stack names calls, which run from the innermost, and adds the functions inlined at each.
func (s *Symbolizer) Stack(calls []Call) Stack {
	var stack Stack
	for _, call := range calls {
		if call.Module == nil {
			stack = append(stack, Frame{Address: call.Offset})
			continue
		}
		for _, frame := range s.object(call.Module).framesAt(call.Offset - 1) {
			frame.Address, frame.Module, frame.Offset = call.Module.Bias+call.Offset, call.Module.Path, call.Offset
			stack = append(stack, frame)
		}
	}
	return stack
}

// Variable names the global that holds an offset of the module, and returns the offset of its start.
func (s *Symbolizer) Variable(module *Module, offset uint64) (name string, start uint64) {
	symbol := s.object(module).symbols.at(offset)
	return symbol.readableName(), symbol.start
}

// Missing lists the modules that were needed, and whose files are gone or are of another build.
func (s *Symbolizer) Missing() []string { return s.missing }

// IsData reports whether an offset of the module lies in a writable segment.
func (s *Symbolizer) IsData(module *Module, offset uint64) bool {
	return slices.ContainsFunc(s.object(module).segments, func(p *elf.Prog) bool {
		return p.Type == elf.PT_LOAD && p.Flags&elf.PF_W != 0 && offset-p.Vaddr < p.Memsz
	})
}

func (s *Symbolizer) object(module *Module) *object {
	key := Module{Path: module.Path, BuildID: module.BuildID}
	if s.objects[key] == nil {
		s.objects[key] = s.open(key)
	}
	return s.objects[key]
}

// object is what is known of one module.
type object struct {
	symbols   symbolTable
	debug     *debugInfo // nil when there is none
	debugPath string
	entry     uint64
	segments  []*elf.Prog
	frames    map[uint64][]Frame
}

func (s *Symbolizer) open(module Module) *object {
	o := &object{frames: map[uint64][]Frame{}}
	file := openWithID(module.Path, module.BuildID)
	debugFile := file
	if !file.hasDebugInfo() {
		debugFile = cmp.Or(s.separateDebugFile(module, file), file)
	}
	if debugFile == nil {
		// The kernel's vDSO has no file, and Gleaner's own frames say little.
		if filepath.IsAbs(module.Path) && !isGleaner(module.Path) {
			s.missing = append(s.missing, module.Path)
		}
		return o
	}
	o.entry, o.segments = debugFile.Entry, debugFile.Progs
	o.symbols = readSymbols(debugFile, file)
	// A user wants to read "malloc", not what was inlined into it.
	if debugFile.hasDebugInfo() && !isGleaner(module.Path) {
		o.debug, o.debugPath = s.readDebugInfo(module, debugFile), debugFile.path
	}
	return o
}

func isGleaner(path string) bool { return strings.HasPrefix(filepath.Base(path), "libgleaner") }

// framesAt returns at least one frame.
func (o *object) framesAt(pc uint64) []Frame {
	if frames, ok := o.frames[pc]; ok {
		return frames
	}
	symbol := o.symbols.at(pc)
	var frames []Frame
	if o.debug != nil {
		// _start ends every stack and has no unit: do not search them all for it.
		frames = o.debug.framesAt(pc, symbol.start != o.entry)
	}
	if len(frames) == 0 {
		frames = []Frame{{}}
	}
	outer := &frames[len(frames)-1]
	if symbol.namesBetterThan(outer.Function) {
		outer.Function = symbol.readableName()
	}
	if symbol.name != "" && symbol.name != outer.Function {
		outer.Symbol = symbol.name
	}
	o.frames[pc] = frames
	return frames
}
