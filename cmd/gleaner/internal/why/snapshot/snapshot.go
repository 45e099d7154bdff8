// Package snapshot reads the heap snapshots that the libraries write. docs/formats.md defines the format.
package snapshot

import (
	"bufio"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"gleaner/cmd/gleaner/internal/rawreport"
	"gleaner/cmd/gleaner/internal/symbolize"
)

// RootKind is what a range of roots is part of.
type RootKind uint64

// The kinds of root, by their numbers in the file.
const (
	Global RootKind = iota + 1
	ThreadStack
	Registers
	ThreadLocal
	Registered
	Mapped
	KeptByRule
	Epoll
)

// Snapshot is a heap at one moment.
type Snapshot struct {
	PID      int
	Program  string
	Modules  map[uint64]*symbolize.Module
	Stacks   map[uint64][]symbolize.Call
	Threads  map[uint64]string
	Roots    []Root
	Objects  []Object
	Pointers []Pointer
}

// Memory is a range of addresses, whose pointers are Pointers[First:End] of the Snapshot.
type Memory struct {
	Address, Size uint64
	First, End    int
}

// Root is memory that keeps objects alive.
type Root struct {
	Memory
	Kind   RootKind
	Thread uint64
}

// Object is an allocated block.
type Object struct {
	Memory
	Stack uint64
}

// Pointer is a word that may point into an object.
type Pointer struct{ Offset, Target uint64 }

const header = "gleaner-heap "

// A library writes at most 256 frames in a stack, and numbers modules in 16 bits.
const maxFrames, maxModules = 1 << 16, 1 << 16

// ReadFile reads the snapshot at path.
func ReadFile(path string) (*Snapshot, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	s, err := Read(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return s, nil
}

// Read parses a snapshot.
func Read(r io.Reader) (*Snapshot, error) {
	p := parser{
		decoder:  decoder{input: bufio.NewReaderSize(r, 1<<16)},
		Snapshot: Snapshot{Modules: map[uint64]*symbolize.Module{}, Stacks: map[uint64][]symbolize.Call{}, Threads: map[uint64]string{}},
	}
	if err := p.checkHeader(); err != nil {
		return nil, err
	}
	for p.err == nil {
		if tag := p.byte(); tag != 'E' {
			p.record(tag)
		} else {
			return &p.Snapshot, nil
		}
	}
	return nil, p.err
}

type parser struct {
	decoder
	Snapshot
	holder *Memory // the last root or object
}

func (p *parser) checkHeader() error {
	line, err := p.input.ReadSlice('\n')
	p.position = len(line)
	version, isSnapshot := strings.CutPrefix(string(line), header)
	switch {
	case err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, bufio.ErrBufferFull):
		return err
	case !isSnapshot || err != nil:
		return errors.New("not a heap snapshot")
	case version == "1\r\n":
		return errors.New("the snapshot was copied as text, which changed its line ends: copy it as binary")
	case version != "1\n":
		return fmt.Errorf("snapshot version %.10q needs a newer gleaner", strings.TrimSpace(version))
	}
	return nil
}

func (p *parser) record(tag byte) {
	switch tag {
	case 'P':
		p.PID, p.Program = int(p.number()), rawreport.ProgramPath(p.text())
	case 'M':
		module := p.module(p.number())
		module.Bias, module.BuildID, module.Path = p.number(), hex.EncodeToString([]byte(p.text())), symbolize.MappedPath(rawreport.ProgramPath(p.text()))
	case 'S':
		id := p.number()
		p.Stacks[id] = p.calls()
	case 'T':
		id := p.number()
		p.Threads[id] = p.text()
	case 'R':
		p.Roots = append(p.Roots, Root{Kind: RootKind(p.number()), Memory: p.memory(), Thread: p.number()})
		p.holder = &p.Roots[len(p.Roots)-1].Memory
	case 'O':
		p.Objects = append(p.Objects, Object{p.memory(), p.number()})
		p.holder = &p.Objects[len(p.Objects)-1].Memory
	case 'p':
		if p.holder == nil {
			p.damaged("a pointer comes before any root or object")
			return
		}
		p.Pointers = append(p.Pointers, Pointer{p.number(), p.number()})
		p.holder.End++
	default:
		p.damaged("unknown record %q", tag)
	}
}

func (p *parser) memory() Memory {
	return Memory{p.number(), p.number(), len(p.Pointers), len(p.Pointers)}
}

// module may be asked for a module whose record comes later.
func (p *parser) module(index uint64) *symbolize.Module {
	if p.Modules[index] == nil {
		if len(p.Modules) == maxModules {
			p.damaged("more than %d modules", maxModules)
		}
		p.Modules[index] = &symbolize.Module{}
	}
	return p.Modules[index]
}

func (p *parser) calls() (calls []symbolize.Call) {
	left := p.number()
	if left > maxFrames {
		p.damaged("a stack of %d frames, where the limit is %d", left, maxFrames)
	}
	for ; left > 0 && p.err == nil; left-- {
		var call symbolize.Call
		if index := p.number(); index > 0 {
			call.Module = p.module(index - 1)
		}
		call.Offset = p.number()
		calls = append(calls, call)
	}
	return calls
}
