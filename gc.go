// Package gc is a conservative mark-and-sweep collector. Only objects that ask for it ever move.
//
// A Heap composes an allocator (package blocks), a marker (package scan) and the
// parts in internal, each of which owns its state: pacing, roots, weak, dirty,
// barrier, moving and counted. It knows nothing of the process around it: a Host stops the program and
// shows its roots, so a test can make many heaps and drive each exactly.
//
// Threads allocate from a Cache of their own, and take the heap's lock only to
// refill it. Whoever finds the heap full collects, on its own stack and with the
// lock held. In incremental mode a cycle is spread over many refills instead.
//
// No code here needs the Go runtime. Exported methods take the lock themselves,
// unless they say that the caller holds it; its holder may take it again.
package gc

import (
	"gleaner/blocks"
	"gleaner/internal/barrier"
	"gleaner/internal/counted"
	"gleaner/internal/dirty"
	"gleaner/internal/moving"
	"gleaner/internal/pacing"
	"gleaner/internal/roots"
	"gleaner/internal/sys"
	"gleaner/internal/weak"
	"gleaner/scan"
)

// Host is the program whose garbage a Heap collects. The heap's lock is held in every call.
type Host interface {
	// StopWorld stops the program's other threads, and reports whether it could.
	StopWorld() bool
	// StartWorld undoes a StopWorld that succeeded.
	StartWorld()
	// MarkRoots shows the heap the program's roots, through MarkStack, MarkStatic and MarkRange.
	MarkRoots()
	// ReadSettings brings the heap's Settings up to date, before it acts on them.
	ReadSettings()
	// Notify tells of an event.
	Notify(Event)
	// Warn tells of something amiss, with the address or size concerned.
	Warn(Warning, uintptr)
	// Call runs one of the program's functions.
	Call(fn Callback, argument uintptr) int32
	// CallMarkProc runs one of the program's mark procedures.
	CallMarkProc(fn Callback, object, env uintptr)
}

// Callback names one of the program's functions to its Host. Zero is none.
type Callback = sys.Callback

// Event is a point in the life of a heap.
type Event int

// The events of a cycle have libgc's numbers. At MarkEnd the marks show what the roots reach,
// and the Host may add to them. At ReclaimStart, white objects are the dead ones.
const (
	CycleStart Event = iota
	MarkStart
	MarkEnd
	ReclaimStart
	ReclaimEnd
	CycleEnd
	BeforeStop
	AfterStop
	BeforeRestart
	AfterRestart

	// RootsDue comes before each stop that will call MarkRoots.
	RootsDue Event = iota + 100
	// Resized comes after the heap has grown.
	Resized
	// InspectionStart is to BeginInspection what MarkStart is to a cycle.
	InspectionStart
	// OutOfWork comes before MarkEnd, and again for as long as the Host answers it with more to mark.
	OutOfWork
	// WeakSettled follows MarkEnd in the same stop, once links are cleared and finalizers are queued.
	WeakSettled
)

// Warning is something amiss that does not stop the program.
type Warning int

// The warnings, and the word that comes with each.
const (
	OutOfMemory       Warning = iota // the size asked for
	FinalizationCycle                // an object on the cycle
	CannotStop                       // none
)

// Settings are the program's choices.
type Settings struct {
	Disabled     bool    // no collection at all
	OnlyOnDemand bool    // no collection that allocation starts
	DontExpand   bool    // collect before growing
	Divisor      uintptr // larger means more collections in a smaller heap
	MinBudget    uintptr // the least allocation between collections
	MaxSize      uintptr // of the heap; zero for no limit
	Retries      uintptr // extra collections before a request fails
	AlwaysShrink bool    // Collect gives back all free memory
	Executable   bool    // objects may hold machine code; read by Init alone
	Markers      int     // threads that mark; zero for one a processor
	Manual       bool    // the program frees most of what it allocates, so no memory is kept for its garbage

	// FinalizerWeight is the allocation for each new finalizer below which cycles come early. Zero is never.
	FinalizerWeight uintptr

	// PauseGoal bounds the slices of an incremental cycle. With sys.Forever, cycles are generational but whole.
	PauseGoal sys.Duration
	// StrictPauses holds to that goal in a large heap too. Otherwise a stop may take a sixteenth of a full cycle's time.
	StrictPauses bool

	ShouldStop    Callback // polled while marking; nonzero abandons the cycle
	AwaitFinalize Callback // told of each object that is queued for finalization
	Toggle        Callback // says how a toggle reference is held
	Freed         Callback // told of each object that is freed or collected; set before the first allocation

	// These hunt bugs, and are set before the first allocation.
	CollectEvery uintptr // collect after this many allocations
	Poison       bool    // overwrite what is freed
	VerifyCycles bool    // Verify after each cycle
	MoveAll      bool    // every cycle moves all that can move, and overwrites the old places

	// KeepDestroyed leaves counted objects to a sweep, so that every release too many is noticed. It is set before the first.
	KeepDestroyed bool
}

