package debugging

import (
	gc "gleaner"
	"gleaner/blocks"
	"gleaner/internal/sys"
)

// The caller of each dump holds the heap's lock.

func addRange(line *sys.Line, r sys.Range) *sys.Line {
	return line.Hex(r.Lo).Text(" to ").Hex(r.Hi)
}

// Dump describes the heap's figures, added roots and blocks. Without a title it gives the cycle's number.
func Dump(h *gc.Heap, title string, out sys.File) {
	var line sys.Line
	stats := h.Stats(nil)
	if line.Text("***GC Dump ").Text(title); title == "" {
		line.Text("collection #").Uint(uint64(stats.Cycles))
	}
	line.Send(out)
	line.Text("Heap: ").Uint(uint64(stats.Size)).Text(" bytes, ").Uint(uint64(stats.Free)).Text(" in free blocks, ")
	line.Uint(uint64(stats.SinceCycle)).Text(" allocated since the last collection").Send(out)
	line.Text("***Added roots:").Send(out)
	for r := range h.AddedRoots {
		addRange(&line, r).Send(out)
	}
	DumpRegions(h, out)
}

// DumpRegions describes each stretch of the heap, in address order.
func DumpRegions(h *gc.Heap, out sys.File) {
	var line sys.Line
	heap := h.Space.Range()
	addRange(line.Text("***Heap from "), heap).Send(out)
	reportFreeUpTo := func(end uintptr) {
		if heap.Lo < end {
			addRange(&line, sys.Range{Lo: heap.Lo, Hi: end}).Text(" free").Send(out)
		}
	}
	for span := range h.Space.Spans {
		r := sys.Range{Lo: uintptr(span.Addr()), Hi: uintptr(h.Space.BlockAddr(span.EndBlock()))}
		reportFreeUpTo(r.Lo)
		heap.Lo, r.Lo = r.Hi, r.Lo+span.Offset()
		live := span.Live()
		addKind(addRange(&line, r).Text(" "), span.Info().Kind).Text(", ").Uint(uint64(live.Count()))
		line.Text(" of ").Uint(uint64(span.SlotCount())).Text(" slots of ").Uint(uint64(span.SlotSize())).Text(" bytes").Send(out)
	}
	reportFreeUpTo(heap.Hi)
}

// DumpFinalization lists the links and finalizers.
func DumpFinalization(h *gc.Heap, out sys.File) {
	var line sys.Line
	for length, title := range [...]string{gc.Short: "Disappearing (short) links:", gc.Long: "Disappearing long links:"} {
		line.Text(title).Send(out)
		for _, row := range h.Links(gc.LinkLength(length)) {
			line.Text("Object: ").Hex(uintptr(row.Value)).Text(", link: ").Hex(row.Key).Send(out)
		}
	}
	line.Text("Finalizers:").Send(out)
	for _, row := range h.FinalizersRegistered() {
		line.Text("Finalizable object: ").Hex(row.Key).Send(out)
	}
	for _, queued := range h.FinalizersQueued() {
		line.Text("Awaiting finalization: ").Hex(uintptr(queued.Object)).Send(out)
	}
}

// DumpFreeSlots lists the slots of a kind and size that the thread which owns c could be given.
func DumpFreeSlots(h *gc.Heap, c *gc.Cache, kind blocks.Kind, size uintptr, out sys.File) {
	var line sys.Line
	class := h.Space.ClassFor(size, blocks.Granule)
	for span := range h.Space.Spans {
		if info := span.Info(); info.Kind != kind || info.Class != class {
			continue
		}
		for slot := range uintptr(span.SlotCount()) {
			addr := span.Addr() + blocks.Addr(slot*span.SlotSize())
			if _, misuse := h.Lookup(c, addr); misuse == gc.AlreadyFree {
				line.Text("Free object: ").Hex(uintptr(addr)).Send(out)
			}
		}
	}
}
