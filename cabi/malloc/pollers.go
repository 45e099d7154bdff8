package main

import "C"

import (
	"golang.org/x/sys/unix"

	"gleaner/blocks"
	"gleaner/cabi/internal/access"
	"gleaner/cabi/internal/epoll"
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/heapdump"
	"gleaner/internal/sys"
)

// pollerData finds the blocks that the program has given to epoll instances. The heap's lock guards it.
//
// The kernel's own account is exact, but needs /proc and a descriptor. What has passed through
// epoll_ctl stands in for it, and outlasts a descriptor that is closed until its number is added again.
type pollerData struct {
	given   sys.Table[uintptr] // by keyOf
	partial bool               // the kernel may hold an address that given lacks
	reader  epoll.Reader
}

var pollers pollerData

func keyOf(poller, file int32) uintptr { return uintptr(uint32(poller))<<32 | uintptr(uint32(file)) }

func inHeap(word uintptr) bool { return glue.Heap.Space.Contains(blocks.Addr(word)) }

// gleanerSwapPollerData notes the data of a descriptor in an instance, and returns what it had, or zero.
//
//export gleanerSwapPollerData
func gleanerSwapPollerData(poller, file int32, data uintptr) (before word) {
	key := keyOf(poller, file)
	glue.Heap.Lock.Lock()
	if known := pollers.given.Get(key); known != nil {
		before = word(*known)
	}
	if !inHeap(data) {
		pollers.given.Delete(key)
	} else if !pollers.given.Put(key, data) {
		pollers.partial = true
	}
	glue.Heap.Lock.Unlock()
	return before
}

func (p *pollerData) roots(visit visitor) {
	glue.Process.Access.FreeDescriptor()
	partial := false
	errno := p.reader.Each(func(item epoll.Item) {
		if inHeap(item.Data) {
			known := p.given.Get(keyOf(item.Poller, item.File))
			partial = partial || known == nil || *known != item.Data
			visitWord(visit, heapdump.Epoll, item.Data)
		}
	})
	if p.partial = partial || p.partial && errno != 0; errno != 0 {
		p.givenRoots(visit, errno)
	}
}

func (p *pollerData) givenRoots(visit visitor, cause unix.Errno) {
	if p.partial {
		glue.Process.Access.Fail(access.Miss{What: "an epoll instance holds blocks, and /proc/thread-self/fdinfo cannot be read", Errno: cause})
	}
	for _, row := range p.given.Rows() {
		visitWord(visit, heapdump.Epoll, row.Value)
	}
}
