// Package scan is the marker.
//
// Work is a stack of entries, each an address and a Descriptor that says which
// of its words may be pointers. A Marker moves entries to a small queue, starting
// to load their objects, and runs two kernels over each batch from it.
// The first, gather, keeps the words that fall
// inside the heap. The second, shade, finds their slots, marks the white ones
// and pushes those that need scanning. Neither branches on what it reads, so
// the cache misses of a whole batch overlap. A stack too shallow for a batch,
// as on a linked list, is followed by a plain loop instead.
//
// When the stack cannot grow, the span of the object that did not fit is
// flagged, and its marked objects are scanned again later.
//
// A Tracer has one leading Marker, used under the heap's lock, and any number
// of helpers on threads of their own, which steal work from it and each other.
package scan

import (
	"sync/atomic"

	"gleaner/blocks"
	"gleaner/internal/sys"
)

// MaxDisplacement bounds the offsets that can be registered as references to an object.
const MaxDisplacement = 4096

// Tracer holds what the markers of one heap share.
type Tracer struct {
	Leader Marker

	// Layouts says how each kind is scanned. An entry is set before its kind is first used.
	Layouts [blocks.MaxKinds]Layout
	// CallProc runs one of the program's mark procedures, which marks through Leader.
	CallProc func(index uint, object, env uintptr)
	// PostponeProcs queues mark procedures instead, while the program runs.
	PostponeProcs bool
	// Tags may change only between cycles.
	Tags Tags

	stackLimit int
	space      *blocks.Space
	kernels    kernelTables
	offsets    offsetRule // for words in the heap and in static roots
	anyOffset  offsetRule
	patterns   patternTable
	team       team
	postponed  sharedStack
	requested  sys.Vec[Entry] // see PushDescribed
	overflowed atomic.Bool
	ranProcs   bool
}

// offsetRule says how far into an object a word may point and still refer to it.
// Offsets from limit on share the entry at limit.
type offsetRule struct {
	ignored uintptr // bits of a word that are no part of the address
	limit   uintptr
	near    uint64 // valid, for the offsets below 64
	far     bool   // some offset beyond those is valid, but not all
	valid   [MaxDisplacement + 1]uint8
}

func (r *offsetRule) accepts(offset uintptr) bool { return r.valid[min(offset, r.limit)] != 0 }

// Init prepares t to mark space, with interior pointers recognised.
func (t *Tracer) Init(space *blocks.Space) bool {
	t.space = space
	t.anyOffset.valid[0] = 1
	// A stack may hold the signed return address of code that lies in an object.
	const userAddresses = ^uintptr(1 << 55)
	t.offsets.ignored, t.anyOffset.ignored = sys.IgnoredBits, sys.IgnoredBits|(userAddresses^sys.CodeAddress(userAddresses))
	t.SetInteriorPointers(true)
	return t.Leader.init(t)
}

// Close unmaps t's memory. Helpers must have been dismissed.
func (t *Tracer) Close() {
	t.Leader.stack.free()
	t.postponed.entries.Free()
	t.requested.Free()
	t.team.pool.entries.Free()
	t.patterns.free()
}

// SetInteriorPointers says whether any address in an object refers to it, and forgets all displacements.
func (t *Tracer) SetInteriorPointers(recognised bool) {
	if t.offsets.limit != 0 {
		clear(t.offsets.valid[:])
	}
	t.offsets.limit, t.offsets.valid[0], t.offsets.near, t.offsets.far = MaxDisplacement, 1, 1, false
	if recognised {
		t.offsets.limit = 0
	}
}

// AddDisplacement makes words that point offset bytes into an object refer to it.
func (t *Tracer) AddDisplacement(offset uintptr) bool {
	if offset >= MaxDisplacement {
		return false
	}
	if t.offsets.limit != 0 {
		t.offsets.valid[offset] = 1
		t.offsets.near |= 1 << offset
		t.offsets.far = t.offsets.far || offset >= 64
	}
	return true
}

// Recognises reports whether a word in the heap that points offset bytes into an object refers to it.
func (t *Tracer) Recognises(offset uintptr) bool { return t.offsets.accepts(offset) }

// LimitStacks makes the mark stacks overflow at so many entries, as they do when memory runs out. Zero is no limit.
func (t *Tracer) LimitStacks(entries int) {
	t.stackLimit = entries
	t.Leader.stack.point(0, entries)
}

