package weak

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

// SetLink registers the word at link, or changes its target. It also returns the bytes that a new row costs.
func (w *References) SetLink(length LinkLength, link uintptr, target blocks.Addr) (result LinkResult, cost uintptr) {
	table := &w.links[length]
	switch known := table.Get(link); {
	case known != nil:
		*known = target
		return LinkDuplicate, 0
	case table.Put(link, target):
		return LinkDone, 2 * sys.SizeOf[sys.Row[blocks.Addr]]()
	}
	return LinkNoMemory, 0
}

// RemoveLink forgets a link, and reports whether it was registered.
func (w *References) RemoveLink(length LinkLength, link uintptr) bool {
	return w.links[length].Delete(link)
}

// MoveLink moves a registration, and not the word.
func (w *References) MoveLink(length LinkLength, from, to uintptr) LinkResult {
	table, result := &w.links[length], LinkDone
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
	return result
}

// Links views the links and their targets.
func (w *References) Links(length LinkLength) []sys.Row[blocks.Addr] { return w.links[length].Rows() }

func (w *References) clearLinks(length LinkLength) {
	w.links[length].Filter(func(row *sys.Row[blocks.Addr]) bool {
		if !w.dead(row.Value) {
			return true
		}
		w.clear(row.Key)
		return false
	})
}

// clear leaves alone a link in an object that the program has freed, which is no longer ours to write.
func (w *References) clear(link uintptr) {
	if o, ok := w.space.Find(blocks.Addr(link)); ok && o.Allocated() || !w.space.Contains(blocks.Addr(link)) {
		sys.Store(link, 0)
	}
}

// TargetOf returns the target of a link, or zero if it is not registered.
func (w *References) TargetOf(length LinkLength, link uintptr) blocks.Addr {
	if target := w.links[length].Get(link); target != nil {
		return *target
	}
	return 0
}

// ClearLinkInto clears and forgets a link, if it is registered with a target in the given object.
func (w *References) ClearLinkInto(link uintptr, object sys.Range) {
	for length := range linkLengths {
		if object.Contains(uintptr(w.TargetOf(length, link))) {
			w.clear(link)
			w.RemoveLink(length, link)
		}
	}
}

// forgetDeadLinks drops the links that lie in dead objects, before their memory is reused.
func (w *References) forgetDeadLinks(length LinkLength) {
	w.links[length].Filter(func(row *sys.Row[blocks.Addr]) bool { return !w.dead(blocks.Addr(row.Key)) })
}
