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

// NeverHadThreads reports whether libc knows that the main thread is the only one.
func (p *Process) NeverHadThreads() bool {
	return p.Libc.SingleThreaded != 0 && *sys.At[byte](p.Libc.SingleThreaded) != 0
}

// readDescriptor reads a word of a descriptor that is or was on glibc's lists, and reports whether it was there.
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

// walk visits each thread on glibc's lists, and reports whether it got to their ends.
// Unless they are pinned, a thread that still runs may unlink the entry that the walk stands on.
func (p *Process) walk(visit func(thread uintptr, id int)) bool {
	for _, head := range [...]uintptr{sys.AddressOf(p.Libc.Threads.OnLibcStacks), sys.AddressOf(p.Libc.Threads.OnOwnStacks)} {
		landmark := uintptr(0) // Brent's way of seeing that the walk has strayed onto another ring
		for node, steps := sys.Load(head), uint(1); node != head; steps++ {
			thread := node - p.Libc.ListOffset
			next, ok := p.readDescriptor(node)
			id, hasID := p.readDescriptor(thread + p.Libc.IDOffset)
			if !ok || !hasID || node == landmark {
				return false
			}
			if steps&(steps-1) == 0 {
				landmark = node
			}
			visit(thread, p.trueID(thread, int32(id)))
			node = next
		}
	}
	return true
}

func (p *Process) isHelper(thread uintptr) bool {
	record := p.Record(thread)
	return record != nil && record.Helper
}

// stackBlock returns the memory that glibc gave a thread, less its guard: the stack, with static
// TLS and the descriptor on top. The main thread has none.
func (p *Process) stackBlock(thread uintptr) sys.Range {
	if p.stackBlockOffset != 0 {
		return blockAt(thread, p.stackBlockOffset)
	}
	// glibc does not publish where it keeps this, but only one place can fit.
	for offset := p.Libc.RoutineOffset; offset != 0 && offset+3*sys.WordSize <= p.Libc.DescriptorSize; offset += sys.WordSize {
		block := blockAt(thread, offset)
		if block.Contains(thread) && block.Hi-thread <= p.Libc.DescriptorSize+2*p.Libc.StaticTLSSize+sys.PageSize &&
			block.Lo > sys.PageSize && sys.Mapped(block) {
			p.stackBlockOffset = offset
			return block
		}
	}
	return sys.Range{}
}

func blockAt(thread, offset uintptr) sys.Range {
	start, size, guard := sys.Load(thread+offset), sys.Load(thread+offset+sys.WordSize), sys.Load(thread+offset+2*sys.WordSize)
	if start == 0 || guard >= size {
		return sys.Range{}
	}
	return sys.Range{Lo: start + guard, Hi: start + size}
}

// StackBottom returns the top address of the stack that a running thread was given.
func (p *Process) StackBottom(thread uintptr) uintptr {
	if p.stackBlock(thread).Empty() {
		return p.Libc.MainStackTop
	}
	return sys.AlignDown(p.staticTLS(thread).Lo, sys.WordSize)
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
	size, step := uintptr(0), uintptr(sys.PageSize)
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
