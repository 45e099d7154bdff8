// Package notes reads what libgleaner-malloc.so has observed for --explain and --fail-allocations.
// docs/formats.md defines the records.
package notes

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gleaner/cmd/gleaner/internal/rawreport"
	"gleaner/cmd/gleaner/internal/symbolize"
)

// Notes are those of all the processes of one run.
type Notes struct {
	Processes     []*Process
	Samples       []*Sample
	Stories       []*Story
	NoBreakpoints bool // some process could not have them

	Failure   *Failure // nil if no allocation was made to fail
	Signals   []Signal
	Surrender map[int]*Surrender // by process
}

// Name is a stack's in every run of a program.
type Name uint64

// Calls is a stack whose frames have yet to be named.
type Calls = []symbolize.Call

// Process is how a program was started, and the stacks from which it allocated.
type Process struct {
	PID                    int
	Program, Folder        string
	Arguments, Environment []string
	Stacks                 []Stack
}

// Stack is one from which an allocation could fail.
type Stack struct {
	Name  Name
	Inner [4]Name // of ever more of its innermost frames
}

// Sample is a block of a direct leak, and then any others of its ring.
type Sample struct {
	Stack  Calls
	Blocks []Block
}

// Block is one that another run can know again. Serial orders a process's allocations.
type Block struct {
	Name               Name
	Rank, Size, Serial uint64
}

// Failure is the allocation that was made to fail.
type Failure struct {
	PID, Thread int
	Stack       Calls
}

// Signal is a crash, or the answer of a thread that was asked where it hangs.
type Signal struct {
	PID, Number int
	Stack       Calls
}

// Surrender is the end of a process that did not succeed after its allocation failed.
type Surrender struct {
	Stack Calls
	// Unexcused are the leaks that it would have had even if its running functions had freed what they held.
	Unexcused []Calls
}

// Read gathers the notes in a run's folder.
func Read(folder string) (*Notes, error) {
	entries, err := os.ReadDir(folder)
	// This is about the order in which the processes started.
	slices.SortStableFunc(entries, func(a, b os.DirEntry) int { return cmp.Compare(len(a.Name()), len(b.Name())) })
	notes := &Notes{Surrender: map[int]*Surrender{}}
	for _, entry := range entries {
		if name, ok := strings.CutSuffix(entry.Name(), ".notes"); ok && err == nil {
			p := parser{Notes: notes, modules: map[uint64]*symbolize.Module{}}
			p.pid, _ = strconv.Atoi(name)
			err = p.read(filepath.Join(folder, entry.Name()))
		}
	}
	return notes, err
}

type parser struct {
	*Notes
	*rawreport.Record
	pid     int
	modules map[uint64]*symbolize.Module // of the present batch, which describes them last
	process *Process
	sample  *Sample
	story   *Story
}

func (p *parser) read(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	if status, err := file.Stat(); err != nil || status.Size() == 0 { // its process was killed
		return err
	}
	p.process, p.sample, p.story = &Process{}, &Sample{}, &Story{}
	if err := rawreport.ReadRecords(file, "gleaner-notes", p.add); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func (p *parser) add(r *rawreport.Record) {
	switch p.Record = r; r.Name {
	case "gleaner-notes":
		p.modules = map[uint64]*symbolize.Module{}
	case "module":
		*cmp.Or(p.module(), &symbolize.Module{}) = symbolize.Module{Bias: r.Number(), BuildID: r.Text(), Path: rawreport.ProgramPath(r.Text())}
	case "process":
		p.process = &Process{PID: p.pid, Program: rawreport.ProgramPath(r.Text())}
		p.Processes = append(p.Processes, p.process)
	case "folder":
		p.process.Folder = r.Text()
	case "arg":
		p.process.Arguments = append(p.process.Arguments, r.Text())
	case "env":
		p.process.Environment = append(p.process.Environment, r.Text())
	case "stack":
		p.process.Stacks = append(p.process.Stacks, Stack{p.name(), [...]Name{p.name(), p.name(), p.name(), p.name()}})
	case "sample":
		p.sample = &Sample{Stack: p.calls()}
		p.Samples = append(p.Samples, p.sample)
	case "block":
		p.sample.Blocks = append(p.sample.Blocks, Block{p.name(), r.Number(), r.Number(), r.Number()})
	case "no-breakpoints":
		p.NoBreakpoints = true
	case "failed":
		p.Failure = &Failure{p.pid, int(r.Number()), p.calls()}
	case "signal":
		p.Signals = append(p.Signals, Signal{p.pid, int(r.Number()), p.calls()})
	case "gave-up":
		p.Surrender[p.pid] = &Surrender{Stack: p.calls()}
	case "unexcused":
		surrender := cmp.Or(p.Surrender[p.pid], &Surrender{})
		surrender.Unexcused = append(surrender.Unexcused, p.calls())
	default:
		p.addToStory()
	}
}

func (p *parser) name() Name { return Name(p.Number()) }

func (p *parser) flag() bool { return p.Number() != 0 }

// count takes the length of a list, which no line could hold if it were longer.
func (p *parser) count() uint64 { return min(p.Number(), 1<<16) }

func (p *parser) module() *symbolize.Module {
	index := p.Number()
	if index != 0 && p.modules[index] == nil {
		p.modules[index] = &symbolize.Module{}
	}
	return p.modules[index]
}

func (p *parser) call() symbolize.Call { return symbolize.Call{Module: p.module(), Offset: p.Number()} }

func (p *parser) calls() (calls Calls) {
	for range p.count() {
		calls = append(calls, p.call())
	}
	return calls
}
