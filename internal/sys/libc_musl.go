//go:build musl

package sys

// StopSignal is musl's SIGSYNCCALL. musl keeps programs from handling it, or adding it to a set. Its other two
// would not do: a thread with a cancellation pending blocks one, and a timer's thread waits for the other.
const StopSignal = 34

// ThreadLists says where a descriptor links to the next on musl's ring of threads.
// A new thread is not on it at once, but its own link then does not lead to itself either.
type ThreadLists struct{ nextOffset, _ uintptr }

// Known reports whether the ring has been found.
func (l *ThreadLists) Known() bool { return l.nextOffset != 0 }

// Alone reports whether the calling thread is the only one.
func (l *ThreadLists) Alone() bool {
	self := ThreadPointer()
	return l.Known() && Load(self+l.nextOffset) == self
}
