package gc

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

// Pages are protected a chunk at a time.
const chunkSize = 128 << 10

// dirtyPages keeps this true: a marked object on a clean page has been
// scanned since it was last written, or is waiting on a mark stack.
//
// Protecting a page and taking its first write cost as much as scanning it ten times or more.
// So protection stays from cycle to cycle, and pages that the program keeps writing are left
// dirty, for as long as a stop has time to scan them all.
type dirtyPages struct {
	watcher  Watcher
	refused  bool
	watching bool // some chunk may be protected
	chunks   sys.Vec[chunk]
	lastRead blocks.Addr // the last object that a pass pushed whole
}

type chunk struct {
	protected bool
	claims    uint8 // since the last cycle, up to busyClaims
}

const busyClaims = 2

// zeal says how much a pass over the pages protects. Each level adds to the one before.
type zeal uint8

const (
	protectNothing zeal = iota
	protectSettled      // chunks that allocation has left, or has no room in
	protectWritten      // pages that were written, and other chunks with many marked objects
	protectAll          // chunks with any
)

// pass is a walk over the heap's pages.
type pass struct {
	zeal   zeal
	rescan bool    // push the marked objects on dirty pages
	done   uintptr // bytes of the heap that it has covered
	pushed uintptr
}

// EnableIncremental makes cycles generational and mostly concurrent, and reports whether the watcher works.
func (h *Heap) EnableIncremental(watcher Watcher) bool {
	h.Lock.Lock()
	if !h.Incremental() && !h.cycle.busy {
		h.Space.Commit(blocks.BlockSize) // so that there is something to watch
		if ok, _ := watcher.Watch(h.Space.Mapping()); ok {
			h.dirty.watcher = watcher
			h.scheduleStep()
		}
		h.dirty.refused = h.dirty.watcher == nil
	}
	ok := h.Incremental()
	h.Lock.Unlock()
	return ok
}

// WatchRefused reports whether incremental mode was asked for, and the system would not allow it.
func (h *Heap) WatchRefused() bool { return h.dirty.refused }

func (h *Heap) chunkCount() uint { return uint((h.Space.Size.Load() + chunkSize - 1) / chunkSize) }

func (h *Heap) chunkRange(lo, hi uint) sys.Range {
	heap := h.Space.Range()
	return sys.Range{Lo: heap.Lo + uintptr(lo)*chunkSize, Hi: min(heap.Lo+uintptr(hi)*chunkSize, heap.Hi)}
}

// forgetWatch makes every page count as written.
func (h *Heap) forgetWatch() {
	clear(h.dirty.chunks.Items())
	h.dirty.watching = false
}

// expectWrites lifts the protection of the chunks that allocation is about to fill.
func (h *Heap) expectWrites(r sys.Range) {
	d := &h.dirty
	if !d.watching {
		return
	}
	base := uintptr(h.Space.Base)
	for i := uint((r.Lo - base) / chunkSize); i < uint(d.chunks.Len()) && base+uintptr(i)*chunkSize < r.Hi; i++ {
		c := d.chunks.At(int(i))
		if c.claims = min(c.claims+1, busyClaims); r.Len() >= chunkSize/4 {
			c.claims = busyClaims
		}
		if c.protected && c.claims == busyClaims {
			c.protected = false
			d.watcher.Unprotect(h.chunkRange(i, i+1))
		}
	}
}

// readyWatcher reports whether chunks can be protected.
func (h *Heap) readyWatcher() bool {
	d := &h.dirty
	if d.watcher == nil || d.refused {
		return false
	}
	ok, intact := d.watcher.Watch(h.Space.Mapping())
	known, count := d.chunks.Len(), int(h.chunkCount())
	if ok = ok && d.chunks.Reserve(count-known); ok {
		d.chunks.SetLen(count)
		clear(d.chunks.Items()[known:])
	}
	if !ok || !intact {
		h.forgetWatch()
	}
	d.refused = !ok
	return ok
}

type treatment uint8

const (
	leaveOpen treatment = iota
	startProtecting
	askWatcher
)

// walkPages goes on with a pass until a deadline on the monotonic clock, and reports whether it has ended.
func (h *Heap) walkPages(p *pass, deadline sys.Duration) bool {
	h.dirty.lastRead = 0
	heap := h.Space.Range()
	if !h.readyWatcher() {
		h.rescanPages(sys.Range{Lo: heap.Lo + p.done, Hi: heap.Hi}, p)
		return true
	}
	for p.done < heap.Len() {
		// Protecting part of a huge page would split it.
		first, limit := uint(p.done/chunkSize), uint(sys.AlignUp(p.done+1, sys.HugePageSize)/chunkSize)
		if deadline == sys.Forever {
			limit = h.chunkCount()
		}
		needed, end := h.treatmentOf(first, p.zeal), first+1
		for end < min(limit, h.chunkCount()) && h.treatmentOf(end, p.zeal) == needed {
			end++
		}
		r := h.chunkRange(first, end)
		if needed == askWatcher {
			r.Hi = h.cleanProtected(sys.Range{Lo: heap.Lo + p.done, Hi: r.Hi}, p)
		} else {
			h.cleanOpen(first, end, needed == startProtecting, p)
		}
		if p.done = r.Hi - heap.Lo; deadline != sys.Forever && sys.Now() >= deadline {
			break
		}
	}
	return p.done == heap.Len()
}

