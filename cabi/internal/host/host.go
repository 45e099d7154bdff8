// Package host finds a process's threads, stops them and lists its roots.
//
// It asks nothing of the program. Threads are found on libc's own lists, by
// a layout that is published for debuggers or checked at the start, and loaded objects on the
// loader's. No lock of libc's is ever waited for without a limit, since
// a stopped thread may hold it. Whatever such a thread may have left
// half changed is read in a way that cannot fault.
//
// The caller keeps calls on one Process from overlapping, with the heap's lock.
package host

import (
	"sync/atomic"

	"gleaner/cabi/internal/access"
	"gleaner/internal/sys"
)

// Libc says where libc keeps things. The C glue fills it in and mirrors its layout.
// A field's offset is zero if this libc has no use for it, or does not publish it, as glibc before 2.34.
type Libc struct {
	SingleThreaded  uintptr // the address of __libc_single_threaded, or zero
	Threads         sys.ThreadLists
	Unfamiliar      uintptr // nonzero if libc's layout is not as this package reads it
	MainStackTop    uintptr
	StaticTLSSize   uintptr // with the thread's descriptor
	DescriptorSize  uintptr
	ListOffset      uintptr // in the descriptor, like the next four
	IDOffset        uintptr
	KeysOffset      uintptr
	RoutineOffset   uintptr
	CancelOffset    uintptr
	ModuleIDOffset  uintptr // in a link map
	VectorOffset    uintptr // of the TLS vector, in musl's descriptor
	Debug           uintptr // the address of _r_debug
	OwnHeader       uintptr // of this library
	OwnDynamic      uintptr
	OwnData         [2]sys.Range // in ascending order, if the library is linked into another object
	ContextReturn   uintptr      // the return address at the top of a makecontext stack
	Handler         uintptr      // for the stop signal
	Restorer        uintptr
	PreviousHandler uintptr // glibc's, to which ours passes glibc's own signals

	NoteElsewhere   uintptr // a C function that fills in the calling thread's Elsewhere
	InFakeStack     uintptr // AddressSanitizer's __asan_addr_is_in_fake_stack, or zero
	TryLock, Unlock uintptr // C functions that take a libcLock

	Summoned atomic.Uintptr // the slot that a signal without a value is about
	InExec   atomic.Uintptr // how many threads are
}

// Process is the calling process.
type Process struct {
	Libc *Libc
	// HeapObject returns the collected object that holds an address, or nothing. A stack may lie in one.
	HeapObject func(addr uintptr) sys.Range
	// Access unlocks memory until Resume, and knows whether any root of this stop was missed.
	Access access.Pass

	threads    sys.Vec[Thread]  // of the present stop; the first is the caller
	seen       sys.Table[bool]  // by id: whether it still runs
	ended      sys.Vec[uintptr] // descriptors of threads that are not running
	records    sys.Table[Record]
	tlsModules sys.Vec[tlsModule]

	stopper       stopper
	lineage       lineage
	pins          pins
	failure       Failure
	learnt        libcState
	headersOffset uintptr // of the program headers' address in a link map
	registers     registerLayout
}

// Record is what the program has said of one of its threads.
type Record struct {
	Registered bool
	Bottom     uintptr // of the stack that it now runs on
	BlockedAt  uintptr // its stack pointer, while it keeps away from the heap
	Helper     bool    // it is the collector's, and is never stopped

	LinkedStack sys.Range // its stack, if it may have a disappearing link there

	SelfSuspended bool // it waits, blocked, for another thread to clear this

	elsewhere  Elsewhere // while it is blocked
	suspension *slot
}

// Record returns what is known of the thread with the given pthread_t, or nil. It is valid until the next MakeRecord or Forget.
func (p *Process) Record(thread uintptr) *Record { return p.records.Get(thread) }

// MakeRecord is Record, adding one if there is memory.
func (p *Process) MakeRecord(thread uintptr) *Record {
	if p.records.Get(thread) == nil {
		p.records.Put(thread, Record{})
	}
	return p.records.Get(thread)
}

// SetBlocked says where the roots of the calling thread, whose record r is, end while it keeps
// away from the heap, or with zero that it is back. It returns what was said before.
func (p *Process) SetBlocked(r *Record, sp uintptr) (before uintptr) {
	if before, r.BlockedAt, r.elsewhere = r.BlockedAt, sp, (Elsewhere{}); sp != 0 {
		p.noteElsewhere(&r.elsewhere)
	}
	return before
}

// LinkedStacksOfOthers yields each LinkedStack but the calling thread's.
func (p *Process) LinkedStacksOfOthers(yield func(sys.Range) bool) {
	for _, row := range p.records.Rows() {
		if row.Key != sys.ThreadPointer() && !row.Value.LinkedStack.Empty() && !yield(row.Value.LinkedStack) {
			return
		}
	}
}

// Forget drops the record of a thread that is ending.
func (p *Process) Forget(thread uintptr) {
	p.records.Delete(thread)
	p.NoteThread(thread)
}

// RootKind says what a range of roots is.
type RootKind uint8

// The kinds of root that a process has. Heap snapshots store these numbers.
const (
	StaticData RootKind = iota + 1
	Stack
	Registers
	ThreadLocal
)

// Root is readable memory that may hold pointers.
type Root struct {
	sys.Range
	Kind RootKind
}

// readable yields all that a root holds, however the program has locked it, and reports whether to go on.
func (p *Process) readable(root Root, yield func(Root) bool) bool {
	return root.Len() > sys.MaxHeap || p.Access.Contents(root.Range, func(part sys.Range) bool { return yield(Root{part, root.Kind}) })
}

// inUse is readable for memory whose ends are in use, so that only a whole page between them can be locked.
func (p *Process) inUse(root Root, yield func(Root) bool) bool {
	if sys.AlignUp(root.Lo, sys.PageSize)+sys.PageSize > root.Hi {
		return yield(root)
	}
	return p.readable(root, yield)
}
