// Package snapshot reads the heap snapshots that the libraries write. docs/formats.md defines the format.
package snapshot

import (
	"bufio"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math"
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
	PID     int
	Program string
	Modules map[uint64]*symbolize.Module
	Stacks  [][]symbolize.Call // the first is empty
	Threads map[uint64]string
	Roots   []Root
	Objects
}

// Memory is a range of addresses.
type Memory struct{ Address, Size uint64 }

// Root is memory that keeps objects alive.
type Root struct {
	Memory
	Kind     RootKind
	Thread   uint64
	Pointers []Pointer
}

// Pointer is a word that may point into an object.
type Pointer struct{ Offset, Target uint64 }

const header = "gleaner-heap "

// A library writes at most 256 frames in a stack, and numbers modules in 16 bits.
const maxFrames, maxModules = 1 << 16, 1 << 16

const maxItems = math.MaxInt32

// ReadFile reads the snapshot at path. It reads a regular file twice, first to learn how much memory to take.
func ReadFile(path string) (*Snapshot, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	p := newParser(file)
	if status, err := file.Stat(); err == nil && status.Mode().IsRegular() {
		counter := newParser(io.NewSectionReader(file, 0, status.Size()))
		if counter.countsOnly = true; counter.parse() == nil {
			p.reserve(counter.objects, counter.pointers)
		}
	}
	if err := p.parse(); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return p.Snapshot, nil
}

// Read parses a snapshot.
func Read(r io.Reader) (*Snapshot, error) {
	p := newParser(r)
	if err := p.parse(); err != nil {
		return nil, err
	}
	return p.Snapshot, nil
}

type parser struct {
	decoder
	*Snapshot
	stackIndexes      map[uint64]int32 // by id
	holder            byte             // the tag of the last root or object
	objects, pointers int              // that have been read; the pointers are those of objects
	countsOnly        bool
}

func newParser(r io.Reader) *parser {
	return &parser{
		decoder:      decoder{input: bufio.NewReaderSize(r, 1<<16)},
		Snapshot:     &Snapshot{Modules: map[uint64]*symbolize.Module{}, Stacks: [][]symbolize.Call{nil}, Threads: map[uint64]string{}},
		stackIndexes: map[uint64]int32{0: 0},
	}
}

func (p *parser) parse() error {
	if err := p.checkHeader(); err != nil {
		return err
	}
	for p.err == nil {
		tag := p.byte()
		if tag == 'E' {
			return nil
		}
		if p.record(tag); max(p.objects, p.pointers) > maxItems {
			return errors.New("the snapshot has more than 2^31 blocks or pointers")
		}
	}
	return p.err
}

func (p *parser) checkHeader() error {
	line, err := p.input.ReadSlice('\n')
	p.taken = len(line)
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
		index := p.stackIndex(p.number())
		p.Stacks[index] = p.calls()
	case 'T':
		id := p.number()
		p.Threads[id] = p.text()
	case 'R':
		p.Roots = append(p.Roots, Root{Kind: RootKind(p.number()), Memory: p.memory(), Thread: p.number()})
		p.holder = tag
	case 'O':
		if memory, stack := p.memory(), p.number(); !p.countsOnly {
			p.Add(memory, p.stackIndex(stack))
		}
		p.holder, p.objects = tag, p.objects+1
	case 'p':
		p.pointer(Pointer{p.number(), p.number()})
	default:
		p.damaged("unknown record %q", tag)
	}
}

func (p *parser) memory() Memory { return Memory{p.number(), p.number()} }

func (p *parser) pointer(pointer Pointer) {
	switch p.holder {
	case 'O':
		if p.pointers++; !p.countsOnly {
			p.AddPointer(pointer)
		}
	case 'R':
		if root := &p.Roots[len(p.Roots)-1]; !p.countsOnly {
			root.Pointers = append(root.Pointers, pointer)
		}
	default:
		p.damaged("a pointer comes before any root or object")
	}
}

// stackIndex may be asked for a stack whose record comes later.
func (p *parser) stackIndex(id uint64) int32 {
	index, ok := p.stackIndexes[id]
	if !ok {
		index, p.Stacks = int32(len(p.Stacks)), append(p.Stacks, nil)
		p.stackIndexes[id] = index
	}
	return index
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
