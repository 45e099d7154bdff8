// Package dirty finds the marked objects that a program may have written since they were scanned.
//
// A Watcher, which the kernel backs, tells which pages were written. A Pass walks the heap a slice
// at a time, pushes the marked objects on those pages, and protects the pages that are worth it.
// Whenever the watcher fails, the pages count as written. The caller holds the heap's lock.
package dirty

import (
	"gleaner/blocks"
	"gleaner/internal/sys"
	"gleaner/scan"
)

// Watcher tells which pages the program has written. A page that is not protected counts as written.
type Watcher interface {
	// Watch readies the watcher for the pages of heap. It reports whether
	// it can watch them, and whether earlier protection is still in force.
	Watch(heap sys.Range) (ok, intact bool)
	// Protect makes the pages of r clean, and reports whether it could.
	Protect(r sys.Range) bool
	// Unprotect spares the program the cost of its first writes to r.
	Unprotect(r sys.Range)
	// Written returns the first stretches of r that are not clean, and where it stopped looking.
	// With protect, it makes them clean in the same instant. They are valid until the next call.
	Written(r sys.Range, protect bool) (pages []sys.Range, end uintptr, ok bool)
}

// Protection comes and goes a chunk at a time.
const chunkSize = 128 << 10

// Pages keeps this true: a marked object on a clean page has been
// scanned since it was last written, or is waiting on a mark stack.
//
// Protecting a page and taking its first write cost as much as scanning it ten times or more.
// So protection stays from cycle to cycle, and pages that the program keeps writing are left
// dirty, for as long as a stop has time to scan them all.
type Pages struct {
	space  *blocks.Space
	tracer *scan.Tracer

	watcher  Watcher
	refused  bool
	watching bool // some chunk may be protected
	chunks   sys.Vec[chunk]
	lastRead blocks.Addr // the last object that a pass pushed whole
	faults   uintptr
	remaps   uint // of the space, when it was last shown to the watcher
}

type chunk struct {
	protected bool
	claims    uint8 // since the last cycle, up to busyClaims
}

const busyClaims = 2

// Init prepares zero Pages, which have no watcher.
func (d *Pages) Init(space *blocks.Space, tracer *scan.Tracer) { d.space, d.tracer = space, tracer }

// Free unmaps the table of chunks.
func (d *Pages) Free() { d.chunks.Free() }

// Use takes on a watcher, if it works.
func (d *Pages) Use(watcher Watcher) {
	d.space.Commit(blocks.BlockSize) // so that there is something to watch
	if ok, _ := watcher.Watch(d.space.Mapping()); ok {
		d.watcher = watcher
	}
	d.refused = d.watcher == nil
}

// DropWatcher leaves the pages without a watcher.
func (d *Pages) DropWatcher() { d.watcher = nil }

// HasWatcher reports whether a watcher is in use.
func (d *Pages) HasWatcher() bool { return d.watcher != nil }

// Refused reports whether the last watcher did not work, or has ceased to.
func (d *Pages) Refused() bool { return d.refused }

// AnyClean reports whether some page may count as not written.
func (d *Pages) AnyClean() bool { return d.watching && !d.refused }

// Faults counts the written pages that were ever protected again.
func (d *Pages) Faults() uintptr { return d.faults }

// EndCycle begins a new count of where threads allocate, and lets go of a watcher that has failed.
func (d *Pages) EndCycle() {
	for i := range d.chunks.Len() {
		d.chunks.At(i).claims = 0
	}
	if d.refused {
		d.watcher = nil
	}
}

func (d *Pages) chunkCount() uint { return uint((d.space.Size.Load() + chunkSize - 1) / chunkSize) }

func (d *Pages) chunkRange(lo, hi uint) sys.Range {
	heap := d.space.Range()
	return sys.Range{Lo: heap.Lo + uintptr(lo)*chunkSize, Hi: min(heap.Lo+uintptr(hi)*chunkSize, heap.Hi)}
}

// Forget makes every page count as written.
func (d *Pages) Forget() {
	clear(d.chunks.Items())
	d.watching = false
}

// ExpectWrites lifts the protection of the chunks that allocation is about to fill.
func (d *Pages) ExpectWrites(r sys.Range) {
	if !d.watching {
		return
	}
	base := uintptr(d.space.Base)
	for i := uint((r.Lo - base) / chunkSize); i < uint(d.chunks.Len()) && base+uintptr(i)*chunkSize < r.Hi; i++ {
		c := d.chunks.At(int(i))
		if c.claims = min(c.claims+1, busyClaims); r.Len() >= chunkSize/4 {
			c.claims = busyClaims
		}
		if c.protected && c.claims == busyClaims {
			c.protected = false
			d.watcher.Unprotect(d.chunkRange(i, i+1))
		}
	}
}

// readyWatcher reports whether chunks can be protected.
func (d *Pages) readyWatcher() bool {
	if d.watcher == nil || d.refused {
		return false
	}
	heap, intactBefore := d.space.Mapping(), true
	if remaps := d.space.Remaps(); remaps != d.remaps { // another range first, so that it takes in the heap anew
		d.remaps = remaps
		_, intactBefore = d.watcher.Watch(sys.Range{Lo: heap.Lo, Hi: heap.Lo + sys.PageSize})
	}
	ok, intact := d.watcher.Watch(heap)
	intact = intact && intactBefore
	known, count := d.chunks.Len(), int(d.chunkCount())
	if ok = ok && d.chunks.Reserve(count-known); ok {
		d.chunks.SetLen(count)
		clear(d.chunks.Items()[known:])
	}
	if !ok || !intact {
		d.Forget()
	}
	d.refused = !ok
	return ok
}
