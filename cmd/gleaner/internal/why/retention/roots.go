package retention

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"

	"gleaner/cmd/gleaner/internal/symbolize"
	"gleaner/cmd/gleaner/internal/why/snapshot"
)

// Root is something that the user can name, and that holds pointers.
type Root struct {
	Kind    string `json:"kind"`
	Name    string `json:"name,omitempty"` // of the variable or the thread, where known
	Module  string `json:"module,omitempty"`
	Thread  uint64 `json:"thread,omitempty"`
	Address uint64 `json:"address,omitempty"` // of a registered range
}

// The kinds of Root.
const (
	Global      = "global"
	ThreadLocal = "thread-local"
	Registered  = "registered"
	ThreadStack = "stack"
	Registers   = "registers"
	Mapped      = "mapped"
	KeptByRule  = "kept"
	Epoll       = "epoll"
	Unknown     = "unknown"
)

var rootKinds = map[snapshot.RootKind]string{
	snapshot.Global: Global, snapshot.ThreadLocal: ThreadLocal, snapshot.Registered: Registered, snapshot.ThreadStack: ThreadStack,
	snapshot.Registers: Registers, snapshot.Mapped: Mapped, snapshot.KeptByRule: KeptByRule, snapshot.Epoll: Epoll,
}

// String describes the root to people.
func (r Root) String() string {
	thread := "thread"
	if r.Thread != 0 {
		thread += fmt.Sprint(" ", r.Thread)
	}
	if r.Name != "" {
		thread += fmt.Sprintf(" %q", r.Name)
	}
	switch r.Kind {
	case Global:
		if r.Name == "" {
			return "unnamed globals of " + filepath.Base(r.Module)
		}
		return fmt.Sprintf("global %s (%s)", r.Name, filepath.Base(r.Module))
	case ThreadStack:
		return "stack of " + thread
	case Registers:
		return "registers of " + thread
	case ThreadLocal:
		return "thread-local storage of " + thread
	case Epoll:
		return "data given to epoll"
	case Registered:
		if r.Address == 0 {
			return "a registered range"
		}
		return fmt.Sprintf("range registered at %#x", r.Address)
	case Mapped:
		return "memory that the program mapped"
	case KeptByRule:
		return "uncollectable, ignored or finalizable blocks"
	}
	return "other roots"
}

// systemGlobal ranks the globals of system libraries, which often point into the program's data only in passing.
const systemGlobal = "system global"

// mostTelling orders the kinds by how well they explain a block that several of them reach.
var mostTelling = []string{Global, ThreadLocal, Registered, Epoll, KeptByRule, systemGlobal, ThreadStack, Mapped, Registers, Unknown}

// namedRoot gathers the pointers of a Root. An offset is from the start of a global, or of the
// module for one with no name; in other roots it is the word's address.
type namedRoot struct {
	Root
	rank     int
	start    uint64 // of a global
	pointers []snapshot.Pointer
}

func (r Root) rank(program string) int {
	if r.Module != program && symbolize.IsSystemPath(r.Module) {
		return slices.Index(mostTelling, systemGlobal)
	}
	return slices.Index(mostTelling, r.Kind)
}

// fleeting roots are full of cursors and stale words, which point into the middle of structures.
func (r Root) fleeting() bool { return r.Kind == ThreadStack || r.Kind == Registers }

// lasting leaves out what differs between two runs of a program.
func (r Root) lasting() Root { return Root{Kind: r.Kind, Name: r.Name, Module: r.Module} }

// nameRoots returns the roots that point to objects, in order of rank.
func nameRoots(s *snapshot.Snapshot, symbolizer *symbolize.Symbolizer, hitsObject func(uint64) bool) []*namedRoot {
	// Two static variables may have one name.
	type identity struct {
		Root
		start uint64
	}
	var roots []*namedRoot
	found := map[identity]*namedRoot{}
	modules := slices.SortedFunc(maps.Values(s.Modules), func(a, b *symbolize.Module) int {
		return cmp.Or(cmp.Compare(b.Bias, a.Bias), cmp.Compare(a.Path, b.Path))
	})
	for _, area := range s.Roots {
		for _, pointer := range area.Pointers {
			if !hitsObject(pointer.Target) {
				continue
			}
			id := identity{Root: Root{Kind: cmp.Or(rootKinds[area.Kind], Unknown), Name: s.Threads[area.Thread], Thread: area.Thread}}
			switch area.Kind {
			case snapshot.Global:
				id.Root, id.start = globalAt(area.Address+pointer.Offset, modules, symbolizer)
			case snapshot.Registered:
				id.Address = area.Address
			}
			if found[id] == nil {
				found[id] = &namedRoot{Root: id.Root, rank: id.rank(s.Program), start: id.start}
				roots = append(roots, found[id])
			}
			pointer.Offset += area.Address - id.start
			found[id].pointers = append(found[id].pointers, pointer)
		}
	}
	slices.SortStableFunc(roots, func(a, b *namedRoot) int { return cmp.Compare(a.rank, b.rank) })
	return roots
}

// globalAt returns the variable at an address, and where it starts. modules run from the highest.
func globalAt(address uint64, modules []*symbolize.Module, symbolizer *symbolize.Symbolizer) (Root, uint64) {
	below := slices.IndexFunc(modules, func(m *symbolize.Module) bool { return m.Bias <= address })
	if below < 0 {
		return Root{Kind: Global}, 0
	}
	// A library that has been unloaded may seem to lie where another does now.
	module := modules[below]
	if at := slices.IndexFunc(modules[below:], func(m *symbolize.Module) bool { return symbolizer.IsData(m, address-m.Bias) }); at >= 0 {
		module = modules[below+at]
	}
	name, start := symbolizer.Variable(module, address-module.Bias)
	return Root{Kind: Global, Name: name, Module: module.Path}, module.Bias + start
}
