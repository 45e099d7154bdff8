// Package stacks gives every distinct call stack a small number, quickly enough to do so on each
// call to malloc. It runs without the Go runtime.
//
// The Depot is a tree of calls, rooted at the outermost frame, so that stacks share their common
// part. The new calls of one stack lie in a row, and only the first of them is in the tree's index.
// Each thread has a Trail, which avoids unwinding in two ways. First it guesses the whole
// stack from the one before, and checks that the return addresses are in their slots, which costs
// about a cycle each. Failing that, it unwinds only until it meets a frame of the last stack that
// it unwound, and checks those beyond. A running hash of the frames then finds the stack's number
// in a table of the thread's own, or else in one that grows with the program's stacks, without a
// visit to the tree. While successive stacks share little, it only hashes each one and looks there.
package stacks

import (
	"math/bits"
	"sync/atomic"

	"gleaner/cabi/internal/modules"
	"gleaner/cabi/internal/unwind"
	"gleaner/internal/sys"
)

// An ID names a stack. The empty stack is 0.
type ID uint32

// IDBits is the width of an ID.
const IDBits = 24

// Unrecorded stands for a stack that the depot had no room for. It has no frames to ask about.
const Unrecorded ID = 1<<IDBits - 1

const (
	// Past this many branches or calls, the depot starts to leave out recursive cycles.
	// A recursive descent has exponentially many stacks, which would otherwise outgrow the heap.
	exactBranches, exactCalls = 1 << 17, 1 << 22

	chunkCalls = 1 << 14
	minCells   = 1 << 12
	cellSize   = 4
)

// A Site is a return address, and the module that held it at the time.
type Site uint64

// PC returns the address.
func (s Site) PC() uintptr { return uintptr(s) % (1 << unwind.AddressBits) }

// Module returns the module, or 0 for none.
func (s Site) Module() modules.ID { return modules.ID(s >> unwind.AddressBits) }

// A call is an edge of the tree. It does not change once it is counted. A branch is one that does not follow its caller.
type call struct {
	site   Site
	caller ID
	stack  ID // the call's own number, or that of an outer call from the same site
}

// A Depot holds the stacks of all threads. Finding a known stack takes no lock.
type Depot struct {
	Modules modules.List
	// Lock guards additions. It is taken before the lock of Modules.
	Lock sys.Mutex

	rules      unwind.Cache
	shortcuts  shortcuts
	crowded    atomic.Bool // cycles are left out
	unloads    atomic.Uint32
	chunks     [1 << IDBits / chunkCalls]*[chunkCalls]call
	index      atomic.Uintptr // open-addressed cells that hold numbers of branches, plus log2 of their count
	count      atomic.Uint32
	branches   int
	lastModule modules.ID // of the latest call, and likely of the next
}

func (d *Depot) at(id ID) *call { return &d.chunks[id/chunkCalls][id%chunkCalls] }

// Innermost splits a stack that is not empty into its first frame and the rest.
func (d *Depot) Innermost(id ID) (Site, ID) { return d.at(id).site, d.at(id).caller }

// Frames visits a stack from its innermost frame. An offset is the address less the module's bias.
func (d *Depot) Frames(id ID, visit func(module modules.ID, offset uintptr)) {
	for depth := 0; id != 0 && depth < MaxDepth; depth, id = depth+1, d.at(id).caller {
		site := d.at(id).site
		visit(site.Module(), site.PC()-d.Modules.At(site.Module()).Bias)
	}
}

// Last returns the highest ID in use.
func (d *Depot) Last() ID { return ID(d.count.Load()) }

// Unloads returns the count of modules that have gone, which a trail must have seen before its memos can be believed.
func (d *Depot) Unloads() *atomic.Uint32 { return &d.unloads }

// Find is the unwinder's view of the modules.
func (d *Depot) Find(pc uintptr) (unwind.Table, bool) {
	id := d.Modules.Locate(pc)
	module := d.Modules.At(id)
	return unwind.Table{Address: module.Table, Segment: module.TableSegment, Code: module.Code}, id != 0
}

// NoticeUnloads forgets the code of modules that are gone. It must be called before another is
// loaded in their place.
func (d *Depot) NoticeUnloads() {
	d.Lock.Lock()
	for gone := d.Modules.NextUnloaded(0); gone != 0; gone = d.Modules.NextUnloaded(gone) {
		code := d.Modules.At(gone).Range
		d.rules.Forget(code.Lo, code.Hi)
		d.unloads.Add(1)
	}
	d.Lock.Unlock()
}

