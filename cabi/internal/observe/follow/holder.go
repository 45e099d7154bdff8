package follow

import (
	"gleaner/blocks"
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/heapdump"
	"gleaner/cabi/internal/inspect"
	"gleaner/cabi/internal/observe/moment"
	"gleaner/cabi/internal/stacks"
	"gleaner/internal/sys"
)

// A holder is a word that points to a followed block.
type holder struct {
	kind   place
	word   uintptr
	within sys.Range // its block; of thread-local storage, Lo is the thread's pointer
	stack  stacks.ID // its block's
	thread int       // whose storage it is
	exact  bool      // it points to the start
}

// place is what a holder lies in. The notes store these numbers.
type place uint8

const (
	none place = iota
	inBlock
	inModule
	inThread
	inMapping
	inFrame
)

// parents are words that point to the holder that has just gone. The command learns its type from them.
var parents struct {
	of    uintptr
	found [4]holder
	count int
}

// scan looks for holders in memory, and for parents.
func scan(r sys.Range, in *holder) {
	r = r.Words()
	spent += rangeCost + sys.Duration(r.Len()/bytesInANanosecond)
	lo, size, parent := bounds.Lo, bounds.Len(), parents.of
	for i, word := range sys.Slice[uintptr](r.Lo, int(r.Len()/sys.WordSize)) {
		if word-lo < size || word == parent && parent != 0 {
			consider(r.Lo+uintptr(i)*sys.WordSize, word, in)
		}
	}
}

func consider(at, word uintptr, in *holder) {
	h := *in
	if h.word = at; h.kind == inBlock {
		o, _ := glue.Heap.Space.Find(blocks.Addr(at))
		h.stack = process.Tags.Read(o).Stack(&inspect.Depot)
	}
	if word == parents.of && parents.count < len(parents.found) && h.kind != inFrame {
		parents.found[parents.count] = h
		parents.count++
	}
	t := traceOf(word)
	switch {
	case t == nil || h.kind == inBlock && traceOf(at) == t:
	case h.kind == inFrame:
		t.elsewhere = t.elsewhere || !t.wasOn(h.within.Lo)
	case h.kind == inThread && glue.Process.Libc.RoutineOffset != 0 && at-(h.within.Lo+glue.Process.Libc.RoutineOffset-sys.WordSize) <= 2*sys.WordSize:
		// A thread's argument and result stay in its descriptor long after they were used.
	default:
		// A cursor moves, and so makes a poor holder.
		if h.exact = members.Get(word) != nil; t.found.kind == none || h.exact && !t.found.exact {
			t.found = h
		}
	}
}

// VisitRoot is for Process.Roots.
func VisitRoot(kind heapdump.RootKind, r sys.Range, thread int) {
	in := holder{kind: inMapping, thread: thread}
	for _, t := range glue.Process.Threads() {
		if t.ID == thread {
			in.within.Lo = t.Pointer
		}
	}
	switch kind {
	case heapdump.Global:
		in.kind = inModule
	case heapdump.ThreadLocal:
		in.kind = inThread
	case heapdump.Stack, heapdump.Registers:
		in.kind = inFrame
	}
	isOwnFrame := in.kind == inFrame && in.within.Lo == sys.ThreadPointer()
	if !isOwnFrame && (in.kind != inThread || thread != 0) && !glue.Heap.Space.Range().Contains(r.Lo) {
		scan(r, &in)
	}
}

// search gives a holder to every loose block that has one, and reports whether it could look.
func search() bool {
	Now.Frames() // unwinding takes locks, which a stopped thread may hold
	heap := &glue.Heap
	heap.Lock.LockFairly()
	stopped := heap.BeginInspection(glue.CacheIfAny())
	if stopped {
		for i := range traces.Len() {
			traces.At(i).found, traces.At(i).elsewhere = holder{}, false
		}
		process.Roots(Now.Registers[moment.SP])
		in := holder{kind: inBlock}
		for o := range heap.WhiteObjects {
			if tag := process.Tags.Read(o); tag.InUse() {
				in.within = sys.Range{Lo: uintptr(o.Addr()), Hi: uintptr(o.Addr()) + tag.Size(o.SlotSize())}
				scanBlock(&in)
			}
		}
		if process.HearsTraps() {
			points.Open(glue.Process.Threads())
		}
		if adoptFound() && len(glue.Process.Threads()) > 1 {
			arm() // before another thread can change the word
		}
		heap.EndInspection()
	}
	heap.Lock.Unlock()
	for i := range traces.Len() {
		traces.At(i).tellHolder()
	}
	spent += stopCost
	return stopped
}

