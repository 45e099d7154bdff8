// Package notes writes what a process has observed for gleaner leaks --explain and --fail-allocations.
// docs/formats.md defines the records. Like all of this folder, it runs without the Go runtime.
package notes

import (
	"golang.org/x/sys/unix"

	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/inspect"
	"gleaner/cabi/internal/modules"
	"gleaner/cabi/internal/options"
	"gleaner/cabi/internal/output"
	"gleaner/cabi/internal/stacks"
	"gleaner/internal/sys"
)

// A Batch is some records that are added to the process's notes together.
type Batch struct {
	output.Writer
	file sys.File
	path sys.Path
}

// InFolder sets path to a file in the folder of the run.
func InFolder(path *sys.Path, name string) *sys.Path {
	return inspect.Resolve(path, glue.Options.Text(options.Reports)).Add("/").Add(name)
}

// Wanted reports whether there is a command to read the notes.
func Wanted() bool { return glue.Options.Given(options.Reports) }

// Open returns nil if no notes can be written. It takes no lock.
func Open() *Batch {
	b := sys.New[Batch]()
	if b == nil {
		return nil
	}
	errno := unix.ENOENT
	if Wanted() {
		b.file, errno = InFolder(&b.path, "").AddNumber(sys.ProcessID()).Add(".notes").Open(sys.ForAppending)
	}
	if errno != 0 {
		sys.Delete(b)
		return nil
	}
	b.Start(b.file)
	b.Text("gleaner-notes 1")
	return b
}

// Record starts a line.
func (b *Batch) Record(name string) *Batch {
	b.Byte('\n').Text(name)
	return b
}

// Field adds a number to the line.
func (b *Batch) Field(n uintptr) *Batch {
	b.Byte(' ').Decimal(n)
	return b
}

// Stack adds the number of a stack's frames, and the module and offset of each.
func (b *Batch) Stack(stack stacks.ID) *Batch {
	b.Field(Depth(stack))
	inspect.Depot.Frames(stack, func(module modules.ID, offset uintptr) { b.Field(uintptr(module)).Field(offset) })
	return b
}

// Depth counts a stack's frames.
func Depth(stack stacks.ID) (depth uintptr) {
	inspect.Depot.Frames(stack, func(modules.ID, uintptr) { depth++ })
	return depth
}

// Locate returns the module that holds an address, and the address less the module's bias.
func Locate(addr uintptr) (module, offset uintptr) {
	id := inspect.Depot.Modules.Locate(addr)
	return uintptr(id), addr - inspect.Depot.Modules.At(id).Bias
}

// Modules describes those that the batch's records have named.
func (b *Batch) Modules() *Batch {
	for id := range inspect.Depot.Modules.Last() {
		m := inspect.Depot.Modules.At(id + 1)
		b.Record("module").Field(uintptr(id + 1)).Field(m.Bias).Byte(' ').HexBytes(m.BuildID).Byte(' ').Escaped(m.Name)
	}
	return b
}

// Close writes the batch.
func (b *Batch) Close() {
	b.Byte('\n').Flush()
	b.file.Close()
	sys.Delete(b)
}
