package debugging

import (
	"math/bits"
	"sync/atomic"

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
	if !d.inUse {
		return
	}
	for span := range d.Heap.Space.Spans {
		info := span.Info()
		if info.Class == blocks.Large && d.large.Get(uintptr(span.Addr())+span.Offset()) != nil ||
			info.Class != blocks.Large && d.Classes[info.Kind]>>info.Class&1 != 0 {
			d.auditSpan(span)
		}
	}
	d.forgetDead(&d.large)
	d.forgetDead(&d.reported)
}

func (d *Debugger) auditSpan(span blocks.Span) {
	live, white := span.Live(), span.White()
	first, size, kind := uintptr(span.Addr())+span.Offset(), span.SlotSize(), span.Info().Kind
	for w := range live {
		for rest := live[w]; rest != 0; rest &= rest - 1 {
			bit := bits.TrailingZeros64(rest)
			s := slot{first + uintptr(w*64+bit)*size, size, kind}
			switch flip := sys.Load(s.start+headAt) ^ s.tag(); {
			case flip == 0 && s.smashedAt(Guarded) == 0, flip == FreedFlip && !d.DelayFree:
			case s.status() == Plain:
				continue
			case d.damageIn(s) != 0:
				d.confirm(s, span.Info().Class)
			}
			if white[w]>>bit&1 != 0 {
				s.setTags(0)
			}
		}
	}
}

// damageIn returns an address that the program should not have written, or zero.
func (d *Debugger) damageIn(s slot) uintptr {
	status := s.status()
	if status == Plain {
		return 0
	}
	at := s.smashedAt(status)
	if at == 0 && status == Freed && d.DelayFree {
		return firstOtherThan(d.freedFill(s), s.contents())
	}
	return at
}

// confirm reports damage unless it was only another thread at work. With the class closed to the
// C glue, the slot can be freed and used again just once more, and that cannot fool three looks.
func (d *Debugger) confirm(s slot, class blocks.Class) {
	classes := &d.Classes[s.kind]
	watched := atomic.AndUint64(classes, ^(1 << class))
	sys.FenceAtomic()
	at := d.damageIn(s)
	for look := 1; look < 3 && at != 0; look++ {
		at = d.damageIn(s)
	}
	atomic.StoreUint64(classes, watched)
	if at == 0 || d.reported.Get(s.start) != nil {
		return
	}
	// The plain call frees a slot and leaves its tags.
	if o, misuse := d.Heap.Lookup(nil, blocks.Addr(s.start)); misuse == gc.NoMisuse && !d.Heap.Held(o) {
		d.reportSmashed("Found a smashed location at ", at, s)
	}
}

func (d *Debugger) forgetDead(set *slotSet) {
	set.Filter(func(row *sys.Row[struct{}]) bool {
		o, ok := d.Heap.Space.Find(blocks.Addr(row.Key))
		return ok && uintptr(o.Addr()) == row.Key && o.IsMarked()
	})
}

// Faulted reports whether a leak or an overwrite has been found.
func (d *Debugger) Faulted() bool { return d.faulted }

// NoteFault counts a leak that was found elsewhere.
func (d *Debugger) NoteFault() { d.faulted = true }

// leaks yields the unreachable objects that the program has not freed, and whether each is a debug object.
func (d *Debugger) leaks(yield func(slot, bool) bool) {
	for o := range d.Heap.WhiteObjects {
		// A counted object is reported when it is condemned, and is destroyed by now.
		if s, status, _ := d.inspect(o); status != Freed && !d.Heap.IsCounted(o) && !yield(s, status == Guarded) {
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
	for s, guarded := range d.leaks {
		d.reportLeak(s, guarded)
	}
}
