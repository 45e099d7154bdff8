//go:build !musl

package host

import "gleaner/internal/sys"

const (
	libcName       = "glibc"
	stopSignalName = "33"

	// needsThreadListLock is set where no signal may be sent without that lock.
	needsThreadListLock = false
	// headerCountAt is how far a link map's count of program headers lies after their address.
	headerCountAt = 2 * sys.WordSize
)

// libcState is what a Process learns of its libc as it goes.
type libcState struct{ stackBlockOffset uintptr }

// NeverHadThreads reports whether libc knows that the main thread is the only one.
func (p *Process) NeverHadThreads() bool {
	return p.Libc.SingleThreaded != 0 && *sys.At[byte](p.Libc.SingleThreaded) != 0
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

// stackBlock returns the memory that glibc gave a thread, less its guard: the stack, with static
// TLS and the descriptor on top. The main thread has none.
func (p *Process) stackBlock(thread uintptr) sys.Range {
	if p.learnt.stackBlockOffset != 0 {
		return blockAt(thread, p.learnt.stackBlockOffset)
	}
	// glibc does not publish where it keeps this, but only one place can fit.
	for offset := p.Libc.RoutineOffset; offset != 0 && offset+3*sys.WordSize <= p.Libc.DescriptorSize; offset += sys.WordSize {
		block := blockAt(thread, offset)
		if block.Contains(thread) && block.Hi-thread <= p.Libc.DescriptorSize+2*p.Libc.StaticTLSSize+sys.PageSize &&
			block.Lo > sys.PageSize && sys.Mapped(block) {
			p.learnt.stackBlockOffset = offset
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

// isExiting reports whether a thread's routine has ended. Its destructors may still run.
func (p *Process) isExiting(thread uintptr) bool {
	return p.threadWord(thread+p.Libc.CancelOffset)&exitingFlag != 0
}

// NoteThread has nothing to do: a thread stays on glibc's lists until it is joined.
func (p *Process) NoteThread(uintptr) {}

func (p *Process) findEnded() bool { return true }
