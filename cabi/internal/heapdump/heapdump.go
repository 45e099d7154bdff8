// Package heapdump writes heap snapshots, as docs/formats.md defines them, without the Go runtime.
package heapdump

import (
	"gleaner/bitmap"
	"gleaner/blocks"
	"gleaner/cabi/internal/modules"
	"gleaner/cabi/internal/output"
	"gleaner/cabi/internal/stacks"
	"gleaner/internal/sys"
	"gleaner/scan"
)

// RootKind says what a range of roots is part of. The first four are those of package host.
type RootKind uint8

// The kinds of root.
const (
	Global RootKind = iota + 1
	Stack
	Registers
	ThreadLocal
	Registered
	Mapped
	KeptByRule
	Epoll
)

// A Dump is a snapshot that is being written, while the program is stopped. It is too big for a host's stack.
type Dump struct {
	// Tags are stripped from each word that is no pointer as it is.
	Tags scan.Tags

	out     output.Writer
	space   *blocks.Space
	depot   *stacks.Depot
	start   uintptr // of the last root or object
	written [1 << stacks.IDBits / 64]uint64
}

// Begin starts a snapshot of a space in a zero Dump. The depot names stacks and modules, and its locks are held.
func (d *Dump) Begin(file sys.File, executable string, space *blocks.Space, depot *stacks.Depot) {
	d.space, d.depot = space, depot
	d.out.Start(file)
	d.out.Text("gleaner-heap 1\nP").Number(uintptr(sys.ProcessID())).Counted(executable)
}

// End reports whether all was written.
func (d *Dump) End() bool {
	for id := range d.depot.Modules.Last() {
		m := d.depot.Modules.At(id + 1)
		d.out.Byte('M').Number(uintptr(id)).Number(m.Bias).Counted(m.BuildID).Counted(m.Name)
	}
	return d.out.Byte('E').Flush()
}

// Thread names a thread of this process.
func (d *Dump) Thread(id int) {
	var path sys.Line
	var buffer [32]byte
	name := sys.Open(path.Text("/proc/self/task/").Uint(uint64(id)).Text("/comm").String(), sys.ForReading).FirstLine(buffer[:])
	d.out.Byte('T').Number(uintptr(id)).Counted(name)
}

// Root writes a range of roots with its pointers. The thread's id is zero for none.
func (d *Dump) Root(kind RootKind, r sys.Range, thread int) {
	shown := r.Lo
	switch kind {
	case Global:
		d.depot.Modules.Locate(r.Lo)
	case Registers, KeptByRule, Epoll:
		shown = 0
	}
	d.out.Byte('R').Number(uintptr(kind)).Number(shown).Number(r.Len()).Number(uintptr(thread))
	d.start = r.Lo
	d.Words(r)
}

// Keep makes a root of an object that is kept by rule.
func (d *Dump) Keep(addr uintptr) {
	d.out.Byte('R').Number(uintptr(KeptByRule)).Number(0).Number(0).Number(0).Byte('p').Number(0).Number(addr)
}

// Object starts an object, whose pointers Word or Words then writes.
func (d *Dump) Object(r sys.Range, stack stacks.ID) {
	if written := bitmap.Set(d.written[:]); stack != 0 && !written.Has(uint(stack)) {
		written.Add(uint(stack))
		d.stack(stack)
	}
	d.out.Byte('O').Number(r.Lo).Number(r.Len()).Number(uintptr(stack))
	d.start = r.Lo
}

func (d *Dump) stack(id stacks.ID) {
	count := uintptr(0)
	d.depot.Frames(id, func(modules.ID, uintptr) { count++ })
	d.out.Byte('S').Number(uintptr(id)).Number(count)
	d.depot.Frames(id, func(module modules.ID, offset uintptr) { d.out.Number(uintptr(module)).Number(offset) })
}

// Word writes the word at an address if it points into the heap.
func (d *Dump) Word(at uintptr) {
	word := sys.Load(at)
	if plain := d.Tags.Strip(word); plain != word && !d.space.Contains(blocks.Addr(word)) {
		word = plain
	}
	if d.space.Contains(blocks.Addr(word)) {
		d.out.Byte('p').Number(at - d.start).Number(word)
	}
}

// Words is Word for all of r.
func (d *Dump) Words(r sys.Range) {
	for r = r.Words(); !r.Empty(); r.Lo += sys.WordSize {
		d.Word(r.Lo)
	}
}
