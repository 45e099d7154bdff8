// Package testspace gives the tests of a heap's parts an allocator and a marker, without a heap.
package testspace

import (
	"testing"

	"gleaner/blocks"
	"gleaner/internal/sys"
	"gleaner/scan"
)

const searched blocks.Kind = 1

// Fixture is a space whose objects are all searched conservatively.
type Fixture struct {
	Space  blocks.Space
	Tracer scan.Tracer
	lanes  [blocks.NumClasses]blocks.Lane
}

// New returns a fixture that lasts as long as the test.
func New(t testing.TB) *Fixture {
	f := new(Fixture)
	if !f.Space.Init() || !f.Tracer.Init(&f.Space) || f.Space.Commit(8<<20) == 0 {
		t.Fatal("no memory for a space")
	}
	f.Tracer.Layouts[searched] = scan.Conservative()
	t.Cleanup(func() {
		f.Tracer.Close()
		f.Space.Close()
	})
	return f
}

// Alloc returns a white object of at most blocks.MaxSmall bytes, whose first words are the ones given.
func (f *Fixture) Alloc(size uintptr, words ...blocks.Addr) blocks.Addr {
	class := f.Space.ClassFor(size, blocks.Granule)
	f.Space.Claim(&f.lanes[class], f.Tracer.Shape(searched, class), true)
	addr := f.lanes[class].Take()
	copy(sys.Slice[blocks.Addr](uintptr(addr), len(words)), words)
	return addr
}

// Mark marks all that the objects reach.
func (f *Fixture) Mark(objects ...blocks.Addr) {
	for _, object := range objects {
		f.Tracer.Leader.MarkWord(uintptr(object))
	}
	f.Tracer.Drain()
}

// Marked reports whether an object is marked.
func (f *Fixture) Marked(object blocks.Addr) bool {
	o, ok := f.Space.Find(object)
	return ok && o.IsMarked()
}