func scanBlock(in *holder) {
	if in.within.Len() < sys.PageSize {
		scan(in.within, in)
		return
	}
	glue.Process.Access.Contents(in.within, func(part sys.Range) bool {
		scan(part, in)
		return true
	})
}

func adoptFound() (any bool) {
	for i := range traces.Len() {
		if t := traces.At(i); t.isLoose() && t.found.kind != none {
			t.holder, t.owner, t.seen, t.seenAge, t.broken, any = t.found, owner{}, call, calls-t.born, 0, true
			t.story.SetLen(0)
			t.watched, t.visits, t.stepper.left = false, 0, fewSteps
			t.moved()
		}
	}
	return any
}

// tellHolder starts the story of a new holder. That takes locks, so it waits until the threads run again.
func (t *trace) tellHolder() {
	if t.holder.kind != none && t.story.Len() == 0 {
		t.tell(held).holder(&t.holder).moment(0)
		t.heldLength = t.story.Len()
	}
}

// findIn is a search of one block, which is about to be freed.
func findIn(block sys.Range) {
	if block.Empty() || block.Len() >= sys.PageSize && !sys.Readable(block) {
		return
	}
	for i := range traces.Len() {
		traces.At(i).found = holder{}
	}
	if scan(block, &holder{kind: inBlock, within: block}); adoptFound() {
		for i := range traces.Len() {
			traces.At(i).tellHolder()
		}
	}
}

// maySearch takes some of a loose block's chances to find a holder: the first ones, and ever fewer of the rest.
func (t *trace) maySearch() {
	const always, whileCheap = 3, 48
	t.quiet++
	isPower := t.quiet&(t.quiet-1) == 0
	if t.quiet <= always && affords(searchGrant/2, 2) || (t.quiet <= whileCheap || isPower) && affords(spareGrant, 1) {
		search()
	} else {
		t.skipped = true
	}
}

// mustSearch drops the trace if that cannot be done. It reports whether the block is still loose.
func (t *trace) mustSearch() bool {
	if !affords(searchGrant, 4) || !search() {
		t.drop()
	}
	return t.isLoose()
}

// holds reads the holder.
func (t *trace) holds(mayFault bool) bool {
	h := &t.holder
	if h.kind == inBlock && h.within.Len() < sys.PageSize || h.kind == inModule && !mayFault {
		return traceOf(sys.Load(h.word)) == t
	}
	word, _ := sys.PeekWord(h.word)
	return traceOf(word) == t && !t.holderEnded()
}

func (t *trace) holderEnded() bool {
	return t.holder.kind == inThread && sys.ThreadIsGone(sys.ProcessID(), t.holder.thread) && !glue.Process.IsMain(t.holder.within.Lo)
}

// checkHolder notices a change that no breakpoint has told of.
func (t *trace) checkHolder(mayFault, last bool) {
	const whileWatched, trapDelay = 1024, sys.Second / 2
	age, watched := calls-t.born, t.watched && points.Usable()
	if age == t.target.armAge {
		t.stepper.left = manySteps
		t.moved()
	}
	if watched && age%whileWatched != 0 && !last {
		return
	}
	switch {
	case t.holds(mayFault):
		t.seen, t.seenAge, t.broken = call, age, 0
	case t.holderEnded():
		t.release(threadEnded)
	case watched && !last && len(glue.Process.Threads()) > 1 && (t.broken == 0 || sys.Now()-t.broken < trapDelay):
		if t.broken == 0 {
			t.broken = sys.Now()
		}
	default:
		t.release(changed)
	}
}

// release is for a holder that has gone. Unless there is another, the calling thread's frames are the last.
func (t *trace) release(how event) {
	if !Now.InUse().Contains(t.lender.CFA-sys.WordSize) || !Now.Runs(&t.lender) {
		t.lender.CFA = 0
	}
	t.tell(how).flag(t.isOnList()).flag(!t.holder.exact).flag(t.visits > mostVisits).number(t.lender.CFA).address(t.lender.PC).number(t.seenAge).stack(t.seen).stack(call).moment(0)
	parents.of, parents.count = 0, 0
	if t.holder.kind == inBlock {
		parents.of = t.holder.within.Lo
	}
	t.holder, t.owner, t.watched = holder{}, owner{}, false
	t.moved()
	t.noteThread()
	loose := t.mustSearch()
	if parents.of = 0; !loose {
		return
	}
	for i := range parents.count {
		t.tell(parent).holder(&parents.found[i])
	}
	if how == overwritten {
		t.own(0, kept, 0)
	} else {
		t.ownByCopy(kept)
	}
}
