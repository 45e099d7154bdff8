package dirty

import (
	"gleaner/blocks"
	"gleaner/internal/sys"
	"gleaner/scan"
)

// zeal says how much a pass over the pages protects. Each level adds to the one before.
type zeal uint8

const (
	protectNothing zeal = iota
	protectSettled      // chunks that allocation has left, or has no room in
	protectWritten      // pages that were written, and other chunks with many marked objects
	protectAll          // chunks with any
)

// Pass is a walk over the heap's pages.
type Pass struct {
	zeal   zeal
	rescan bool    // push the marked objects on dirty pages
	done   uintptr // bytes of the heap that it has covered
	pushed uintptr
}

// Protecting returns the pass that comes before a full concurrent cycle, and pushes nothing.
func Protecting() Pass { return Pass{zeal: protectWritten} }

// Rescanning returns the first pass of those that push while the program runs.
func Rescanning() Pass { return Pass{zeal: protectSettled, rescan: true} }

// Last returns the pass for a stop, which protects nothing.
func Last() Pass { return Pass{rescan: true} }

// Next returns the pass to follow p, which was the given round of its cycle, counted from 1.
func (p *Pass) Next(round int) Pass {
	// The first pass at a level finds what it then protects, so each gets a second.
	return Pass{zeal: min(p.zeal+zeal(1-round%2), protectAll), rescan: true}
}

// Begun reports whether the pass has covered any of the heap.
func (p *Pass) Begun() bool { return p.done != 0 }

// Pushed returns the bytes that it has pushed.
func (p *Pass) Pushed() uintptr { return p.pushed }

type treatment uint8

const (
	leaveOpen treatment = iota
	startProtecting
	askWatcher
)

// Walk goes on with a pass until a deadline on the monotonic clock, and reports whether it has ended.
func (d *Pages) Walk(p *Pass, deadline sys.Duration) bool {
	d.lastRead = 0
	heap := d.space.Range()
	if !d.readyWatcher() {
		d.rescanPages(sys.Range{Lo: heap.Lo + p.done, Hi: heap.Hi}, p)
		return true
	}
	for p.done < heap.Len() {
		// Protecting part of a huge page would split it.
		first, limit := uint(p.done/chunkSize), uint(sys.AlignUp(p.done+1, sys.HugePageSize)/chunkSize)
		if deadline == sys.Forever {
			limit = d.chunkCount()
		}
		needed, end := d.treatmentOf(first, p.zeal), first+1
		for end < min(limit, d.chunkCount()) && d.treatmentOf(end, p.zeal) == needed {
			end++
		}
		r := d.chunkRange(first, end)
		if needed == askWatcher {
			r.Hi = d.cleanProtected(sys.Range{Lo: heap.Lo + p.done, Hi: r.Hi}, p)
		} else {
			d.cleanOpen(first, end, needed == startProtecting, p)
		}
		if p.done = r.Hi - heap.Lo; deadline != sys.Forever && sys.Now() >= deadline {
			break
		}
	}
	return p.done == heap.Len()
}

func (d *Pages) treatmentOf(index uint, z zeal) treatment {
	c := d.chunks.At(int(index))
	if c.protected {
		return askWatcher
	}
	if z == protectNothing {
		return leaveOpen
	}
	marked, pointers := d.markedIn(d.chunkRange(index, index+1))
	full, dense := marked >= chunkSize/8*7, marked >= chunkSize/4
	if pointers && (z == protectAll || full || dense && (z == protectWritten || c.claims < busyClaims)) {
		return startProtecting
	}
	return leaveOpen
}

func (d *Pages) cleanOpen(first, end uint, protect bool, p *Pass) {
	r := d.chunkRange(first, end)
	if protect && d.watcher.Protect(r) {
		d.watching = true
		for i := first; i < end; i++ {
			*d.chunks.At(int(i)) = chunk{protected: true}
		}
	}
	d.rescanPages(r, p)
}

// cleanProtected deals with the start of r, and returns where it stopped.
func (d *Pages) cleanProtected(r sys.Range, p *Pass) uintptr {
	written, end, ok := d.watcher.Written(r, p.zeal >= protectWritten)
	if !ok {
		d.rescanPages(r, p)
		return r.Hi
	}
	for _, pages := range written {
		if p.zeal >= protectWritten {
			d.faults += pages.Len() / sys.PageSize
		}
		d.rescanPages(pages, p)
	}
	return end
}

// spansIn yields the spans that overlap r.
func (d *Pages) spansIn(r sys.Range) func(func(blocks.Span) bool) {
	return func(yield func(blocks.Span) bool) {
		for at := blocks.Addr(r.Lo); at < blocks.Addr(r.Hi); {
			span, ok := d.space.SpanAt(at)
			if !ok {
				at = d.space.BlockAddr(d.space.Block(at) + 1)
				continue
			}
			if !yield(span) {
				return
			}
			at = d.space.BlockAddr(span.EndBlock())
		}
	}
}

// markedIn returns about how many bytes of r are marked, and whether any may hold pointers.
func (d *Pages) markedIn(r sys.Range) (bytes uintptr, pointers bool) {
	for span := range d.spansIn(r) {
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
func (d *Pages) rescanPages(r sys.Range, p *Pass) {
	if !p.rescan {
		return
	}
	for span := range d.space.ScannedSpansWithMarks(r) {
		conservative := d.tracer.Layouts[span.Info().Kind] == scan.Conservative()
		for run := range span.MarkedRuns(r) {
			if conservative {
				run = sys.Range{Lo: max(run.Lo, r.Lo), Hi: min(run.Hi, r.Hi)}
				d.tracer.Leader.PushRange(run)
				p.pushed += run.Len()
			} else {
				p.pushed += d.rescanObjects(run, span.SlotSize())
			}
		}
	}
}

func (d *Pages) rescanObjects(run sys.Range, size uintptr) (pushed uintptr) {
	for at := blocks.Addr(run.Lo); at < blocks.Addr(run.Hi); at += blocks.Addr(size) {
		// Nothing that a pass pushes is scanned before it ends, so once is enough for an object with many dirty pages.
		if o, ok := d.space.Find(at); ok && at != d.lastRead {
			if d.tracer.Leader.PushContents(o) {
				d.lastRead = at
			}
			pushed += size
		}
	}
	return pushed
}
