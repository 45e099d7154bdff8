// Package barrier is for programs that tell the collector of each pointer that they store, or of each that they load.
//
// Between Start and End, a store or a load leaves a record in its thread's Records, without a lock. Records
// become marking work when their thread next has the heap's lock, or in the last stop. The abstract
// collector has a buffer and a marker of its own instead.
// The caller holds that lock, unless a method says otherwise.
package barrier

import (
	"sync/atomic"

	"gleaner/blocks"
	"gleaner/internal/sys"
	"gleaner/scan"
)

// Barrier is the barrier of one heap.
type Barrier struct {
	space  *blocks.Space
	tracer *scan.Tracer
	lock   *sys.Mutex

	policy  Policy
	active  bool
	flag    *atomic.Uint32 // GuardStores and GuardLoads, for the program
	applied uintptr

	written  sys.Table[struct{}] // objects that Steele's last stop scans again
	deferred sys.Table[struct{}] // objects that the program freed during the cycle
	abstract abstract
}

// Init prepares a zero Barrier, whose policy is None. The lock is the one that guards space and tracer.
func (b *Barrier) Init(space *blocks.Space, tracer *scan.Tracer, lock *sys.Mutex) {
	b.space, b.tracer, b.lock = space, tracer, lock
	b.abstract.space, b.abstract.leader, b.abstract.tags = space, &tracer.Leader, &tracer.Tags
}

// Free unmaps the tables.
func (b *Barrier) Free() {
	b.written.Free()
	b.deferred.Free()
	b.abstract.free()
}

// Use sets the policy, and the flag that tells the program when to call Store, Load and Keep.
func (b *Barrier) Use(policy Policy, flag *atomic.Uint32) {
	b.policy, b.flag, b.abstract.deletion = policy, flag, policy == AbstractDeletion
}

// Policy returns the policy in use. It needs no lock.
func (b *Barrier) Policy() Policy { return b.policy }

// Active reports whether the barrier is between Start and End.
func (b *Barrier) Active() bool { return b.active }

// Applied counts the records that ever became work.
func (b *Barrier) Applied() uintptr { return b.applied + b.abstract.buffered }

// Start is part of the first stop.
func (b *Barrier) Start() {
	if b.policy == None {
		return
	}
	b.active = true
	b.flag.Store(b.policy.guards())
	if b.policy.NeedsFresh() {
		b.space.ForgetFresh()
	}
}

// PushWritten is part of the last stop, once every thread's records are taken.
func (b *Barrier) PushWritten() {
	for _, row := range b.written.Rows() {
		if o, ok := b.space.Find(blocks.Addr(row.Key)); ok {
			b.tracer.Leader.PushContents(o)
		}
	}
	b.written.Free()
}

// End follows marking, whether or not that was completed.
func (b *Barrier) End() {
	if b.policy != None {
		b.active = false
		b.flag.Store(0)
		b.written.Free()
		b.abstract.reset()
	}
}

// RescanRoot is the last stop's look at a root, under a policy that GlancesAtRoots. It marks the new objects that
// the words of r point into, without tracing them. An old one that is still white came from a link or a load, and its Keep is yet to come.
func (b *Barrier) RescanRoot(r sys.Range) {
	r = r.Words()
	for at := r.Lo; at < r.Hi; at += sys.WordSize {
		word := sys.Load(at)
		if b.space.Tables.Contains(blocks.Addr(word)) {
			b.rescanTarget(word)
		}
		if plain := b.tracer.Tags.Strip(word); plain != word {
			b.rescanTarget(plain)
		}
	}
}

func (b *Barrier) rescanTarget(target uintptr) {
	if o, ok := b.space.Find(blocks.Addr(target)); ok && b.policy == Hybrid && o.IsFresh() {
		o.Mark()
	} else if ok && o.IsWhite() {
		b.tracer.Leader.MarkObject(o)
	}
}

// Defer puts off a free, since the marker may still need what the object points to.
// It reports false if that object's free is already put off.
func (b *Barrier) Defer(addr blocks.Addr) bool {
	if b.deferred.Get(uintptr(addr)) != nil {
		return false
	}
	b.deferred.Put(uintptr(addr), struct{}{}) // without memory it stays, for a later cycle to find
	return true
}

// FreeDeferred hands each object that Defer was given to free.
func (b *Barrier) FreeDeferred(free func(blocks.Object)) {
	for _, row := range b.deferred.Rows() {
		if o, ok := b.space.Find(blocks.Addr(row.Key)); ok && o.Allocated() {
			free(o)
		}
	}
	b.deferred.Free()
}
