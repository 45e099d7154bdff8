package mappings

import "gleaner/internal/sys"

// ExcludeThreadStacks leaves out the stacks that glibc has mapped for threads, with their
// thread-local storage. glibc keeps them, stale words and all, after the threads have ended.
//
// No interface lists them, so they are known by the descriptor at the top, which points into itself
// and gives the bounds. A stack that is not recognised is merely scanned like other memory.
func (s *Survey) ExcludeThreadStacks() {
	s.each(func(a *area, r sys.Range) {
		if a.backing != anonymous && a.backing != probed {
			return
		}
		s.excludeStacksIn(r)
	})
}
