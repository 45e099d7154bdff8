//go:build !musl

package host

import "gleaner/internal/sys"

// staticTLS returns a thread's static thread-local storage, with its descriptor on top.
func (p *Process) staticTLS(thread uintptr) sys.Range {
	end := thread + p.Libc.DescriptorSize
	return sys.Range{Lo: end - p.Libc.StaticTLSSize, Hi: end}
}

func (p *Process) tlsVector(thread uintptr) uintptr { return sys.Load(thread + sys.WordSize) }
