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
	dangling    [firstWords]uintptr // what each word pointed to when that was freed; the address may be used again
}

const (
	mostVisits, mostTeardowns = 100, 100
	mostMembers, firstWords   = 256, 32 // so many words of so many blocks are searched for pointers of their own
)

// head returns the first words of a member.
func head(row *sys.Row[member]) []uintptr {
	return sys.Slice[uintptr](row.Key, int(min((row.Value.end-row.Key)/sys.WordSize, firstWords)))
}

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

// noteFreeing tells a visitor that uses up what it reads from one that only looks.
func (t *trace) noteFreeing() {
	const throughAWrapper = 2
	if o := &t.owner; t.isVisited() && !o.frees && o.thread == sys.ThreadPointer() && o.isRunning() && frameAt(o.frame.CFA-1) < throughAWrapper {
		o.frees = true
		t.tell(freeing)
	}
}

// noteTeardowns is for a block that is about to be freed.
func noteTeardowns(doomed sys.Range) {
	if !affords(searchGrant/2, 2) {
		return
	}
	for i := range min(members.Len(), mostMembers) {
		row := &members.Rows()[i]
		t := traces.At(row.Value.trace)
		// One of its own size is taken for its neighbour in a list or tree, and not for a part of it.
		isLost, isPeer := t.isLoose() && t.owner.thread == 0 && !t.elsewhere, doomed.Len() == row.Value.end-row.Key
		if isLost || isPeer || t.torn.count > mostTeardowns {
			continue
		}
		spent += rangeCost
		for index, word := range head(row) {
			if d := &t.torn; doomed.Contains(word) && d.dangling[index] != word {
				d.story.SetLen(0)
				d.word, d.value, d.count, d.dangling[index] = row.Key+uintptr(index)*sys.WordSize, word, d.count+1, word
				tellIn(&d.story, tornDown).stack(call).moment(0)
			}
		}
	}
}

// isOnList reports whether the holder is a link that the block points back to: the head of a circular list, within a larger structure.
func (t *trace) isOnList() bool {
	for i := range members.Len() {
		if row := &members.Rows()[i]; traces.At(row.Value.trace) == t {
			for _, word := range head(row) {
				if t.holder.word-word <= sys.WordSize && word != t.holder.within.Lo {
					return true
				}
			}
		}
	}
	return false
}

// stands is false if the member was given something new, as a setter does.
func (d *teardown) stands() bool {
	return d.count != 0 && d.count <= mostTeardowns && (sys.Load(d.word) == d.value || sys.Load(d.word) == 0)
}
