package follow

import (
	"gleaner/cabi/internal/observe/breakpoints"
	"gleaner/internal/sys"
)

// The last pointer does not always go where the mistake is. A block may have been taken out of its holder, or
// handed to a destructor, long before. So a story also has the last visit, which is the frames that had the
// block after its holder was last read, and the last free of something that the block points to.

// A teardown is such a free.
type teardown struct {
	word, value uintptr
	count       int
	story       sys.Vec[uintptr]
}

const mostVisits, mostTeardowns = 100, 100

func (t *trace) isVisited() bool { return t.holder.kind != none && t.owner.thread != 0 }

func (t *trace) watch() breakpoints.Point {
	if t.visits > mostVisits {
		return breakpoints.Point{Address: t.holder.word, On: breakpoints.Write}
	}
	return breakpoints.Point{Address: t.holder.word, On: breakpoints.ReadOrWrite}
}

// visit is for a read of the holder.
func (t *trace) visit() {
	const stepsInAVisit = 60
	t.story.SetLen(t.heldLength)
	t.owner = owner{}
	changes++
	if t.visits++; t.visits > mostVisits || !affords(2*spareGrant, 1) {
		t.visits = mostVisits + 1
		return
	}
	t.own(0, kept, 0)
	t.owner.steps = stepsInAVisit
}

// noteTeardowns is for a block that is about to be freed.
func noteTeardowns(doomed sys.Range) {
	const mostMembers, firstBytes = 32, 256
	for i := 0; i < members.Len() && members.Len() <= mostMembers; i++ {
		row := &members.Rows()[i]
		t := traces.At(row.Value.trace)
		for at := row.Key; at+sys.WordSize <= min(row.Value.end, row.Key+firstBytes) && t.torn.count <= mostTeardowns; at += sys.WordSize {
			if word := sys.Load(at); doomed.Contains(word) && doomed.Lo != row.Key {
				t.torn.story.SetLen(0)
				t.torn.word, t.torn.value, t.torn.count = at, word, t.torn.count+1
				tellIn(&t.torn.story, tornDown).stack(call).moment(0)
			}
		}
	}
}

// stands is false if the member was given something new, as a setter does.
func (d *teardown) stands() bool {
	return d.count != 0 && d.count <= mostTeardowns && (sys.Load(d.word) == d.value || sys.Load(d.word) == 0)
}
