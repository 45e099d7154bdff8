package counted

import (
	"math"
	"sync/atomic"
	"unsafe"

	"gleaner/blocks"
	"gleaner/internal/sys"
)

// Header comes before each object. The C fast path mirrors it, and programs have the count and the seal compiled in.
// Its methods need no lock.
//
// The two make one word, which goes through these states:
//
//	live       the seal matches the object's address, and the count is its references
//	waiting    the count has reached zero inside another's destroy; the word links a list of the thread's own, and is odd
//	Running    its destroy has been called
//	Destroyed  and has returned
//
// An object that tracing destroys stays live meanwhile, for the others on its ring will release it.
type Header struct {
	destroy atomic.Uintptr // with the index of its slot's lane in a cache, and the flags
	count   atomic.Int32
	seal    atomic.Uint32
}

// Flags share a word with the destroy function.
type Flags uintptr

// The Flags.
const (
	Kept    Flags = 1 << (63 - iota) // only a sweep frees the slot
	Trusted                          // tracing takes a reference that it cannot find for one that it cannot see
	traced                           // tracing has condemned it
	linked                           // a link may lead to it
)

// The layout of a Header, and its states.
const (
	HeaderSize = 16
	LaneShift  = 48
	Function   = 1<<LaneShift - 1
	SealBits   = 0xc0000000
	Running    = 1<<63 | 1<<32
	Destroyed  = 1<<63 | 2<<32

	// A count that overflows stays about here, and leaves its object to tracing.
	saturated = -1 << 30
)

// HeaderOf returns the header of an object that is known to be one.
func HeaderOf(object blocks.Addr) *Header { return sys.At[Header](uintptr(object) - HeaderSize) }

func (h *Header) state() *atomic.Uint64 { return (*atomic.Uint64)(unsafe.Pointer(&h.count)) }

func (h *Header) liveSeal() uint32 { return uint32(sys.AddressOf(h)+HeaderSize) | SealBits }

func (h *Header) liveOnce() uint64 { return uint64(h.liveSeal())<<32 | 1 }

func (h *Header) isLive() bool { return h.seal.Load() == h.liveSeal() }

func (h *Header) isWaiting() bool { return h.state().Load()&(1<<63|1) == 1 }

// isSpent is for a slot that was never handed out, too.
func (h *Header) isSpent() bool { return h.state().Load() == Destroyed || h.state().Load() == 0 }

// Has reports whether a flag is set.
func (h *Header) Has(flag Flags) bool { return Flags(h.destroy.Load())&flag != 0 }

func (h *Header) set(flags Flags) { h.destroy.Or(uintptr(flags)) }

// Init makes a slot an object with a count of one.
func (h *Header) Init(destroy sys.Callback, info *blocks.Info, trusted bool) {
	word := uintptr(destroy) | (uintptr(info.Kind)*blocks.NumClasses+uintptr(info.Class))<<LaneShift
	if trusted {
		word |= uintptr(Trusted)
	}
	sys.Store(sys.AddressOf(&h.destroy), word) // no other thread has it yet
	sys.Store(sys.AddressOf(&h.count), uintptr(h.liveOnce()))
}

// Count returns the number of references.
func (h *Header) Count() uintptr {
	if !h.isLive() {
		return 0
	}
	return uintptr(uint32(h.count.Load()))
}

// Retain adds a reference. An object that is retained while its destroy runs lives on, and is not destroyed again.
func (h *Header) Retain() Misuse {
	if h.state().Load() == Running {
		if !h.Has(Kept) { // the fast path has called the function, and left it here
			h.TakeDestroy()
			h.set(Kept)
		}
		if h.state().CompareAndSwap(Running, h.liveOnce()) {
			return NoMisuse
		}
	}
	if !h.isLive() {
		return NoCount
	}
	if h.count.Add(1) < 0 {
		h.count.Store(saturated)
	}
	return NoMisuse
}

// TryRetain adds a reference unless the object is destroyed or about to be, and reports whether it did.
func (h *Header) TryRetain() bool { return !h.Has(traced) && h.retainIfCounted() }

func (h *Header) retainIfCounted() bool {
	for {
		state := h.state().Load()
		switch count := int32(state); {
		case uint32(state>>32) != h.liveSeal() || count == 0:
			return false
		case count < 0 || h.state().CompareAndSwap(state, state+1):
			return true
		}
	}
}

// Release takes a reference away, and reports whether it was the last.
func (h *Header) Release() (last bool, misuse Misuse) {
	if !h.isLive() {
		return false, NoCount
	}
	left := h.count.Add(-1)
	switch {
	case left < saturated/2 || left == math.MaxInt32:
		h.count.Store(saturated)
	case left < 0: // another thread has made the last release just now
		return false, NoCount
	}
	return left == 0, NoMisuse
}

// TakeDestroy returns the destroy function, once only.
func (h *Header) TakeDestroy() sys.Callback {
	return sys.Callback(h.destroy.And(^uintptr(Function)) & Function)
}

func (h *Header) hasDestroy() bool { return h.destroy.Load()&Function != 0 }

// BeginDestroy follows the last release.
func (h *Header) BeginDestroy() { h.state().Store(Running) }

// EndDestroy follows the call of the destroy function, and reports whether the slot may be used again.
func (h *Header) EndDestroy() bool {
	if h.Has(Kept) {
		h.state().CompareAndSwap(Running, Destroyed)
		return false
	}
	sys.Store(sys.AddressOf(&h.count), Destroyed)
	return true
}
