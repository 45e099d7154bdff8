package mappings

import (
	"slices"

	"golang.org/x/sys/unix"

	"gleaner/cabi/internal/access"
	"gleaner/internal/sys"
)

// A Survey finds every page in which the program may have put a pointer, and touches few others.
// The program stays stopped from Take to Close. It is too big for a host's stack.
//
// It asks the page map which pages were written. A process that has changed its user may not open
// that, and gets by with smaps and mincore. One that can open nothing probes for its mappings.
type Survey struct {
	pass       *access.Pass
	areas      areaList
	holes      sys.Vec[sys.Range]
	reader     Reader
	pages      sys.PageMap
	hasPageMap bool
	filtered   sys.Answer
	blind      uintptr // bytes that were read for want of knowing whether they hold anything
}

// Code says whether a range holds machine code.
type Code = sys.Answer

// Take lists the mappings, and Close must follow. The pass unlocks memory, and is told of what is missed.
func (s *Survey) Take(pass *access.Pass) {
	s.pass, s.filtered = pass, sys.Unknown
	s.holes.SetLen(0)
	pass.Begin()
	pass.FreeDescriptor()
	errno := s.list(sys.MapsFile())
	if errno == 0 && !sys.Emulated() {
		if s.openPageMap(); !s.hasPageMap || s.areas.hasSharedMemory() && sys.SwapInUse() {
			s.Close() // there may be only one descriptor
			if errno = s.list(smapsPath); errno == 0 {
				s.openPageMap()
			}
		}
	}
	if errno != 0 && (!s.areas.probe() || s.areas.find(sys.AddressOf(s)) == nil) {
		s.areas.SetLen(0)
		pass.Fail(access.Miss{What: "the mappings cannot be probed, nor read from /proc/thread-self/maps", Errno: errno})
	}
}

func (s *Survey) list(path string) unix.Errno {
	errno := s.areas.read(&s.reader, path)
	if errno == 0 && s.areas.find(sys.AddressOf(s)) == nil { // a sandbox has put another file there
		return unix.ENODATA
	}
	return errno
}

func (s *Survey) openPageMap() {
	if s.hasPageMap = s.pages.Open(); s.hasPageMap {
		runs, _ := s.pages.Runs(sys.PageAt(sys.AddressOf(&s.hasPageMap)))
		if len(runs) == 0 || runs[0].State == sys.PageUnknown {
			s.Close()
		}
	}
}

// Close releases the survey's descriptor.
func (s *Survey) Close() {
	if s.hasPageMap {
		s.pages.Close()
	}
	s.hasPageMap = false
}

// Exclude leaves r out of Contents.
func (s *Survey) Exclude(r sys.Range) {
	if !r.Empty() && !s.holes.Push(r) {
		s.pass.Fail(access.NoMemory())
	}
}

// Below returns the memory that reaches down from addr without a gap.
func (s *Survey) Below(addr uintptr) sys.Range {
	r := sys.Range{Lo: addr, Hi: addr}
	for i := s.areas.Len() - 1; i >= 0; i-- {
		if a := s.areas.At(i); a.Contains(r.Lo - 1) {
			if a.protection == unix.PROT_NONE && sys.Emulated() { // which keeps no gap below a stack's guard
				break
			}
			r.Lo = a.Lo
		}
	}
	return r
}

// SawGeneratedCode reports whether the program has executable memory of its own making.
func (s *Survey) SawGeneratedCode() bool {
	return slices.ContainsFunc(s.areas.Items(), func(a area) bool { return a.generated })
}

// SawUnwritable reports whether some of r cannot be written.
func (s *Survey) SawUnwritable(r sys.Range) bool {
	for _, a := range s.areas.Items() {
		if a.Lo < r.Hi && r.Lo < a.Hi && a.backing != probed && a.protection&unix.PROT_WRITE == 0 {
			return true
		}
	}
	return false
}

// Contents visits, in order, the memory that may hold pointers. It is readable until the pass ends.
func (s *Survey) Contents(visit func(sys.Range, Code)) {
	s.each(func(a *area, r sys.Range) { visit(r, a.code()) })
}

// Within is Contents for a range that has been excluded, or only for the machine code in it.
func (s *Survey) Within(r sys.Range, onlyCode bool, visit func(sys.Range)) {
	for i := range s.areas.Len() {
		if a := s.areas.At(i); a.Lo < r.Hi && r.Lo < a.Hi && (!onlyCode || a.code() == sys.Yes) {
			s.written(a, sys.Range{Lo: max(a.Lo, r.Lo), Hi: min(a.Hi, r.Hi)}, func(_ *area, part sys.Range) { visit(part) })
		}
	}
}

func (a *area) code() Code {
	switch {
	case a.backing == probed:
		return sys.Unknown
	case a.protection&unix.PROT_EXEC != 0:
		return sys.Yes
	}
	return sys.No
}

// each lets visit add holes, which count from the next call on.
func (s *Survey) each(visit func(*area, sys.Range)) {
	slices.SortFunc(s.holes.Items(), byStart)
	hole, holes, covered := 0, s.holes.Len(), uintptr(0)
	s.blind = 0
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
	const mostBlind = 4 << 30
	for pages := r.Pages(); a.backing != nothing && !a.untouched && !pages.Empty(); {
		var runs []sys.PageRun
		runs, pages.Lo = s.runs(a, pages)
		for _, run := range runs {
			if run.State == sys.PageUnknown {
				if s.blind += run.Len(); s.blind > mostBlind {
					s.pass.Fail(access.Miss{What: "the system does not say which pages of a very large mapping are in use"})
					return
				}
			}
			if run.State&sys.PageOfFile != 0 && a.backing != sharedFile {
				continue
			}
			part := sys.Range{Lo: max(run.Lo, r.Lo), Hi: min(run.Hi, r.Hi)}
			// All at once, since huge pages cannot be lifted one by one.
			if a.protection == unix.PROT_NONE && a.backing != probed && !a.lifted {
				a.lifted = s.pass.Lift(a.Range) == 0
			}
			if s.mapsPages(a) && run.State&sys.PagePresent != 0 && (a.protection != unix.PROT_NONE || a.lifted) {
				visit(a, part)
				continue
			}
			s.pass.Contents(part, func(readable sys.Range) bool {
				visit(a, readable)
				return true
			})
		}
	}
}

// mapsPages reports whether the page map knows all of an area. A fork's child has not mapped its shared pages yet.
func (s *Survey) mapsPages(a *area) bool { return s.hasPageMap && a.backing != sharedMemory }

func (s *Survey) runs(a *area, pages sys.Range) ([]sys.PageRun, uintptr) {
	switch {
	case s.mapsPages(a):
		return s.pages.Runs(pages)
	case a.swapped || s.sparesMincore(a, pages):
		return s.pages.Unknown(pages)
	}
	return s.pages.ResidentRuns(pages)
}

// sparesMincore reports whether to read some pages rather than ask a question that a sandbox may kill for.
func (s *Survey) sparesMincore(a *area, pages sys.Range) bool {
	const affordable, affordableShared = 64 << 20, 4 << 20 // reading shared memory allocates it
	if s.blind+pages.Len() > affordable || a.backing == sharedMemory && a.Len() > affordableShared {
		return false
	}
	if s.filtered == sys.Unknown {
		if s.filtered = sys.No; sys.MayBeFiltered() {
			s.filtered = sys.Yes
		}
	}
	return s.filtered == sys.Yes
}
