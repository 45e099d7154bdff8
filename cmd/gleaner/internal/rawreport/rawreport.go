// Package rawreport reads what libgleaner-malloc.so writes about one check of one process, and
// names its frames. docs/formats.md defines the format.
package rawreport

import (
	"errors"
	"io"
	"slices"
	"strings"

	"gleaner/cmd/gleaner/internal/symbolize"
)

// Kind is what went wrong.
type Kind string

// The kinds of fault.
const (
	Direct      Kind = "direct-leak"
	Indirect    Kind = "indirect-leak"
	DoubleFree  Kind = "double-free"
	InvalidFree Kind = "invalid-free"
	Reachable   Kind = "reachable" // at exit, which is no mistake
)

// IsLeak tells leaks from bad frees.
func (k Kind) IsLeak() bool { return k == Direct || k == Indirect }

// Fault is the leaked blocks of one stack, or a bad free.
type Fault struct {
	Kind      Kind            `json:"kind"`
	Bytes     uint64          `json:"bytes"` // leaked, or the size of the block of a bad free
	Count     uint64          `json:"count"` // of blocks, or of calls to free
	Address   uint64          `json:"address,omitempty"`
	Ring      bool            `json:"ring,omitempty"` // the leak is on a cycle that no other leak leads to
	Stack     symbolize.Stack `json:"stack"`
	Allocated symbolize.Stack `json:"allocated,omitempty"`
	Freed     symbolize.Stack `json:"freed,omitempty"`
	Roots     []RootShare     `json:"roots,omitempty"`  // of reachable blocks, largest first
	Signal    string          `json:"signal,omitempty"` // of a crash
	Failure   *Failure        `json:"failure,omitempty"`
}

// RootShare is the reachable blocks of a stack that are put down to one root.
type RootShare struct {
	Root  string `json:"root"`
	Bytes uint64 `json:"bytes"`
	Count uint64 `json:"count"`
}

// Check is one raw report.
type Check struct {
	PID              int
	Reason           string
	Program          string
	Run              *Run // nil if the report does not say
	SuppressionFiles []string
	SuppressionTexts []string
	Options          map[string]Option // LeakSanitizer's, by name
	Faults           []Fault
	Holds            map[int][]int // indexes of Faults: a leak, and those that its blocks point to
	Shares           []Share
	Snapshot         string // the path of one that came with the report, and is yet to be read
}

// Option is a value as it was written, and as the library read it: a flag is 0 or 1.
type Option struct {
	Number uint64
	Text   string
}

// Share is the part of an indirect leak that is put down to a direct one. Both are indexes of Faults.
type Share struct {
	Owner, Held  int
	Bytes, Count uint64
}

// IsInterim reports whether a later check of the process will find the same leaks again.
func (c *Check) IsInterim() bool { return c.Reason != "exit" && c.Reason != "free" }

// ErrCutShort means that the process ended while it wrote the report.
var ErrCutShort = errors.New("the report was cut short")

// Read parses a raw report.
func Read(r io.Reader, symbolizer *symbolize.Symbolizer) (*Check, error) {
	p := parser{
		symbolizer: symbolizer, modules: map[uint64]*symbolize.Module{},
		leaks: map[uint64]int{}, byFrames: map[string]int{}, holds: map[[2]uint64]bool{},
	}
	if err := ReadRecords(r, "gleaner-raw", p.add); err != nil {
		return nil, err
	}
	if !p.ended {
		return nil, ErrCutShort
	}
	p.Holds = map[int][]int{}
	for pair := range p.holds {
		holder, knowsHolder := p.leaks[pair[0]]
		if held, ok := p.leaks[pair[1]]; ok && knowsHolder {
			p.Holds[holder] = append(p.Holds[holder], held)
		}
	}
	p.resolveOwners()
	if len(p.arguments) > 0 {
		p.Run = newRun(p.Program, p.folder, p.arguments)
	}
	return &p.Check, nil
}

// resolveOwners turns ids into indexes, and passes over what does not fit the leaks.
func (p *parser) resolveOwners() {
	find := func(id int, kind Kind) (int, bool) {
		index, ok := p.leaks[uint64(id)]
		return index, ok && p.Faults[index].Kind == kind
	}
	for _, share := range p.shares {
		owner, knowsOwner := find(share.Owner, Direct)
		if held, ok := find(share.Held, Indirect); ok && knowsOwner {
			p.Shares = append(p.Shares, Share{owner, held, share.Bytes, share.Count})
		}
	}
	holders := map[int][]int{}
	for holder, held := range p.Holds {
		for _, index := range held {
			holders[index] = append(holders[index], holder)
		}
	}
	var queue []int
	for _, id := range p.rings {
		if index, ok := find(id, Direct); ok {
			queue = append(queue, index)
		}
	}
	// Whatever leads to a direct block is on its ring.
	for ; len(queue) > 0; queue = queue[1:] {
		if fault := &p.Faults[queue[0]]; !fault.Ring {
			fault.Ring = true
			queue = append(queue, slices.DeleteFunc(holders[queue[0]], func(i int) bool { return p.Faults[i].Kind != Indirect })...)
		}
	}
}

