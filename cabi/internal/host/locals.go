package host

import "gleaner/internal/sys"

// glibc's tables of thread-local storage and of pthread keys.
const (
	vectorOffset    = 8 // in the descriptor
	vectorEntrySize = 16
	unallocated     = ^uintptr(0)

	keyBlocks    = 32 // the first lies in the descriptor
	keyBlockSize = 32 * 16

	exitingFlag = 0x10
)

type tlsModule struct{ id, size uintptr }

// localRoots yields a thread's __thread variables and pthread_setspecific values.
func (p *Process) localRoots(thread uintptr, yield func(Root) bool) bool {
	static := p.staticTLS(thread)
	if !yield(Root{static, ThreadLocal}) {
		return false
	}
	if p.Libc.KeysOffset != 0 {
		for _, block := range sys.Slice[uintptr](thread+p.Libc.KeysOffset, keyBlocks)[1:] {
			if block != 0 && !readable(Root{sys.Range{Lo: block, Hi: block + keyBlockSize}, ThreadLocal}, yield) {
				return false
			}
		}
	}
	// The thread may have been stopped while it replaced its vector, or before it saw a dlclose.
	var entries [2 * 16]uintptr
	vector, first, length := sys.Load(thread+vectorOffset), uintptr(0), uintptr(0)
	if sys.Peek(entries[:], vector-vectorEntrySize) {
		first, length = uintptr(len(entries))/2-1, entries[0]
	} else {
		length = peek(vector - vectorEntrySize)
	}
	for _, module := range p.tlsModules.Items() {
		var block uintptr
		switch {
		case module.id > length && length != 0:
		case module.id < first:
			block = entries[2*(module.id+1)]
		default:
			block = peek(vector + module.id*vectorEntrySize)
		}
		if block != 0 && block != unallocated && !static.Contains(block) &&
			!readable(Root{sys.Range{Lo: block, Hi: block + module.size}, ThreadLocal}, yield) {
			return false
		}
	}
	return true
}

// EndedRoots yields the arguments of threads that have yet to start, and the results of those that have yet to be joined.
func (p *Process) EndedRoots(yield func(Root) bool) {
	for _, thread := range p.Ended() {
		descriptor := sys.Range{Lo: thread, Hi: thread + p.Libc.DescriptorSize}
		argument := thread + p.Libc.RoutineOffset + sys.WordSize
		if peek(thread+p.Libc.CancelOffset)&exitingFlag != 0 {
			if !readable(Root{sys.Range{Lo: thread, Hi: argument}, ThreadLocal}, yield) {
				return
			}
			descriptor.Lo = argument + sys.WordSize
		}
		if !readable(Root{descriptor, ThreadLocal}, yield) {
			return
		}
	}
}