func (h *Heap) treatmentOf(index uint, z zeal) treatment {
	c := h.dirty.chunks.At(int(index))
	if c.protected {
		return askWatcher
	}
	if z == protectNothing {
		return leaveOpen
	}
	marked, pointers := h.markedIn(h.chunkRange(index, index+1))
	full, dense := marked >= chunkSize/8*7, marked >= chunkSize/4
	if pointers && (z == protectAll || full || dense && (z == protectWritten || c.claims < busyClaims)) {
		return startProtecting
	}
	return leaveOpen
}

func (h *Heap) cleanOpen(first, end uint, protect bool, p *pass) {
	r := h.chunkRange(first, end)
	if protect && h.dirty.watcher.Protect(r) {
		h.dirty.watching = true
		for i := first; i < end; i++ {
			*h.dirty.chunks.At(int(i)) = chunk{protected: true}
		}
	}
	h.rescanPages(r, p)
}

// cleanProtected deals with the start of r, and returns where it stopped.
func (h *Heap) cleanProtected(r sys.Range, p *pass) uintptr {
	written, end, ok := h.dirty.watcher.Written(r, p.zeal >= protectWritten)
	if !ok {
		h.rescanPages(r, p)
		return r.Hi
	}
	for _, pages := range written {
		if p.zeal >= protectWritten {
			h.cycle.report.Faults += pages.Len() / sys.PageSize
		}
		h.rescanPages(pages, p)
	}
	return end
}

// forgetClaims begins a new count of where threads allocate.
func (h *Heap) forgetClaims() {
	for i := range h.dirty.chunks.Len() {
		h.dirty.chunks.At(i).claims = 0
	}
}

// spansIn yields the spans that overlap r.
func (h *Heap) spansIn(r sys.Range) func(func(blocks.Span) bool) {
	return func(yield func(blocks.Span) bool) {
		for at := blocks.Addr(r.Lo); at < blocks.Addr(r.Hi); {
			span, ok := h.Space.SpanAt(at)
			if !ok {
				at = h.Space.BlockAddr(h.Space.Block(at) + 1)
				continue
			}
			if !yield(span) {
				return
			}
			at = h.Space.BlockAddr(span.EndBlock())
		}
	}
}

// markedIn returns about how many bytes of r are marked, and whether any may hold pointers.
func (h *Heap) markedIn(r sys.Range) (bytes uintptr, pointers bool) {
	for span := range h.spansIn(r) {
		marked := span.Marked()
		if count := uintptr(marked.Count()); count != 0 {
			start := uintptr(span.Addr())
			bytes += min(start+count*span.SlotSize(), r.Hi) - min(max(start, r.Lo), start+count*span.SlotSize())
			pointers = pointers || span.Info().Scan != 0
		}
	}
	return bytes, pointers
}

// rescanPages pushes the marked objects in r, if the pass is to.
func (h *Heap) rescanPages(r sys.Range, p *pass) {
	if !p.rescan {
		return
	}
	for span := range h.spansIn(r) {
		if span.Info().Scan == 0 {
			continue
		}
		conservative := h.Tracer.Layouts[span.Info().Kind] == scan.Conservative()
		for run := range span.MarkedRuns(r) {
			if conservative {
				run = sys.Range{Lo: max(run.Lo, r.Lo), Hi: min(run.Hi, r.Hi)}
				h.Tracer.Leader.PushRange(run)
				p.pushed += run.Len()
			} else {
				p.pushed += h.rescanObjects(run, span.SlotSize())
			}
		}
	}
}

func (h *Heap) rescanObjects(run sys.Range, size uintptr) (pushed uintptr) {
	for at := blocks.Addr(run.Lo); at < blocks.Addr(run.Hi); at += blocks.Addr(size) {
		// Nothing that a pass pushes is scanned before it ends, so once is enough for an object with many dirty pages.
		if o, ok := h.Space.Find(at); ok && at != h.dirty.lastRead {
			if h.Tracer.Leader.PushContents(o) {
				h.dirty.lastRead = at
			}
			pushed += size
		}
	}
	return pushed
}
