package gc

import (
	"gleaner/blocks"
	"gleaner/internal/sys"
)

// LinkLength says how long a link outlasts the last strong reference to its target.
type LinkLength int

// A link is a word that is cleared, and forgotten, when its target dies.
const (
	Short LinkLength = iota // before finalizers are queued
	Long                    // only when no finalizer can reach the target either
	linkLengths
)

// LinkResult is the outcome of a change to a link, with libgc's numbers.
type LinkResult int

// The values of LinkResult.
const (
	LinkDone      LinkResult = 0
	LinkDuplicate LinkResult = 1
	LinkNoMemory  LinkResult = 2
	LinkNotFound  LinkResult = 4
)

// SetLink registers the word at link, or changes its target.
func (h *Heap) SetLink(length LinkLength, link uintptr, target blocks.Addr) LinkResult {
	h.Lock.Lock()
	table, result := &h.links[length], LinkDone
	switch known := table.Get(link); {
	case known != nil:
		*known, result = target, LinkDuplicate
	case table.Put(link, target):
		h.countTableGrowth(2 * sys.SizeOf[sys.Row[blocks.Addr]]())
	default:
		result = LinkNoMemory
	}
	h.Lock.Unlock()
	return result
}

// RemoveLink forgets a link, and reports whether it was registered.
func (h *Heap) RemoveLink(length LinkLength, link uintptr) bool {
	h.Lock.Lock()
	found := h.links[length].Delete(link)
	h.Lock.Unlock()
	return found
}

// MoveLink moves a registration, and not the word.
func (h *Heap) MoveLink(length LinkLength, from, to uintptr) LinkResult {
	h.Lock.Lock()
	table, result := &h.links[length], LinkDone
	switch target := table.Get(from); {
	case target == nil:
		result = LinkNotFound
	case from == to:
	case table.Get(to) != nil:
		result = LinkDuplicate
	case table.Put(to, *target):
		table.Delete(from)
	default:
		result = LinkNoMemory
	}
	h.Lock.Unlock()
	return result
}

// Links views the links and their targets. The caller holds the lock.
func (h *Heap) Links(length LinkLength) []sys.Row[blocks.Addr] { return h.links[length].Rows() }

func (h *Heap) clearLinks(length LinkLength) {
	h.links[length].Filter(func(row *sys.Row[blocks.Addr]) bool {
		if !h.dead(row.Value) {
			return true
		}
		// A link in an object that the program has freed is no longer ours to write.
		if o, ok := h.Space.Find(blocks.Addr(row.Key)); ok && o.Allocated() || !h.Space.Contains(blocks.Addr(row.Key)) {
			sys.Store(row.Key, 0)
		}
		return false
	})
}

// forgetDeadLinks drops the links that lie in dead objects, before their memory is reused.
func (h *Heap) forgetDeadLinks(length LinkLength) {
	h.links[length].Filter(func(row *sys.Row[blocks.Addr]) bool { return !h.dead(blocks.Addr(row.Key)) })
}