func cellsOf(index uintptr) []atomic.Uint32 {
	if index == 0 {
		return nil
	}
	return sys.Slice[atomic.Uint32](sys.AlignDown(index, sys.MinPageSize), 1<<(index%sys.MinPageSize))
}

// home returns a call's first cell, and bits that its cell holds above the ID to spare a look at most other calls.
func home(caller ID, pc uintptr) (cell int, hint uint32) {
	hash := mix(mix(uint64(caller), pc), 0)
	return int(hash >> 32), uint32(hash) >> IDBits << IDBits
}

func (d *Depot) matches(c *call, caller ID, pc uintptr) bool {
	return c.caller == caller && c.site.PC() == pc && d.Modules.Loaded(c.site.Module())
}

func (d *Depot) lookup(caller ID, pc uintptr) ID {
	if caller >= d.Last() { // nothing is newer, so it has made no call
		return 0
	}
	if c := d.at(caller + 1); d.matches(c, caller, pc) {
		return c.stack
	}
	cells := cellsOf(d.index.Load())
	for cell, hint := home(caller, pc); cells != nil; cell++ {
		content := cells[cell&(len(cells)-1)].Load()
		if content == 0 {
			break
		}
		if (content^hint)>>IDBits != 0 {
			continue
		}
		if c := d.at(ID(content ^ hint)); d.matches(c, caller, pc) {
			return c.stack
		}
	}
	return 0
}

// Extend returns the stack that has pc as its first frame and caller as the rest.
// Without room it returns Unrecorded, for a stack that lacks a frame could pass for another's.
func (d *Depot) Extend(caller ID, pc uintptr) ID {
	if id := d.lookup(caller, pc); id != 0 {
		return id
	}
	d.Lock.Lock()
	id := d.extendLocked(caller, pc)
	d.Lock.Unlock()
	return id
}

func (d *Depot) extendLocked(caller ID, pc uintptr) ID {
	if caller == Unrecorded {
		return Unrecorded
	}
	// Locating may find a module loaded again, and with it the old call.
	if module := d.Modules.At(d.lastModule); !module.Contains(pc-1) || !d.Modules.Loaded(d.lastModule) {
		d.lastModule = d.Modules.Locate(pc - 1)
	}
	site := Site(d.lastModule)<<unwind.AddressBits | Site(pc)
	if id := d.lookup(caller, pc); id != 0 {
		return id
	}
	return d.add(caller, site)
}

func (d *Depot) add(caller ID, site Site) ID {
	id := d.Last() + 1
	if !d.makeRoom(id) {
		return Unrecorded
	}
	c := d.at(id)
	*c = call{site, caller, id}
	if id > exactCalls || d.branches > exactBranches {
		d.crowded.Store(true)
		c.stack = d.outerCall(caller, site, id)
	}
	if d.count.Store(uint32(id)); caller != id-1 {
		d.branches++
		d.insert(cellsOf(d.index.Load()), id)
	}
	return c.stack
}

// outerCall returns the nearest part of a stack that starts at site, or else otherwise.
func (d *Depot) outerCall(stack ID, site Site, otherwise ID) ID {
	for steps := 0; stack != 0 && steps < MaxDepth; steps++ {
		if d.at(stack).site == site {
			return stack
		}
		stack = d.at(stack).caller
	}
	return otherwise
}

func (d *Depot) insert(cells []atomic.Uint32, id ID) {
	cell, hint := home(d.at(id).caller, d.at(id).site.PC())
	for cells[cell&(len(cells)-1)].Load() != 0 {
		cell++
	}
	cells[cell&(len(cells)-1)].Store(hint | uint32(id))
}

func (d *Depot) makeRoom(id ID) bool {
	if id >= Unrecorded {
		return false
	}
	chunk := &d.chunks[id/chunkCalls]
	if *chunk == nil {
		*chunk = sys.New[[chunkCalls]call]()
	}
	return *chunk != nil && (2*(d.branches+1) < len(cellsOf(d.index.Load())) || d.growIndex())
}

// growIndex leaves the old index mapped and empty: a thread that still reads it takes the lock.
func (d *Depot) growIndex() bool {
	old := d.index.Load()
	count := uintptr(max(2*len(cellsOf(old)), minCells))
	base := sys.Map(count * cellSize)
	if base == 0 {
		return false
	}
	index := base + uintptr(bits.TrailingZeros(uint(count)))
	for id := range d.Last() {
		if d.at(id+1).caller != id {
			d.insert(cellsOf(index), id+1)
		}
	}
	d.index.Store(index)
	if old != 0 {
		start := sys.AlignDown(old, sys.MinPageSize)
		sys.Discard(sys.Range{Lo: start, Hi: start + count/2*cellSize})
	}
	return true
}
