package debugging

import (
	gc "gleaner"
	"gleaner/blocks"
	"gleaner/internal/sys"
)

// Audit reports overwrites and leaks, and forgets the objects that are about to be
// reclaimed. It is for the ReclaimStart of every cycle.
func (d *Debugger) Audit() {
	if d.FindLeaks {
		d.reportLeaks()
	}
	if d.records.Len() == 0 {
		return
	}
	d.records.Filter(func(row *sys.Row[record]) bool {
		o, misuse := d.Heap.Lookup(nil, blocks.Addr(row.Key))
		if misuse != gc.NoMisuse || !d.stillDescribes(&row.Value, o) {
			return false
		}
		d.checkGuards("Found a smashed location at ", o, &row.Value)
		return o.IsMarked()
	})
}

// Faulted reports whether a leak or an overwrite has been found.
func (d *Debugger) Faulted() bool { return d.faulted }

func firstOtherThan(value byte, r sys.Range) uintptr {
	for i, b := range sys.Slice[byte](r.Lo, int(r.Len())) {
		if b != value {
			return r.Lo + uintptr(i)
		}
	}
	return 0
}

// smashedAt returns the first byte that the program should not have written, or zero.
func (d *Debugger) smashedAt(o blocks.Object, r *record) uintptr {
	guards := d.guards(o, r.size)
	for _, guard := range guards {
		if at := firstOtherThan(guardByte, guard); at != 0 {
			return at
		}
	}
	if r.freed && d.DelayFree {
		return firstOtherThan(d.freedFill(o), sys.Range{Lo: guards[0].Hi, Hi: guards[1].Lo})
	}
	return 0
}

func (d *Debugger) checkGuards(opening string, o blocks.Object, r *record) {
	if r.reported {
		return
	}
	if at := d.smashedAt(o, r); at != 0 {
		r.reported, d.faulted = true, true
		d.reportSmashed(opening, at, o, r)
	}
}

// leaks yields the unreachable objects that the program has not freed, and their records if they have any.
func (d *Debugger) leaks(yield func(blocks.Object, *record) bool) {
	for o := range d.Heap.WhiteObjects {
		if r := d.recordOf(o); (r == nil || !r.freed) && !yield(o, r) {
			return
		}
	}
}

func (d *Debugger) reportLeaks() {
	count := uint64(0)
	for range d.leaks {
		count++
	}
	if count == 0 {
		return
	}
	d.faulted = true
	var line sys.Line
	line.Text("Found ").Uint(count).Text(" leaked objects:").Send(d.Output)
	for o, r := range d.leaks {
		d.reportLeak(o, r)
	}
}