// UsePlainKernels turns the vector kernels off.
func (t *Tracer) UsePlainKernels() { t.kernels.choice = plainKernels }

// Drain marks everything that the pushed work leads to, but for postponed mark procedures.
func (t *Tracer) Drain() {
	t.kernels.choose()
	for {
		t.drainWithTeam()
		switch {
		case !t.PostponeProcs && t.postponed.moveTo(&t.Leader.stack):
		case t.overflowed.Swap(false):
			t.rescanFlagged()
		default:
			return
		}
	}
}

// DrainHeap is Drain for the bulk of a cycle that runs in one stop.
func (t *Tracer) DrainHeap() {
	t.team.mayPair = true
	t.Drain()
}

// DrainSome is Drain in slices: it does the work of Assist, and reports whether marking is complete.
func (t *Tracer) DrainSome(bytes uintptr, deadline sys.Duration) bool {
	if !t.Assist(bytes, deadline) || !t.PostponeProcs && t.postponed.moveTo(&t.Leader.stack) {
		return false
	}
	t.Drain()
	return true
}

// RepeatProcs has mark procedures run again for the marked objects that they have scanned,
// since what they read may lie anywhere.
func (t *Tracer) RepeatProcs() {
	if !t.ranProcs {
		return
	}
	for span := range t.space.Spans {
		if !*span.Noted(blocks.RanProc) {
			continue
		}
		marked := span.Marked()
		for object := range span.Objects(&marked) {
			if t.UsesProc(object) {
				t.Leader.PushContents(object)
			}
		}
	}
}

// rescanFlagged makes up for entries that were dropped. Each pass that drops more has marked more, so passes end.
func (t *Tracer) rescanFlagged() {
	for span := range t.space.Spans {
		if !*span.Noted(blocks.Overflowed) {
			continue
		}
		*span.Noted(blocks.Overflowed) = false
		marked := span.Marked()
		for object := range span.Objects(&marked) {
			t.Leader.PushContents(object)
			t.drainWithTeam()
		}
	}
}

// drop notes that the marked object at addr found no room on a stack.
func (t *Tracer) drop(addr uintptr) {
	if span, ok := t.space.SpanAt(blocks.Addr(addr)); ok {
		*span.Noted(blocks.Overflowed) = true
		t.overflowed.Store(true)
	}
}

// Reset ends a cycle: it drops any work that is left, sends the helpers to sleep and gives back the memory of deep stacks.
func (t *Tracer) Reset() {
	t.cancelWork()
	t.Leader.stack.reset()
	t.postponed.reset()
	t.requested.SetLen(0)
	t.team.pool.reset()
	t.overflowed.Store(false)
	t.kernels.widen(t.Scanned())
}

// sharedStack is work that any marker may add to.
type sharedStack struct {
	lock    spinLock
	count   atomic.Int64
	entries sys.Vec[Entry]
}

func (s *sharedStack) add(entries []Entry) bool {
	s.lock.lock()
	ok := s.entries.Reserve(len(entries))
	if ok {
		s.entries.SetLen(s.entries.Len() + len(entries))
		copy(s.entries.Items()[s.entries.Len()-len(entries):], entries)
		s.count.Store(int64(s.entries.Len()))
	}
	s.lock.unlock()
	return ok
}

// moveTo gives an empty stack some of the work, and reports whether there was any.
func (s *sharedStack) moveTo(to *stack) bool {
	if s.count.Load() == 0 {
		return false
	}
	s.lock.lock()
	rest := s.entries.Len() - min((s.entries.Len()+1)/2, packetSize, to.room())
	to.pushAll(s.entries.Items()[rest:])
	s.entries.SetLen(rest)
	s.count.Store(int64(rest))
	s.lock.unlock()
	return !to.empty()
}

func (s *sharedStack) reset() {
	s.lock.lock()
	s.entries.SetLen(0)
	s.entries.Shrink(keptEntries)
	s.count.Store(0)
	s.lock.unlock()
}

// spinLock guards a few instructions among markers, which are never stopped.
type spinLock struct{ held atomic.Bool }

func (l *spinLock) lock() {
	var backoff sys.Backoff
	for l.held.Load() || l.held.Swap(true) {
		backoff.Wait()
	}
}

func (l *spinLock) unlock() { l.held.Store(false) }
