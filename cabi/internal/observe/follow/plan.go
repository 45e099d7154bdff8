package follow

import (
	"gleaner/cabi/internal/observe/census"
	"gleaner/cabi/internal/observe/notes"
	"gleaner/cabi/internal/stacks"
	"gleaner/internal/sys"
)

// An entry of the plan names a block to follow. docs/formats.md defines it.
type entry struct {
	name   census.Name
	rank   uintptr
	size   uintptr
	target uintptr
	leads  uintptr // nonzero if it is the first of its ring to be allocated
	armAge uintptr
}

const anyRank = ^uintptr(0)

// A target is what the command wants to know of one leak.
type target struct {
	index    uintptr
	armAge   uintptr // its holder needs no breakpoint until so many calls after its birth
	followed int
}

var (
	plan    []entry
	targets sys.Vec[target]
	planned sys.Table[int]      // one more than the index of an entry, by key
	sameKey sys.Vec[int]        // for each entry, the same for the next with its key
	named   sys.Table[struct{}] // the names of the entries
	path    sys.Path
)

func key(name census.Name, rank uintptr) uintptr { return uintptr(name) + rank<<7 }

func readPlan() bool {
	file, errno := notes.InFolder(&path, "plan").Open(sys.ForReading)
	if errno != 0 {
		return false
	}
	size := file.Size()
	memory := sys.Range{Lo: sys.Map(size)}
	if memory.Hi = memory.Lo + size; memory.Lo != 0 && file.ReadAt(memory, 0) == size {
		plan = sys.Slice[entry](memory.Lo, int(size/sys.SizeOf[entry]()))
	}
	file.Close()
	ok := len(plan) != 0
	for i := 0; ok && i < len(plan); i++ {
		e, next := &plan[i], 0
		if known := planned.Get(key(e.name, e.rank)); known != nil {
			next = *known
		}
		if e.target == uintptr(targets.Len()) {
			targets.Push(target{index: e.target, armAge: e.armAge})
		}
		ok = e.target < uintptr(targets.Len()) && sameKey.Push(next) && planned.Put(key(e.name, e.rank), i+1) && named.Put(uintptr(e.name), struct{}{})
	}
	return ok
}

// A Choice says which trace a new block belongs to.
type Choice struct {
	target *target
	ring   *trace // nil for a new one
}

// Chosen reports whether the block is to be followed.
func (c Choice) Chosen() bool { return c.target != nil }

// IsFirst reports whether it starts a trace.
func (c Choice) IsFirst() bool { return c.ring == nil }

// Choose is asked of each allocation.
func Choose(thread uintptr, stack stacks.ID, size uintptr) Choice {
	name, _ := census.NameOf(stack)
	if named.Get(uintptr(name)) == nil {
		return Choice{}
	}
	for _, rank := range [...]uintptr{census.Rank(thread, stack), anyRank} {
		next := 0
		if known := planned.Get(key(name, rank)); known != nil {
			next = *known
		}
		for ; next != 0; next = *sameKey.At(next - 1) {
			if e := &plan[next-1]; e.name == name && (rank != anyRank || e.size == size) {
				if choice := e.choose(); choice.Chosen() {
					return choice
				}
			}
		}
	}
	return Choice{}
}

func (e *entry) choose() (choice Choice) {
	const atOnce = 32
	wanted := targets.At(int(e.target))
	if e.leads != 0 {
		if wanted.followed < atOnce && freeTrace() >= 0 && affords(searchGrant/2, 2) {
			choice.target = wanted
		}
		return choice
	}
	for i := range traces.Len() {
		if t := traces.At(i); t.target == wanted && (choice.ring == nil || t.creator == sys.ThreadPointer()) {
			choice = Choice{wanted, t}
		}
	}
	return choice
}

func freeTrace() int {
	for i := range traces.Len() {
		if traces.At(i).target == nil {
			return i
		}
	}
	if traces.Len() == maxTraces {
		return -1
	}
	return traces.Len()
}

// Begin follows a new block. It refuses one that a dangling pointer already points to, which would pass for its holder.
func Begin(choice Choice, block sys.Range) bool {
	t := choice.ring
	if t == nil {
		index := freeTrace()
		traces.SetLen(max(traces.Len(), index+1))
		t = traces.At(index)
		*t = trace{target: choice.target, creator: sys.ThreadPointer(), born: calls}
		t.target.followed++
	}
	block.Hi = max(block.Hi, block.Lo+1)
	if members.Len() == 0 {
		bounds = block
	}
	bounds = sys.Range{Lo: min(bounds.Lo, block.Lo), Hi: max(bounds.Hi, block.Hi)}
	ok := members.Put(block.Lo, member{block.Hi, int((sys.AddressOf(t) - traces.Base()) / sys.SizeOf[trace]())})
	if ok && !choice.IsFirst() {
		return true
	}
	if ok && (!points.Usable() || affords(spareGrant, 0)) {
		search()
	}
	if !ok || t.holder.kind != none {
		t.drop()
		return false
	}
	process.Listen()
	t.moved()
	t.own(0, allocated, 0)
	arm()
	return true
}
