// Package access lets the collector read memory that the program has locked, while the program is stopped.
//
// A page may be unreadable in four ways. A protection key is opened for the calling thread. PROT_NONE
// is lifted, and put back before the program runs. A guard page holds nothing. A page that is sealed
// as well as PROT_NONE is copied through /proc; failing that it is left out, since the program can
// never read it either. Any other failure is recorded, so that the caller frees nothing.
//
// It runs without the Go runtime.
package access

import (
	"golang.org/x/sys/unix"

	"gleaner/internal/sys"
)

// A Miss is why some roots could not be read. The zero value is none.
type Miss struct {
	What  string
	Errno unix.Errno // or zero
}

// NoMemory is the Miss of a list that could not grow.
func NoMemory() Miss { return Miss{What: "there is not enough memory"} }

// A Pass holds what has been unlocked, from its first use until End. It is too big for a host's stack.
type Pass struct {
	open    bool
	keys    sys.Keys
	changes sys.Vec[change]
	miss    Miss
	finder  finder
}

type change struct {
	sys.Range
	kind changeKind
}

type changeKind uint8

const (
	lifted changeKind = iota
	unguarded
	copied // the range is the copy
)

// Begin opens the protection keys. The methods that read memory call it themselves.
func (p *Pass) Begin() {
	if !p.open {
		p.open, p.keys = true, sys.OpenKeys()
	}
}

// End locks everything again, on the thread that began.
func (p *Pass) End() {
	for p.changes.Len() != 0 {
		c := p.changes.Pop()
		for tries := 0; !c.undo() && tries < 3; tries++ { // the kernel may be short of memory
			sys.Yield()
		}
	}
	p.FreeDescriptor()
	p.keys.Restore()
	p.open, p.keys, p.miss = false, 0, Miss{}
}

func (c change) undo() bool {
	switch c.kind {
	case lifted:
		return sys.Protect(c.Range, unix.PROT_NONE) == 0
	case unguarded:
		return sys.Guard(c.Range)
	}
	sys.Unmap(c.Lo, c.Len())
	return true
}

// FreeDescriptor closes the file that p may have open, since the process may have no other descriptor to spare.
func (p *Pass) FreeDescriptor() { p.finder.close() }

// Fail records that some roots were not read. The first cause is kept.
func (p *Pass) Fail(miss Miss) {
	if p.miss.What == "" {
		p.miss = miss
	}
}

// Missed returns the first failure since End, and whether there was one.
func (p *Pass) Missed() (Miss, bool) { return p.miss, p.miss.What != "" }

// Lift makes pages that are PROT_NONE readable, and returns why it could not, or zero.
func (p *Pass) Lift(pages sys.Range) unix.Errno {
	if !p.changes.Reserve(1) {
		return unix.ENOMEM
	}
	errno := sys.Protect(pages, unix.PROT_READ)
	if errno == 0 {
		p.changes.Push(change{pages, lifted})
	}
	return errno
}

// Contents yields all that r holds, as memory that is readable until End, and reports whether to go on.
func (p *Pass) Contents(r sys.Range, yield func(sys.Range) bool) bool {
	for !r.Empty() {
		blocked, errno := p.firstObstacle(r.Pages())
		if part := (sys.Range{Lo: r.Lo, Hi: min(blocked.Lo, r.Hi)}); !part.Empty() && !yield(part) {
			return false
		}
		if errno != 0 {
			if duplicate, ok := p.copyOut(blocked); ok {
				shift := duplicate - blocked.Lo
				if !yield(sys.Range{Lo: max(blocked.Lo, r.Lo) + shift, Hi: min(blocked.Hi, r.Hi) + shift}) {
					return false
				}
			} else if !p.sealed(blocked) {
				p.Fail(Miss{"a protected page cannot be made readable", errno})
			}
		}
		r.Lo = blocked.Hi
	}
	return true
}

// Obstacles is a set of the ways in which pages are locked.
type Obstacles uint32

