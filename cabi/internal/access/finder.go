package access

import (
	"golang.org/x/sys/unix"

	"gleaner/internal/sys"
)

// A finder looks for unreadable pages. Having the kernel try each costs about as much as scanning it,
// so in a long range it tries one page of each mapping, and those that the page map casts doubt on.
type finder struct {
	pages    sys.PageMap
	hasPages sys.Answer // Unknown until it is needed
	trusted  sys.Answer // whether sys.OneMapping tells the truth, which it may not under an emulator
}

// fewPages is as much as can be tried in the time that it takes to open the page map.
func fewPages() uintptr { return 64 * sys.PageSize }

func (f *finder) close() {
	if f.hasPages == sys.Yes {
		f.pages.Close()
	}
	f.hasPages = sys.Unknown
}

// readableEnd returns the first of some pages that cannot be read, or their end.
func (f *finder) readableEnd(pages sys.Range) uintptr {
	for !pages.Empty() {
		if pages.Len() > fewPages() {
			pages.Lo = f.firstDoubt(pages)
		}
		few := sys.Range{Lo: pages.Lo, Hi: min(pages.Hi, pages.Lo+fewPages())}
		if !few.Empty() && !sys.Readable(few) {
			if end := sys.ReadableEnd(few.Lo, few.Hi); end != few.Hi {
				return end
			}
		}
		pages.Lo = few.Hi
	}
	return pages.Hi
}

func (f *finder) firstDoubt(pages sys.Range) uintptr {
	if f.hasPages == sys.Unknown {
		f.hasPages = sys.AnswerOf(f.pages.Open())
	}
	if f.hasPages == sys.No {
		return pages.Lo
	}
	// The last page is the first to lie past the end of a file.
	mapping := f.firstMapping(pages)
	if mapping.Empty() || sys.CanRead(mapping.Hi-1) != sys.Yes {
		return pages.Lo
	}
	for !mapping.Empty() {
		var runs []sys.PageRun
		runs, mapping.Lo = f.pages.Runs(mapping)
		for _, run := range runs {
			if run.State&sys.PagePresent == 0 {
				return run.Lo
			}
		}
	}
	return mapping.Hi
}

func (f *finder) firstMapping(pages sys.Range) sys.Range {
	if f.trusted == sys.Unknown {
		if start := sys.Map(2 * sys.PageSize); start != 0 {
			first, both := sys.PageAt(start), sys.Range{Lo: start, Hi: start + 2*sys.PageSize}
			f.trusted = sys.AnswerOf(sys.Protect(first, unix.PROT_READ) == 0 && sys.OneMapping(first) == sys.Yes && sys.OneMapping(both) == sys.No)
			sys.Unmap(start, both.Len())
		}
	}
	if f.trusted != sys.Yes {
		return sys.Range{Lo: pages.Lo, Hi: pages.Lo}
	}
	return sys.FirstMapping(pages)
}
