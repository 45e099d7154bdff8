package scan

import (
	"sync/atomic"

	"gleaner/internal/sys"
)

const (
	// MaxHelpers bounds the number of helper threads.
	MaxHelpers = 63

	packetSize   = 256 // the most entries that change hands at once
	worthSharing = 8   // the fewest entries on a stack that is asked to share
)

// Helpers sleep while the team is closed.
const (
	closed uint32 = iota
	open
	onErrand // closed, but for one helper that has memory to populate
	dismissed
)

// team is the state that markers use to share work.
//
// Each marker's stack is private. While another is hungry, it lays out its oldest
// entries, which lead to the most work, as an offer that anyone may steal. Work
// is always with a busy marker or in the pool, so none is left when neither has any.
// A helper that wakes late, or never, holds nobody up.
type team struct {
	state   atomic.Uint32
	alone   atomic.Bool // the leader has gone back to the program, so helpers sleep when they are done
	cancel  atomic.Bool // drop all work
	errand  atomic.Uintptr
	mayPair bool // the program is stopped, and there is enough to mark to repay a second bitmap
	sharing bool // the leader has given work away
	count   atomic.Int32
	helpers [MaxHelpers]atomic.Pointer[Marker]
	pool    sharedStack // work that the leader has left, to return to the program
	_       [64]byte
	hungry  atomic.Int32
	_       [64]byte
	busy    atomic.Int32
	scanned atomic.Uintptr // by helpers
}

type offer struct {
	_       [64]byte
	lock    spinLock
	count   atomic.Int32
	entries [packetSize]Entry
}

// NewHelper returns a marker for a thread to Serve with, or nil.
func (t *Tracer) NewHelper() *Marker {
	count := t.team.count.Load()
	if count == MaxHelpers {
		return nil
	}
	m := sys.New[Marker]()
	if m == nil {
		return nil
	}
	if !m.init(t) {
		sys.Delete(m)
		return nil
	}
	m.shared = true
	t.team.helpers[count].Store(m)
	t.team.count.Add(1)
	return m
}

// Helpers returns the number of helpers.
func (t *Tracer) Helpers() int { return int(t.team.count.Load()) }

// Dismiss makes every helper's Serve return.
func (t *Tracer) Dismiss() {
	t.team.state.Store(dismissed)
	sys.Wake(&t.team.state, sys.Everyone)
}

// FreeHelpers follows Dismiss, once every Serve has returned.
func (t *Tracer) FreeHelpers() {
	for i := range t.team.count.Load() {
		t.team.helpers[i].Load().stack.free()
	}
	t.team.pool.entries.Free()
	t.postponed.entries.Free()
	t.ForgetHelpers()
}

// ForgetHelpers discards the helpers, whose threads are gone, with any work that they had.
func (t *Tracer) ForgetHelpers() {
	for i := range t.team.count.Load() {
		m := t.team.helpers[i].Load()
		sys.Delete(m) // its stack may be half moved, and stays
	}
	t.team = team{}
	t.postponed = sharedStack{}
	t.Leader.offer.count.Store(0)
	t.Leader.offer.lock.unlock()
}

// Invite wakes the helpers, to take part in marking until Reset.
func (t *Tracer) Invite() {
	t.team.alone.Store(false)
	t.wakeHelpers()
}

func (t *Tracer) wakeHelpers() {
	t.kernels.choose()
	if t.Helpers() != 0 && t.team.state.Swap(open) != open {
		sys.Wake(&t.team.state, sys.Everyone)
	}
}

// cancelWork returns when no helper has work, or will find any.
func (t *Tracer) cancelWork() {
	t.team.cancel.Store(true)
	t.team.pool.reset()
	t.drainWithTeam()
	t.team.state.CompareAndSwap(open, closed)
	t.team.cancel.Store(false)
}

// adjourned reports whether a helper that has no work may sleep.
func (team *team) adjourned() bool {
	unneeded := func() bool { return team.alone.Load() && team.idle() }
	if unneeded() && team.state.CompareAndSwap(open, closed) && !unneeded() {
		team.state.CompareAndSwap(closed, open) // the leader came back just then
	}
	return team.state.Load() != open
}

// Populate has a sleeping helper fault in a huge page, which costs the program nothing if a processor is idle.
func (t *Tracer) Populate(page uintptr) {
	if t.Helpers() != 0 {
		t.team.errand.Store(page)
		if t.team.state.CompareAndSwap(closed, onErrand) {
			sys.Wake(&t.team.state, 1)
		}
	}
}

// Populating reports whether a page is still waiting for a helper.
func (t *Tracer) Populating() bool {
	return t.team.errand.Load() != 0 && t.team.state.Load() == onErrand
}

func (team *team) runErrand() {
	team.state.CompareAndSwap(onErrand, closed)
	if page := team.errand.Swap(0); page != 0 {
		sys.Populate(sys.Range{Lo: page, Hi: page + sys.HugePageSize})
	}
}

// Scanned returns the bytes that all markers have scanned.
func (t *Tracer) Scanned() uintptr { return t.Leader.Scanned + t.team.scanned.Load() }

