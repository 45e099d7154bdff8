//go:build musl

package host

import "gleaner/internal/sys"

const (
	libcName       = "musl"
	stopSignalName = "34"

	needsThreadListLock = true // glue/locks_musl.c says why
	headerCountAt       = sys.WordSize
)

// descriptor is the part of a thread's that starts at its id. glue/libc_musl.c checks the layout.
type descriptor struct {
	id, _, state, _, _     int32
	mapping, mappingSize   uintptr
	stackTop, stackSize, _ uintptr
	result, _, keys        uintptr
}

const exited = 0 // a state

func (p *Process) descriptor(thread uintptr) *descriptor {
	return sys.At[descriptor](thread + p.Libc.IDOffset)
}

// libcState has the threads that may yet be joined, since musl's ring loses each as it ends.
// A thread's value is the last stop that found it running.
type libcState struct {
	joinable sys.Table[uint64]
	stops    uint64
}

// NeverHadThreads reports whether the caller is the only thread. musl does not say more.
func (p *Process) NeverHadThreads() bool { return p.Libc.Threads.Alone() }

// walk visits each other thread on the ring, which is pinned, and reports whether its links are whole.
func (p *Process) walk(visit func(thread uintptr, id int)) bool {
	self, next := sys.ThreadPointer(), p.Libc.ListOffset
	for before, thread := self, sys.Load(self+next); thread != self; before, thread = thread, sys.Load(thread+next) {
		if thread == 0 || sys.Load(thread) != thread || sys.Load(thread+next-sys.WordSize) != before {
			return false
		}
		visit(thread, p.trueID(thread, p.descriptor(thread).id))
	}
	return true
}

// stackBlock returns the stack that a thread was given. The main thread has none.
func (p *Process) stackBlock(thread uintptr) sys.Range {
	if d := p.descriptor(thread); p.Libc.Unfamiliar == 0 && d.stackTop != 0 {
		return sys.Range{Lo: d.stackTop - d.stackSize, Hi: d.stackTop}
	}
	return sys.Range{}
}

// StackBottom returns the top address of the stack that a running thread was given.
func (p *Process) StackBottom(thread uintptr) uintptr {
	if block := p.stackBlock(thread); !block.Empty() {
		return sys.AlignDown(block.Hi, sys.WordSize)
	}
	return p.Libc.MainStackTop
}

// isExiting is false of every thread on the ring, for none can leave it during a stop.
func (p *Process) isExiting(uintptr) bool { return false }

// CanNoteThread reports whether there is memory for the next NoteThread.
func (p *Process) CanNoteThread() bool {
	const noThread = 1
	room := p.learnt.joinable.Put(noThread, 0)
	p.learnt.joinable.Delete(noThread)
	return room
}

// NoteThread makes a thread's result a root from its end until it is joined.
func (p *Process) NoteThread(thread uintptr) { p.learnt.joinable.Put(thread, 0) }

// findEnded follows a stop, and reports whether there was memory. A join unmaps a descriptor.
func (p *Process) findEnded() bool {
	l, room := &p.learnt, true
	l.stops++
	for _, t := range p.Threads() {
		room = room && l.joinable.Put(t.Pointer, l.stops)
	}
	l.joinable.Filter(func(row *sys.Row[uint64]) bool {
		thread := row.Key
		if row.Value == l.stops || p.isHelper(thread) {
			return true
		}
		if isMissing(thread, thread+p.Libc.DescriptorSize) || sys.Load(thread) != thread ||
			sys.Load(thread+p.Libc.ListOffset) != thread || p.descriptor(thread).state != exited {
			return false
		}
		room = room && p.ended.Push(thread)
		return true
	})
	return room || p.fail(NoMemory)
}

// EndedRoots yields the results of threads that have yet to be joined.
func (p *Process) EndedRoots(yield func(Root) bool) {
	for _, thread := range p.Ended() {
		if result := sys.AddressOf(&p.descriptor(thread).result); !yield(Root{sys.Range{Lo: result, Hi: result + sys.WordSize}, ThreadLocal}) {
			return
		}
	}
}

// IdleStacks yields what musl has mapped for the threads that have ended, and for the helpers. The world is stopped.
func (p *Process) IdleStacks(yield func(sys.Range) bool) {
	more := true
	mapping := func(thread uintptr) {
		d := p.descriptor(thread)
		r := sys.Range{Lo: d.mapping, Hi: d.mapping + d.mappingSize}
		more = more && (d.mapping == 0 || !r.Contains(thread) || yield(r))
	}
	for _, thread := range p.Ended() {
		mapping(thread)
	}
	for _, row := range p.records.Rows() {
		if row.Value.Helper {
			mapping(row.Key)
		}
	}
}
