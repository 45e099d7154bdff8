package host

import "gleaner/internal/sys"

// Thread is a thread of a stopped process.
type Thread struct {
	ID      int     // the kernel's
	Pointer uintptr // its pthread_t, which is where its descriptor lies
	SP      uintptr
	Context uintptr // its ucontext_t, if a signal stopped it

	elsewhere Elsewhere
	slot      *slot // through which this stop holds it
}

// Threads views the threads of the present stop, without the collector's helpers. The first is the caller.
func (p *Process) Threads() []Thread { return p.threads.Items() }

// Ended views the pthread_t of threads that have yet to start or to be joined.
func (p *Process) Ended() []uintptr { return p.ended.Items() }

// Signalled reports whether the present stop interrupted t.
func (t *Thread) Signalled() bool { return t.slot != nil }

func (p *Process) alone() bool {
	if p.Libc.Threads.Known() {
		return p.Libc.Threads.Alone()
	}
	return p.NeverHadThreads()
}

// readDescriptor reads a word of a descriptor that is or was on libc's lists, and reports whether it was there.
func (p *Process) readDescriptor(addr uintptr) (uintptr, bool) {
	switch {
	case p.pins.held[threadListLock]:
	case p.stopper.walking:
		return sys.PeekWord(addr)
	case sys.CanRead(addr) == sys.No:
		return 0, false
	}
	return sys.Load(addr), true
}

func (p *Process) threadWord(addr uintptr) uintptr {
	if word, ok := p.readDescriptor(addr); ok {
		return word
	}
	return 0
}

// idOf returns a thread's id, or zero if it is not running.
func (p *Process) idOf(thread uintptr) int {
	return p.trueID(thread, int32(p.threadWord(thread+p.Libc.IDOffset)))
}

func (p *Process) isHelper(thread uintptr) bool {
	record := p.Record(thread)
	return record != nil && record.Helper
}

// IsMain reports whether a running thread is the one that the process began with.
func (p *Process) IsMain(thread uintptr) bool { return p.stackBlock(thread).Empty() }

// OwnStack returns all of the stack that a running thread was given, in use or not.
func (p *Process) OwnStack(thread uintptr) sys.Range {
	top := p.StackBottom(thread)
	if block := p.stackBlock(thread); !block.Empty() {
		return sys.Range{Lo: block.Lo, Hi: top}
	}
	// The main stack is mapped as far as it has ever grown, with a gap below.
	// Each probe covers only new pages, since a sandbox may make it cost a call for each.
	size, step := uintptr(0), sys.PageSize
	reaches := func() bool { return size+step < top && sys.Mapped(sys.Range{Lo: top - size - step, Hi: top - size}) }
	for ; reaches(); step *= 2 {
		size += step
	}
	for step /= 2; step >= sys.PageSize; step /= 2 {
		if reaches() {
			size += step
		}
	}
	return sys.Range{Lo: sys.AlignDown(top-size, sys.PageSize), Hi: top}
}

func (p *Process) onOwnStack(thread, sp uintptr) bool {
	top := p.StackBottom(thread)
	if block := p.stackBlock(thread); !block.Empty() {
		return block.Lo <= sp && sp <= top
	}
	const surelyMainStack = 1 << 20 // the kernel keeps at least this gap below it
	return sp <= top && (top-sp < surelyMainStack || sys.Mapped(sys.Range{Lo: sp, Hi: top}))
}