type parser struct {
	Check
	symbolizer *symbolize.Symbolizer
	modules    map[uint64]*symbolize.Module
	leaks      map[uint64]int // from an id to an index of Faults
	byFrames   map[string]int // likewise
	holds      map[[2]uint64]bool
	shares     []Share // with ids for indexes
	rings      []int
	folder     string
	arguments  []string
	ended      bool
}

func (p *parser) add(r *Record) {
	switch r.Name {
	case "process":
		p.PID, p.Reason, p.Program = int(r.Number()), r.Text(), ProgramPath(r.Text())
	case "folder":
		p.folder = r.Text()
	case "arg":
		p.arguments = append(p.arguments, r.Text())
	case "suppressions":
		p.SuppressionFiles = append(p.SuppressionFiles, r.Text())
	case "suppress":
		p.SuppressionTexts = append(p.SuppressionTexts, r.Text())
	case "option":
		if p.Options == nil {
			p.Options = map[string]Option{}
		}
		name := r.Text()
		p.Options[name] = Option{r.Number(), r.Text()}
	case "module":
		index := r.Number()
		p.modules[index] = &symbolize.Module{Bias: r.address(), BuildID: r.Text(), Path: symbolize.MappedPath(ProgramPath(r.Text()))}
	case "leak":
		p.addLeak(r)
	case "holds":
		p.holds[[2]uint64{r.Number(), r.Number()}] = true
	case "owns":
		p.shares = append(p.shares, Share{int(r.Number()), int(r.Number()), r.Number(), r.Number()})
	case "ring":
		p.rings = append(p.rings, int(r.Number()))
	case "bad-free":
		p.Faults = append(p.Faults, Fault{Kind: kind(r, "-free", DoubleFree, InvalidFree), Count: 1, Address: r.address(), Stack: p.stack(r)})
	case "allocated":
		fault := p.lastBadFree(r)
		fault.Bytes, fault.Allocated = r.Number(), p.stack(r)
	case "freed":
		p.lastBadFree(r).Freed = p.stack(r)
	case "end":
		p.ended = true
	}
}

// addLeak sums leaks whose frames are equal, as are thousands from a recursion that is deeper than a stack is long.
func (p *parser) addLeak(r *Record) {
	id, leak := r.Number(), Fault{Kind: kind(r, "-leak", Direct, Indirect), Bytes: r.Number(), Count: r.Number()}
	key := string(leak.Kind) + strings.Join(r.fields, " ")
	if index, seen := p.byFrames[key]; seen {
		p.Faults[index].Bytes += leak.Bytes
		p.Faults[index].Count += leak.Count
	} else {
		leak.Stack = p.stack(r)
		p.byFrames[key], p.Faults = len(p.Faults), append(p.Faults, leak)
	}
	p.leaks[id] = p.byFrames[key]
}

// ProgramPath drops the note that the kernel adds to /proc/self/exe once the file is unlinked.
func ProgramPath(link string) string { return strings.TrimSuffix(link, " (deleted)") }

func kind(r *Record, suffix string, one, other Kind) Kind {
	word := r.Text()
	found := Kind(word + suffix)
	if found != one && found != other {
		r.fail("unknown kind %q", word)
	}
	return found
}

func (p *parser) lastBadFree(r *Record) *Fault {
	if len(p.Faults) == 0 || p.Faults[len(p.Faults)-1].Kind.IsLeak() {
		r.fail("no bad-free comes before it")
		return &Fault{}
	}
	return &p.Faults[len(p.Faults)-1]
}

func (p *parser) stack(r *Record) symbolize.Stack {
	calls := make([]symbolize.Call, len(r.fields))
	for i, field := range r.fields {
		if index, offset, ok := strings.Cut(field, "+"); ok {
			if calls[i].Module, field = p.modules[r.parse(index, 10)], offset; calls[i].Module == nil {
				r.fail("module %s is not defined", index)
			}
		}
		calls[i].Offset = r.parse(field, 16)
	}
	return p.symbolizer.Stack(calls)
}
