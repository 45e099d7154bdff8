package leakcheck

import (
	"gleaner/cabi/internal/modules"
	"gleaner/cabi/internal/stacks"
	"gleaner/internal/sys"
)

// Rules says what counts as a pointer, and which unreachable blocks are not leaks.
type Rules struct {
	Copies *Copies
	// Unaligned takes the bytes at any address for a pointer.
	Unaligned bool
	// ByOperatorNew, if set, tells the blocks that C++ allocated.
	ByOperatorNew func(Tag) bool
	// Since leaves out the blocks of earlier epochs.
	Since Epoch
	// Inherited makes roots of the blocks of earlier epochs, which threads that a fork left behind may own.
	Inherited Epoch
	// Loader is the dynamic loader's code. It keeps blocks for ended threads where no root leads.
	Loader sys.Range
	// Through, if set, makes roots of the blocks whose stacks pass through no module that it accepts.
	Through func(modules.ID) bool
	// KeepBlocks has the Findings list each lost block.
	KeepBlocks bool

	// Family, if set, leaves out the blocks that a relative has claimed, and claims the others.
	Family *Family
	// Born and Forked are the epochs that began at the fork that made this process, and at its latest fork.
	Born, Forked Epoch
}

// Keeps reports whether a block is a root by rule.
func (r *Rules) Keeps(depot *stacks.Depot, tag Tag) bool {
	switch {
	case r.Inherited != 0 && tag.InUse() && (!tag.Intact() || tag.Epoch() == UnknownEpoch): // a thread that is gone had yet to write it
		return true
	case tag.State() != Allocated:
		return tag.State() == Ignored
	case tag.Epoch() < r.Inherited:
		return true
	case r.Through == nil:
		return false
	}
	through := false
	depot.Frames(tag.Stack(depot), func(module modules.ID, _ uintptr) { through = through || r.Through(module) })
	return !through
}

// OfLoader reports whether the loader itself called the allocating function.
// The tag of such a block says Unrecorded if its stack found no room, where another's says 0.
func (r *Rules) OfLoader(depot *stacks.Depot, tag Tag) bool {
	stack := tag.Stack(depot)
	if stack == 0 {
		return tag.Intact() && stacks.ID(tag)%(1<<stacks.IDBits) == stacks.Unrecorded
	}
	if _, stack = depot.Innermost(stack); stack == 0 {
		return false
	}
	site, _ := depot.Innermost(stack)
	return r.Loader.Contains(site.PC())
}

// claim reports whether a lost block is this process's to report.
func (r *Rules) claim(addr uintptr, tag Tag) bool {
	return r.Family == nil || tag.Epoch() >= r.Forked && tag.Epoch() != UnknownEpoch || r.Family.claim(addr, tag.Epoch())
}
