//go:build !musl

package host

import "gleaner/internal/sys"

// glibc's tables of thread-local storage and of pthread keys.
const (
	vectorEntrySize = 16
	unallocated     = ^uintptr(0)

	keyBlocks    = 32 // the first lies in the descriptor
	keyBlockSize = 32 * 16

	exitingFlag = 0x10
)

// addModule notes the next object that has thread-local storage, and reports whether there was memory.
func (p *Process) addModule(object *linkMap, size uintptr) bool {
	return p.Libc.ModuleIDOffset == 0 || p.tlsModules.Push(tlsModule{sys.Load(sys.AddressOf(object) + p.Libc.ModuleIDOffset), size})
}

func (p *Process) knowsEveryModule() bool { return true }

// localRoots yields a thread's __thread variables and pthread_setspecific values.
func (p *Process) localRoots(thread uintptr, yield func(Root) bool) bool {
	static := p.staticTLS(thread)
	if !p.inUse(Root{static, ThreadLocal}, yield) {
		return false
	}
	if p.Libc.KeysOffset != 0 {
		for _, block := range sys.Slice[uintptr](thread+p.Libc.KeysOffset, keyBlocks)[1:] {
			if block != 0 && !p.readable(Root{sys.Range{Lo: block, Hi: block + keyBlockSize}, ThreadLocal}, yield) {
				return false
			}
		}
	}
	// The thread may have been stopped while it replaced its vector, or before it saw a dlclose.
	vector, known := p.tlsVector(thread), sys.Range{}
	entry := func(at uintptr) uintptr {
		if !known.Contains(at) && sys.CanRead(at) == sys.Yes {
			known = sys.PageAt(at)
		}
		if !known.Contains(at) || at%sys.WordSize != 0 {
			return 0
		}
		return sys.Load(at)
	}
	length := entry(vector - vectorEntrySize)
	for _, module := range p.tlsModules.Items() {
		if module.id > length && length != 0 {
			continue
		}
		block := entry(vector + module.id*vectorEntrySize)
		if block != 0 && block != unallocated && !static.Contains(block) &&
			!p.readable(Root{sys.Range{Lo: block, Hi: block + module.size}, ThreadLocal}, yield) {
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
		if p.isExiting(thread) {
			if !p.readable(Root{sys.Range{Lo: thread, Hi: argument}, ThreadLocal}, yield) {
				return
			}
			descriptor.Lo = argument + sys.WordSize
		}
		if !p.readable(Root{descriptor, ThreadLocal}, yield) {
			return
		}
	}
}
