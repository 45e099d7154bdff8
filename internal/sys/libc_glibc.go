//go:build !musl

package sys

// StopSignal is glibc's SIGSETXID. glibc keeps programs from blocking it, waiting
// for it or handling it, so it reaches every thread and takes nothing from the host.
const StopSignal = 33

// ThreadLists is the heads of glibc's two rings of threads, which every copy of libc in a process shares.
// A thread is on one from before it starts until after it ends.
type ThreadLists struct {
	OnLibcStacks, OnOwnStacks *struct{ Next, Previous uintptr }
}

// Known reports whether the lists have been found.
func (l *ThreadLists) Known() bool { return l.OnLibcStacks != nil }

// Alone reports whether the main thread is the only one.
func (l *ThreadLists) Alone() bool {
	return l.Known() && l.OnLibcStacks.Next == AddressOf(l.OnLibcStacks) && l.OnOwnStacks.Next == l.OnOwnStacks.Previous
}
