package follow

import (
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/inspect"
	"gleaner/cabi/internal/modules"
	"gleaner/cabi/internal/observe/notes"
	"gleaner/cabi/internal/stacks"
	"gleaner/internal/sys"
)

// An event is a record of a story. docs/formats.md gives the fields.
type event uint8

const (
	held event = iota
	freed
	overwritten
	changed
	threadEnded
	parent
	owned
	used
	calling
	passed
	lent
	left
	cleared
	freeing
	tornDown
)

var eventNames = [...]string{"held", "freed", "overwritten", "changed", "thread-ended", "parent", "owned", "used", "calling", "passed", "lent", "left", "cleared", "freeing", "torn-down"}

// A teller adds fields to the last event of a story. An event is its kind, the count of its fields, and those.
type teller struct {
	story *sys.Vec[uintptr]
	count int // the index of the count, or 0 if there was no memory
}

func (t *trace) tell(what event) teller { return tellIn(&t.story, what) }

func tellIn(story *sys.Vec[uintptr], what event) teller {
	if !story.Reserve(2) {
		return teller{}
	}
	story.Push(uintptr(what))
	story.Push(0)
	return teller{story, story.Len() - 1}
}

func (e teller) number(n uintptr) teller {
	if e.count != 0 && e.story.Push(n) {
		*e.story.At(e.count)++
	}
	return e
}

func (e teller) flag(set bool) teller {
	if set {
		return e.number(1)
	}
	return e.number(0)
}

func (e teller) address(addr uintptr) teller {
	module, offset := notes.Locate(addr)
	return e.number(module).number(offset)
}

func (e teller) stack(stack stacks.ID) teller {
	e.number(notes.Depth(stack))
	inspect.Depot.Frames(stack, func(module modules.ID, offset uintptr) { e.number(uintptr(module)).number(offset) })
	return e
}

func (e teller) holder(h *holder) teller {
	return e.number(uintptr(h.kind)).number(h.word).address(h.word).number(h.within.Lo).number(h.within.Len()).stack(h.stack)
}

// moment adds the calling thread's frames from one on, and the words in them that could point to a block.
func (e teller) moment(first int) teller {
	const detailed, maxWords = 16, 1024
	frames := Now.Frames()[first:]
	e.flag(first == 0 && Now.Context != 0)
	for _, word := range Now.Registers {
		e.number(word)
	}
	e.number(uintptr(len(frames)))
	for i := range frames {
		f := &frames[i]
		e.address(f.PC).number(f.SP).number(f.CFA)
		for _, word := range f.Preserved {
			e.number(word)
		}
		if i < detailed && (i+first > 0 || Now.Context == 0) {
			e.address(f.Callee())
		} else {
			e.address(0)
		}
	}
	inUse, heap := Now.InUse(), glue.Heap.Space.Range()
	if first > 0 {
		inUse.Lo = max(inUse.Lo, frames[0].SP)
	}
	for at, count := inUse.Lo, 0; at < inUse.Hi && count < maxWords; at += sys.WordSize {
		if word := sys.Load(at); heap.Contains(word) {
			e.number(at).number(word)
			count++
		}
	}
	return e.number(0)
}

func (t *trace) write(b *notes.Batch) {
	b.Record("story").Field(t.target.index)
	for _, row := range members.Rows() {
		if traces.At(row.Value.trace) == t {
			b.Record("member").Field(row.Key).Field(row.Value.end)
		}
	}
	if sawFibers {
		b.Record("fibers")
	}
	if writeEvents(b, t.story.Items()); t.torn.stands() {
		writeEvents(b, t.torn.story.Items())
	}
}

func writeEvents(b *notes.Batch, story []uintptr) {
	for rest := story; len(rest) != 0; rest = rest[2+rest[1]:] {
		b.Record(eventNames[rest[0]])
		for _, field := range rest[2:][:rest[1]] {
			b.Field(field)
		}
	}
}
