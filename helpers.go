package gc

import (
	"sync/atomic"

	"gleaner/blocks"
	"gleaner/internal/sys"
	"gleaner/scan"
)

const (
	// A helper's thread costs about as much to start as marking this much saves.
	workWorthAThread = 2 << 20
	// And to wake.
	workWorthAWakeUp = 512 << 10
	// Beyond this, markers mostly wait for memory.
	defaultMaxMarkers = 16
)

// helperPolicy decides how many threads mark.
type helperPolicy struct {
	_       [64]byte   // every slow path reads wanted, without the lock
	limits  sys.Limits // zero until the heap is large enough to care
	wanted  atomic.Int32
	refused bool    // the system would not start a thread
	ahead   uintptr // the last page that a helper was asked to populate
}

func (h *Heap) worthSharing() bool { return h.pacer.ExpectedWork() >= workWorthAWakeUp }

func (h *Heap) considerHelpers() {
	if h.helpers.limits.Processors == 0 && h.Space.Committed() >= 2*workWorthAThread {
		h.helpers.limits = sys.ReadLimits()
	}
	if h.mayCollect() || h.cycle.busy {
		h.wantHelpers(int(h.pacer.ExpectedWork() / workWorthAThread))
	}
}

func (h *Heap) wantHelpers(atMost int) {
	markers := h.Settings.Markers
	if markers == 0 {
		markers = min(h.helpers.limits.Processors, defaultMaxMarkers)
	}
	if !h.helpers.refused {
		h.helpers.wanted.Store(int32(max(min(markers-1, atMost, scan.MaxHelpers), 0)))
	}
}

// populateAhead follows the allocation of untouched memory that ends at end. Faults are much of the cost of a
// growing heap, so a helper takes them in advance. In a large heap it keeps clear of the very next page: if it is
// slower than the program, each then faults pages of its own, and neither clears one in vain.
func (h *Heap) populateAhead(end blocks.Addr) {
	const worthAHugePage, worthALead = 8 * sys.HugePageSize, 32 * sys.HugePageSize
	if h.Space.Used() < worthAHugePage || h.Tracer.Populating() {
		return
	}
	nearest := sys.AlignUp(uintptr(end), sys.HugePageSize)
	farthest := nearest
	if h.Space.Used() >= worthALead {
		nearest, farthest = nearest+sys.HugePageSize, nearest+3*sys.HugePageSize
	}
	page := h.helpers.ahead + sys.HugePageSize
	if page < nearest || page > farthest+sys.HugePageSize {
		page = nearest
	}
	if page <= farthest && h.Space.PreferHugePage(blocks.Addr(page)) {
		h.helpers.ahead = page
		if h.Tracer.Helpers() == 0 {
			h.considerHelpers() // a heap that was made large at once does not grow
		}
		h.Tracer.Populate(page)
	}
}

// WantAllHelpers asks for as many helpers as the settings and the machine allow, whatever the heap's size.
func (h *Heap) WantAllHelpers() {
	h.Lock.Lock()
	h.host.ReadSettings()
	h.helpers.limits = sys.ReadLimits()
	h.wantHelpers(scan.MaxHelpers)
	h.Lock.Unlock()
}

// NeedsHelper reports whether NewHelper is likely to return one. It needs no lock.
func (h *Heap) NeedsHelper() bool { return int(h.helpers.wanted.Load()) > h.Tracer.Helpers() }

// NewHelper returns a marker, or nil if there are enough. The caller starts a thread
// that calls its Serve, and holds no lock meanwhile since starting a thread allocates.
func (h *Heap) NewHelper() (m *scan.Marker) {
	h.Lock.Lock()
	if h.NeedsHelper() && !h.cycle.busy {
		if m = h.Tracer.NewHelper(); m == nil {
			h.HelperRefused()
		}
	}
	h.Lock.Unlock()
	return m
}

// HelperRefused says that a helper's thread could not be started. Marking goes on without it.
func (h *Heap) HelperRefused() {
	h.helpers.refused = true
	h.helpers.wanted.Store(0)
}

// DismissHelpers gives up any cycle under way, and makes every helper's Serve return. The caller holds
// the lock, waits for that, and calls Tracer.FreeHelpers. A later cycle may want helpers again.
func (h *Heap) DismissHelpers() {
	h.abandonCycle()
	h.helpers.wanted.Store(0)
	h.Tracer.Dismiss()
}
