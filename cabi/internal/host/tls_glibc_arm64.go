//go:build !musl

package host

import "gleaner/internal/sys"

// staticTLS returns a thread's descriptor, with its static thread-local storage on top.
func (p *Process) staticTLS(thread uintptr) sys.Range {
	return sys.Range{Lo: thread, Hi: thread + p.Libc.DescriptorSize + p.Libc.StaticTLSSize}
}

func (p *Process) tlsVector(thread uintptr) uintptr { return sys.Load(thread + p.Libc.DescriptorSize) }
