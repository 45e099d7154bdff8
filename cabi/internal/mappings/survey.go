package mappings

import (
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"gleaner/internal/sys"
)

// backing says where a mapping's contents come from, and so how to find the pages that the program wrote.
type backing uint8

const (
	nothing backing = iota // code, the kernel's own pages, or a device that must not be read
	anonymous
	mainStack
	privateFile
	sharedMemory
	sharedFile
)

type area struct {
	sys.Range
	protection uintptr
	backing    backing
	exposed    bool // made readable until Close
}

// A Survey finds every page in which the program may have put a pointer, and touches no other.
// The program stays stopped from Take to Close. It is too big for a host's stack.
type Survey struct {
	areas      sys.Vec[area]
	holes      sys.Vec[sys.Range]
	reader     Reader
	pages      sys.PageMap
	hasPageMap bool
	mayBeOut   bool // without the page map: pages that are not resident may hold something
	incomplete bool
}

// Take reads the list of mappings, and reports whether it could. If so, Close must follow.
func (s *Survey) Take() bool {
	const ample = 256
	// The list is read again rather than grown, since growing would change the mappings.
	for room := max(s.areas.Cap(), ample); ; room *= 4 {
		s.areas.SetLen(0)
		s.holes.SetLen(0)
		if !s.areas.Reserve(room) || !s.holes.Reserve(room) || !s.reader.start(mapsPath) {
			return false
		}
		m, more := s.reader.Next()
		for ; more && s.areas.Len() < s.areas.Cap(); m, more = s.reader.Next() {
			s.areas.Push(area{Range: m.Range, protection: m.Protection, backing: backingOf(&m)})
		}
		s.reader.file.Close()
		if !more {
			break
		}
	}
	s.hasPageMap = s.pages.Open()
	s.mayBeOut, s.incomplete = !s.hasPageMap && sys.SwapInUse(), s.areas.Len() == 0
	return true
}

func backingOf(m *Mapping) backing {
	named := func(prefix string) bool { return strings.HasPrefix(m.Name, prefix) }
	inMemory := named("/dev/zero") || named("/dev/shm/") || named("/memfd:") || named("/SYSV") || named("[anon") || named("/anon_hugepage")
	switch {
	case m.Name == "[stack]":
		return mainStack
	case m.Name == "" || m.Name == "[heap]" || named("[anon:"):
		return anonymous
	case inMemory && m.Shared:
		return sharedMemory
	case !inMemory && (!named("/") || named("/dev/") || named("/sys/")):
		return nothing
	case m.Protection&unix.PROT_WRITE == 0 && (m.Shared || m.Protection != unix.PROT_READ):
		return nothing
	case m.Shared:
		return sharedFile
	}
	return privateFile
}

// Close restores what the survey changed.
func (s *Survey) Close() {
	for _, a := range s.areas.Items() {
		if a.exposed {
			sys.Protect(a.Range, a.protection)
		}
	}
	if s.hasPageMap {
		s.pages.Close()
	}
}

// Complete reports whether nothing has been missed so far.
func (s *Survey) Complete() bool { return !s.incomplete }

// Exclude leaves r out of Contents.
func (s *Survey) Exclude(r sys.Range) {
	if !r.Empty() && !s.holes.Push(r) {
		s.incomplete = true
	}
}

// MainStack returns the first thread's stack.
func (s *Survey) MainStack() sys.Range {
	for _, a := range s.areas.Items() {
		if a.backing == mainStack {
			return a.Range
		}
	}
	return sys.Range{}
}

// Expose makes all of r readable until Close, and visits the parts that the program has protected in any way.
func (s *Survey) Expose(r sys.Range, visit func(sys.Range)) {
	for i := range s.areas.Len() {
		if a := s.areas.At(i); a.Lo < r.Hi && r.Lo < a.Hi && a.protection != unix.PROT_READ|unix.PROT_WRITE {
			s.expose(a)
			visit(sys.Range{Lo: max(a.Lo, r.Lo), Hi: min(a.Hi, r.Hi)})
		}
	}
}

func (s *Survey) expose(a *area) bool {
	if a.protection&unix.PROT_READ != 0 || a.exposed {
		return true
	}
	a.exposed = sys.Protect(a.Range, a.protection|unix.PROT_READ)
	s.incomplete = s.incomplete || !a.exposed && a.backing == anonymous
	return a.exposed
}

// Contents visits, in order, the memory that may hold pointers. It is readable until Close.
func (s *Survey) Contents(visit func(sys.Range)) {
	s.each(func(_ *area, r sys.Range) { visit(r) })
}

// each lets visit add holes, which count from the next call on.
func (s *Survey) each(visit func(*area, sys.Range)) {
	slices.SortFunc(s.holes.Items(), byStart)
	hole, holes, covered := 0, s.holes.Len(), uintptr(0)
	for i := range s.areas.Len() {
		a := s.areas.At(i)
		for at := max(a.Lo, covered); at < a.Hi; at = max(at, covered) {
			if hole < holes && s.holes.At(hole).Lo <= at {
				covered = max(covered, s.holes.At(hole).Hi)
				hole++
				continue
			}
			end := a.Hi
			if hole < holes {
				end = min(end, s.holes.At(hole).Lo)
			}
			s.written(a, sys.Range{Lo: at, Hi: end}, visit)
			at = end
		}
	}
}

func byStart(a, b sys.Range) int { return int(a.Lo - b.Lo) }

// written visits what the program has written to of r, a part of a.
func (s *Survey) written(a *area, r sys.Range, visit func(*area, sys.Range)) {
	if a.backing == nothing || !s.hasPageMap && a.backing == privateFile && a.protection&unix.PROT_WRITE == 0 {
		return
	}
	for pages := r.Pages(); !pages.Empty(); {
		var runs []sys.PageRun
		runs, pages.Lo = s.runs(a, pages)
		for _, run := range runs {
			if run.State&sys.PageOfFile != 0 && a.backing != sharedFile || !s.expose(a) {
				continue
			}
			for lo, hi := max(run.Lo, r.Lo), min(run.Hi, r.Hi); lo < hi; {
				end := hi
				if run.State&sys.PageSwapped != 0 {
					end = sys.ReadableEnd(lo, hi)
				}
				if lo < end {
					visit(a, sys.Range{Lo: lo, Hi: end})
				}
				lo = end + sys.PageSize
			}
		}
	}
}

func (s *Survey) runs(a *area, pages sys.Range) ([]sys.PageRun, uintptr) {
	switch {
	case s.hasPageMap && a.backing != sharedMemory: // whose pages a fork's child has not mapped yet
		return s.pages.Runs(pages)
	case s.mayBeOut && a.protection&unix.PROT_WRITE != 0 && a.backing != sharedFile:
		return s.pages.Unknown(pages)
	}
	return s.pages.ResidentRuns(pages)
}