// DefaultSettings returns what a new heap starts with.
func DefaultSettings() Settings { return Settings{Divisor: 3, PauseGoal: 10 * sys.Millisecond} }

// Heap is a collected heap. It must not be copied or moved after Init.
type Heap struct {
	Lock sys.Mutex
	_    [64]byte // the lock changes hands often; what follows is mostly read

	// MarkAdded, if set, stands in for MarkRange on the added roots, for a host that must first make them readable.
	MarkAdded func(sys.Range)

	Space    blocks.Space
	Tracer   scan.Tracer
	Settings Settings

	host    Host
	padding uintptr
	cookie  uintptr

	kinds   kindTable
	caches  cacheList
	cycle   cycle
	sweep   sweep
	stagger stagger
	moves   moves
	helpers helperPolicy
	totals  totals

	thinnedAtSize uintptr

	pacer   pacing.Pacer
	decay   pacing.Decay
	roots   roots.Set
	weak    weak.References
	dirty   dirty.Pages
	barrier barrier.Barrier
	mover   moving.Mover
	counted counted.Objects
}

// Init prepares a zero Heap, and reports whether there was memory for it.
// callProc must pass its arguments on to h.CallProc: a method value would need the Go heap.
func (h *Heap) Init(host Host, settings Settings, callProc func(index uint, object, env uintptr)) bool {
	h.host, h.Settings = host, settings
	if !h.Space.Init() {
		return false
	}
	if !h.Tracer.Init(&h.Space) {
		h.Space.Close()
		return false
	}
	if settings.Executable {
		h.Space.AllowCode()
	}
	h.Tracer.CallProc = callProc
	h.weak.Init(&h.Space, &h.Tracer)
	h.dirty.Init(&h.Space, &h.Tracer)
	h.barrier.Init(&h.Space, &h.Tracer, &h.Lock)
	h.cookie = uintptr(sys.Random()) | 1<<63 // never a pointer, whatever address it is mixed with
	h.initKinds()
	h.SetInteriorPointers(true)
	h.planNextCycle(blocks.Census{})
	return true
}

// Close unmaps the heap. Its helpers' threads must have ended.
func (h *Heap) Close() {
	h.caches.free()
	h.roots.Clear()
	h.roots.ClearExclusions()
	h.weak.Free()
	h.counted.Free()
	h.dirty.Free()
	h.barrier.Free()
	h.Tracer.Close()
	h.Space.Close()
}

// SetInteriorPointers says whether a word in the heap keeps an object wherever it points into it, or just past it.
func (h *Heap) SetInteriorPointers(recognised bool) {
	h.Lock.Lock()
	h.abandonCycle()
	h.Tracer.SetInteriorPointers(recognised || h.stagger.count != 0) // the start of a staggered object is one
	if h.counted.InUse() {
		h.Tracer.AddDisplacement(CountedHeaderSize)
	}
	if h.padding = 0; recognised {
		h.padding = 1
	}
	h.Lock.Unlock()
}

// SetTags says how the program disguises its pointers. It may come before Init.
func (h *Heap) SetTags(tags scan.Tags) {
	h.Lock.Lock()
	if tags != h.Tracer.Tags {
		h.abandonCycle()
		h.Tracer.Tags, h.cycle.needFull = tags, true
	}
	h.Lock.Unlock()
}

// AddDisplacement makes words that point offset bytes into an object keep it, and reports whether that is in range.
func (h *Heap) AddDisplacement(offset uintptr) bool {
	h.Lock.Lock()
	ok := h.Tracer.AddDisplacement(offset)
	h.Lock.Unlock()
	return ok
}

// Padding returns the bytes that Padded adds.
func (h *Heap) Padding() uintptr { return h.padding }

// Padded returns the size to allocate so that a pointer just past size bytes keeps the object.
func (h *Heap) Padded(size uintptr, kind blocks.Kind) uintptr {
	if h.kinds.of[kind].Uncollectable {
		return size
	}
	return max(size, size+h.padding)
}

// AfterFork is for the child of a fork that was made with the lock held. Only the thread that owns survivor is left.
func (h *Heap) AfterFork(survivor *Cache) {
	h.AfterUnseenFork()
	h.releaseCachesBut(survivor)
}

// AfterUnseenFork is for a child that cannot tell which thread was left, and so keeps every cache.
func (h *Heap) AfterUnseenFork() {
	h.Lock.ForgetWaiters()
	h.Tracer.ForgetHelpers()
	h.helpers.wanted.Store(0) // most children exec before they collect
	h.abandonCycle()
	h.dirty.Forget()
}