// Serve is the life of a helper's thread. It needs no lock.
func (m *Marker) Serve() {
	team := &m.tracer.team
	for team.state.Load() != dismissed {
		sys.Wait(&team.state, closed, sys.Forever)
		team.runErrand()
		for m.seekWork(team.adjourned) {
			m.work(unlimited)
			team.busy.Add(-1)
		}
		m.stack.reset()
	}
}

const unlimited = ^uintptr(0)

// work marks until m has nothing left, its offer included, or has scanned up to the given count.
func (m *Marker) work(until uintptr) {
	team := &m.tracer.team
	for m.Scanned < until && (!m.stack.empty() || m.steal(&m.offer)) {
		if team.cancel.Load() {
			m.stack.rewind()
			continue
		}
		if m.stack.len() >= worthSharing && team.hungry.Load() != 0 && m.offer.count.Load() == 0 {
			m.makeOffer()
		}
		before := m.Scanned
		m.advance()
		m.keepUpWithPartner(m.Scanned - before)
		const reportEvery = 64 << 10
		if m != &m.tracer.Leader && (m.Scanned >= reportEvery || m.stack.empty()) {
			team.scanned.Add(m.Scanned)
			m.Scanned = 0
		}
	}
}

func (m *Marker) makeOffer() {
	if t := m.tracer; m == &t.Leader && !t.team.sharing {
		t.beginSharing()
	}
	m.offer.lock.lock()
	count := copy(m.offer.entries[:], m.stack.entries()[:m.stack.len()/2])
	m.stack.bottom += uintptr(count) * entrySize
	m.offer.count.Store(int32(count))
	m.offer.lock.unlock()
}

// steal moves an offer to m's empty stack.
func (m *Marker) steal(from *offer) bool {
	m.stack.rewind()
	if from.count.Load() == 0 {
		return false
	}
	from.lock.lock()
	rest := max(0, int(from.count.Load())-m.stack.room())
	m.stack.pushAll(from.entries[rest:from.count.Load()])
	from.count.Store(int32(rest))
	from.lock.unlock()
	return !m.stack.empty()
}

// findWork takes work from the pool or from another marker. If it finds some, m counts as busy.
func (m *Marker) findWork() bool {
	t := m.tracer
	team := &t.team
	if team.pool.count.Load() != 0 {
		team.busy.Add(1)
		if m.stack.rewind(); team.pool.moveTo(&m.stack) {
			return true
		}
		team.busy.Add(-1)
	}
	for i := range team.count.Load() + 1 {
		victim := &t.Leader
		if i > 0 {
			victim = team.helpers[i-1].Load()
		}
		if victim.offer.count.Load() != 0 {
			team.busy.Add(1)
			if m.steal(&victim.offer) {
				return true
			}
			team.busy.Add(-1)
		}
	}
	return false
}

// seekWork is findWork, waiting until there is some or it is time to give up.
func (m *Marker) seekWork(giveUp func() bool) bool {
	team := &m.tracer.team
	team.hungry.Add(1)
	found := m.findWork()
	for backoff := sys.Backoff(0); !found && !giveUp(); found = m.findWork() {
		backoff.Wait()
	}
	team.hungry.Add(-1)
	return found
}

// idle reads the pool first: work leaves it only for a marker that is busy already.
func (team *team) idle() bool { return team.pool.count.Load() == 0 && team.busy.Load() == 0 }

// drainWithTeam returns when no marker has work.
func (t *Tracer) drainWithTeam() {
	m := &t.Leader
	m.work(unlimited)
	for t.team.sharing && m.seekWork(t.team.idle) {
		m.work(unlimited)
		t.team.busy.Add(-1)
	}
	t.endSharing()
}

// FenceMarks has the leader set marks atomically until the next Drain, as it does among helpers.
// A plain mark may reach other processors only after the object has been read.
func (t *Tracer) FenceMarks() {
	if !t.team.sharing {
		t.beginSharing()
	}
}

// Delegate leaves the leader's work to the helpers, who go on with it while the program runs.
func (t *Tracer) Delegate() {
	m := &t.Leader
	if t.Helpers() == 0 {
		return
	}
	t.FenceMarks()
	for (!m.stack.empty() || m.steal(&m.offer)) && t.team.pool.add(m.stack.entries()) {
		m.stack.rewind()
	}
	t.team.alone.Store(true)
	if !t.team.idle() {
		t.wakeHelpers()
	}
}

// Idle reports whether marking has run out of work, but for mark procedures and overflow.
func (t *Tracer) Idle() bool {
	return t.Leader.stack.empty() && t.Leader.offer.count.Load() == 0 && t.team.idle()
}

// Assist has the leader scan about the given bytes, and reports whether marking is then Idle.
// It waits for a share of the helpers' work until the deadline on the monotonic clock.
func (t *Tracer) Assist(bytes uintptr, deadline sys.Duration) bool {
	t.kernels.choose()
	m := &t.Leader
	until := m.Scanned + bytes
	m.work(until)
	giveUp := func() bool { return t.team.idle() || sys.Now() >= deadline }
	for t.team.sharing && m.Scanned < until && m.seekWork(giveUp) {
		m.work(until)
		t.team.busy.Add(-1)
	}
	return t.Idle()
}
