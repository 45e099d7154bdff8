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
// A first write to a protected page costs as much as scanning dozens of pages, so
// chunks are protected only if they hold marked objects, and not while threads allocate from them.
type dirtyPages struct {
	watcher  Watcher
	refused  bool
	watching bool // some chunk may be protected
	chunks   sys.Vec[chunk]
	lastRead blocks.Addr // the last object that a pass pushed whole
}

type chunk struct {
	protected bool
	claims    uint8 // since the last pass, up to busyClaims
}

const busyClaims = 2

type cleaningMode uint8

const (
	rescan      cleaningMode = 1 << iota // push the marked objects on dirty pages
	protectIdle                          // protect chunks that threads are not allocating from
	protectBusy

	protectAll = protectIdle | protectBusy
)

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

// endWatchingIfIdle lifts protection that no cycle will use.
func (h *Heap) endWatchingIfIdle() {
	d := &h.dirty
	if d.watching && !h.pacer.minors.on {
		if ok, intact := d.watcher.Watch(h.Space.Mapping()); ok && intact {
			d.watcher.Unprotect(h.Space.Range())
		}
		h.forgetWatch()
	}
	if d.refused {
		d.watcher, h.pacer.minors.on = nil, false
	}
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

func (h *Heap) finalCleaning() cleaningMode {
	if h.pacer.minors.on {
		return rescan | protectIdle
	}
	return rescan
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
	if d.refused = !ok; d.refused {
		h.pacer.minors.on = false
	}
	return ok
}

type treatment uint8

const (
	leaveOpen treatment = iota
	startProtecting
	askWatcher
)

// cleanPages makes a pass over the chunks from lo up to hi, and returns the bytes that it pushed.
func (h *Heap) cleanPages(lo, hi uint, how cleaningMode) (pushed uintptr) {
	h.dirty.lastRead = 0
	if !h.readyWatcher() {
		return h.rescanPages(h.chunkRange(lo, hi), how)
	}
	for lo < hi {
		needed, end := h.treatmentOf(lo, how), lo+1
		for end < hi && h.treatmentOf(end, how) == needed {
			end++
		}
		r := h.chunkRange(lo, end)
		if needed == askWatcher {
			pushed += h.cleanProtected(r, how)
		} else {
			protected := needed == startProtecting && h.dirty.watcher.Protect(r)
			h.dirty.watching = h.dirty.watching || protected
			for i := lo; i < end; i++ {
				h.dirty.chunks.At(int(i)).protected = protected
			}
			pushed += h.rescanPages(r, how)
		}
		for ; lo < end; lo++ {
			h.dirty.chunks.At(int(lo)).claims = 0
		}
	}
	return pushed
}

func (h *Heap) treatmentOf(index uint, how cleaningMode) treatment {
	c, permission := h.dirty.chunks.At(int(index)), protectIdle
	if c.claims == busyClaims {
		permission = protectBusy
	}
	switch {
	case c.protected:
		return askWatcher
	case how&permission != 0 && h.holdsMarkedPointers(h.chunkRange(index, index+1)):
		return startProtecting
	}
	return leaveOpen
}

// scannedSpans yields the spans that overlap r and may hold pointers.
func (h *Heap) scannedSpans(r sys.Range) func(func(blocks.Span) bool) {
	return func(yield func(blocks.Span) bool) {
		for at := blocks.Addr(r.Lo); at < blocks.Addr(r.Hi); {
			span, ok := h.Space.SpanAt(at)
			if !ok {
				at = h.Space.BlockAddr(h.Space.Block(at) + 1)
				continue
			}
			if span.Info().Scan != 0 && !yield(span) {
				return
			}
			at = h.Space.BlockAddr(span.EndBlock())
		}
	}
}

func (h *Heap) holdsMarkedPointers(r sys.Range) bool {
	for span := range h.scannedSpans(r) {
		if span.Marked() != (blocks.Slots{}) {
			return true
		}
	}
	return false
}

func (h *Heap) cleanProtected(r sys.Range, how cleaningMode) (pushed uintptr) {
	for !r.Empty() {
		written, end, ok := h.dirty.watcher.Written(r, how&protectAll != 0)
		if !ok {
			return pushed + h.rescanPages(r, how)
		}
		for _, pages := range written {
			h.cycle.report.Faults += pages.Len() / sys.PageSize
			pushed += h.rescanPages(pages, how)
		}
		r.Lo = end
	}
	return pushed
}

// rescanPages pushes the marked objects in r, and returns their bytes.
func (h *Heap) rescanPages(r sys.Range, how cleaningMode) (pushed uintptr) {
	if how&rescan == 0 {
		return 0
	}
	for span := range h.scannedSpans(r) {
		conservative := h.Tracer.Layouts[span.Info().Kind] == scan.Conservative()
		for run := range span.MarkedRuns(r) {
			if conservative {
				run = sys.Range{Lo: max(run.Lo, r.Lo), Hi: min(run.Hi, r.Hi)}
				h.Tracer.Leader.PushRange(run)
				pushed += run.Len()
			} else {
				pushed += h.rescanObjects(run, span.SlotSize())
			}
		}
	}
	return pushed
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