// The ways.
const (
	Protected Obstacles = 1 << iota
	Guarded
	Keyed
)

// FirstDoubt returns how far the first mapping among some pages is sure to be readable as it is.
func (p *Pass) FirstDoubt(pages sys.Range) uintptr {
	p.Begin()
	return p.finder.firstDoubt(pages)
}

// Open makes anonymous memory readable where it lies, but for the pages that it shows to stuck. It returns what it met.
func (p *Pass) Open(r sys.Range, stuck func(sys.Range)) (met Obstacles) {
	before := p.changes.Len()
	for r = r.Pages(); !r.Empty(); {
		blocked, errno := p.firstObstacle(r)
		switch r.Lo = blocked.Hi; {
		case blocked.Empty():
		case errno == 0 && sys.Faults(blocked.Lo) && p.changes.Reserve(1) && sys.Unguard(blocked):
			p.changes.Push(change{blocked, unguarded})
		default:
			met |= Protected
			stuck(blocked)
		}
	}
	for _, c := range p.changes.Items()[before:] {
		switch c.kind {
		case lifted:
			met |= Protected
		case unguarded:
			met |= Guarded
		}
	}
	return met
}

// firstObstacle lifts what it can of some pages, and returns the first that stay unreadable, or an empty
// range at the end. These hold nothing, unless it also returns why they could not be lifted.
func (p *Pass) firstObstacle(pages sys.Range) (sys.Range, unix.Errno) {
	p.Begin()
	for liftedTo := uintptr(0); ; {
		if pages.Lo = p.finder.readableEnd(pages); pages.Empty() {
			return pages, 0
		}
		page := sys.PageAt(pages.Lo)
		switch sys.CanRead(page.Lo) {
		case sys.Yes:
			pages.Lo = page.Hi
			continue
		case sys.Unknown:
			p.Fail(Miss{What: "the system refuses to say which pages can be read"})
			return pages, 0
		}
		if page.Lo < liftedTo || sys.Faults(page.Lo) || !sys.Mapped(page) || sys.OneMapping(page) == sys.No {
			return page, 0
		}
		locked := sys.Range{Lo: page.Lo, Hi: max(page.Hi, p.finder.firstMapping(pages).Hi)}
		if errno := p.Lift(locked); errno != 0 {
			return locked, errno
		}
		liftedTo = locked.Hi
	}
}

// copyOut reads pages as a debugger does, whatever their protection, and returns where it has put them.
func (p *Pass) copyOut(pages sys.Range) (start uintptr, ok bool) {
	p.FreeDescriptor()
	file := sys.Open("/proc/thread-self/mem", sys.ForReading)
	if file == sys.NoFile {
		return 0, false
	}
	if p.changes.Reserve(1) {
		start = sys.Map(pages.Len())
	}
	if duplicate := (sys.Range{Lo: start, Hi: start + pages.Len()}); start != 0 {
		p.changes.Push(change{duplicate, copied})
		ok = file.ReadAt(duplicate, pages.Lo) == pages.Len()
	}
	file.Close()
	return start, ok
}

// sealed tells a seal from a sandbox, which would refuse the same call for any page.
func (p *Pass) sealed(pages sys.Range) bool {
	spare := sys.Map(sys.PageSize)
	if spare == 0 {
		return false
	}
	sealed := sys.Protect(sys.PageAt(spare), unix.PROT_READ) == 0 && p.Lift(pages) == unix.EPERM
	sys.Unmap(spare, sys.PageSize)
	return sealed
}

// Reset makes pages that were locked in these ways fit for other use, and reports whether it could.
func (o Obstacles) Reset(pages sys.Range, protection uintptr) bool {
	switch {
	case o&Keyed != 0 && sys.ProtectWithoutKey(pages, protection) != 0:
		return false
	case o&(Keyed|Protected) == Protected && sys.Protect(pages, protection) != 0:
		return false
	}
	return o&Guarded == 0 || sys.Unguard(pages)
}
