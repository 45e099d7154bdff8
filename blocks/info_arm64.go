package blocks

import (
	"sync/atomic"
	"unsafe"
)

// PublishedClass returns the Class, ahead of whatever else the caller reads of the span. It needs no lock.
func (i *Info) PublishedClass() Class {
	const shift = 8 * (unsafe.Offsetof(i.Class) - unsafe.Offsetof(i.SlotSize))
	return Class(atomic.LoadUint32((*uint32)(unsafe.Pointer(&i.SlotSize))) >> shift)
}
