// Package census gives stacks and blocks names that hold in another run of the same program.
//
// A stack's name is a hash of its frames' offsets. A block's is its stack's, and its rank among the
// blocks that its thread has allocated from that stack. The caller keeps calls from overlapping.
package census

import (
	"math/bits"

	"gleaner/cabi/internal/inspect"
	"gleaner/cabi/internal/leakcheck"
	"gleaner/cabi/internal/modules"
	"gleaner/cabi/internal/observe/notes"
	"gleaner/cabi/internal/stacks"
	"gleaner/internal/sys"
)

// A Name is the same for equal stacks, wherever their modules were loaded.
type Name uintptr

// A birth is a block's rank, and its place among all the blocks of the process.
type birth struct{ rank, serial uintptr }

var (
	names     sys.Vec[Name]      // by stack; 0 until it is asked for
	counts    sys.Table[uintptr] // by thread and stack
	births    sys.Table[birth]   // by address; a later block replaces a freed one
	serial    uintptr
	described int // the process whose invocation is in the notes
)

func mix(name Name, word uintptr) Name {
	const goldenRatio = 0x9e3779b97f4a7c15
	return Name((bits.RotateLeft64(uint64(name), 29) ^ uint64(word)) * goldenRatio)
}

// nameOf goes by some innermost frames. A file's folder is left out, since it may be a temporary one.
func nameOf(stack stacks.ID, frames int) (name Name) {
	inspect.Depot.Frames(stack, func(module modules.ID, offset uintptr) {
		if frames--; frames < 0 || module == 0 {
			return
		}
		path := inspect.Depot.Modules.At(module).Name
		for i := len(path) - 1; i >= 0 && path[i] != '/'; i-- {
			name = mix(name, uintptr(path[i]))
		}
		name = mix(name, offset)
	})
	return name | 1
}

// NameOf also reports whether this is the first time that it is asked.
func NameOf(stack stacks.ID) (name Name, isNew bool) {
	if missing := int(stack) + 1 - names.Len(); missing > 0 {
		if !names.Reserve(missing) {
			return nameOf(stack, stacks.MaxDepth), false
		}
		names.SetLen(int(stack) + 1)
	}
	known := names.At(int(stack))
	if isNew = *known == 0; isNew {
		*known = nameOf(stack, stacks.MaxDepth)
	}
	return *known, isNew
}

// Rank counts one more block of a thread's. Threads are numbered from 1.
func Rank(thread uintptr, stack stacks.ID) (rank uintptr) {
	key := (thread<<stacks.IDBits | uintptr(stack)) * sys.WordSize
	if count := counts.Get(key); count != nil {
		*count++
		return *count
	}
	counts.Put(key, 0)
	return 0
}

// Register remembers a block's rank, in case it leaks.
func Register(addr, rank uintptr) {
	serial++
	births.Put(addr, birth{rank, serial})
}

// NoteStack tells the command of a stack whose allocation it may have fail.
func NoteStack(stack stacks.ID, name Name) {
	b := notes.Open()
	if b == nil {
		return
	}
	if described != sys.ProcessID() {
		described = sys.ProcessID()
		b.Record("process").Byte(' ').Escaped(inspect.Executable.String())
		for entry := range inspect.Environment {
			b.Record("env").Byte(' ').Escaped(entry)
		}
		inspect.WriteInvocation(b.Byte('\n'))
	}
	b.Record("stack").Field(uintptr(name))
	for _, frames := range [...]int{2, 3, 4, 6} {
		b.Field(uintptr(nameOf(stack, frames)))
	}
	b.Close()
}

func birthOf(block sys.Range) birth {
	if known := births.Get(block.Lo); known != nil {
		return *known
	}
	return birth{}
}

// NoteSamples tells the command of the first and last block of each direct leak, each with the others of its ring.
func NoteSamples(findings *leakcheck.Findings) {
	type ends struct{ first, last int }
	var chosen sys.Table[ends] // by stack
	serialOf := func(index int) uintptr {
		block, _, _ := findings.Block(index)
		return birthOf(block).serial
	}
	for i := range findings.Blocks() {
		_, stack, direct := findings.Block(i)
		switch known := chosen.Get(uintptr(stack) * sys.WordSize); {
		case !direct || stack == 0 || serialOf(i) == 0:
		case known == nil:
			chosen.Put(uintptr(stack)*sys.WordSize, ends{i, i})
		case serialOf(i) < serialOf(known.first):
			known.first = i
		case serialOf(i) > serialOf(known.last):
			known.last = i
		}
	}
	if chosen.Len() == 0 {
		return
	}
	if b := notes.Open(); b != nil {
		for _, row := range chosen.Rows() {
			if noteSample(b, findings, row.Value.first); row.Value.last != row.Value.first {
				noteSample(b, findings, row.Value.last)
			}
		}
		b.Modules().Close()
	}
	chosen.Free()
}

func noteSample(b *notes.Batch, findings *leakcheck.Findings, index int) {
	const largestRing = 1 << 14
	_, stack, _ := findings.Block(index)
	b.Record("sample").Stack(stack)
	findings.Ring(index, largestRing, func(member int) {
		block, stack, _ := findings.Block(member)
		name, _ := NameOf(stack)
		born := birthOf(block)
		b.Record("block").Field(uintptr(name)).Field(born.rank).Field(block.Len()).Field(born.serial)
	})
}
