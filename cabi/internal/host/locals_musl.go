//go:build musl

package host

import "gleaner/internal/sys"

const keyCount = 128

// addModule notes the next object that has thread-local storage. musl numbers them in the order of its list.
func (p *Process) addModule(_ *linkMap, size uintptr) bool {
	return p.tlsModules.Push(tlsModule{uintptr(p.tlsModules.Len()) + 1, size})
}

// tlsVector returns a thread's blocks by module. dlopen gives each thread all of them before it returns.
func (p *Process) tlsVector(thread uintptr) []uintptr {
	vector := sys.Load(thread + p.Libc.VectorOffset)
	return sys.Slice[uintptr](vector+sys.WordSize, int(sys.Load(vector)))
}

func (p *Process) knowsEveryModule() bool {
	blocks := len(p.tlsVector(sys.ThreadPointer()))
	return blocks == p.tlsModules.Len() || blocks < p.tlsModules.Len() && p.rendezvous().state != consistent
}

// localRoots yields a thread's descriptor, pthread_setspecific values and __thread variables.
func (p *Process) localRoots(thread uintptr, yield func(Root) bool) bool {
	local := func(start, size uintptr) bool {
		return start == 0 || p.inUse(Root{sys.Range{Lo: start, Hi: start + size}, ThreadLocal}, yield)
	}
	if !local(thread, p.Libc.DescriptorSize) || !local(p.descriptor(thread).keys, keyCount*sys.WordSize) {
		return false
	}
	for i, block := range p.tlsVector(thread) {
		if i < p.tlsModules.Len() && !p.readable(Root{sys.Range{Lo: block, Hi: block + p.tlsModules.At(i).size}, ThreadLocal}, yield) {
			return false
		}
	}
	return true
}
