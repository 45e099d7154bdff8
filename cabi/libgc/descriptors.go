package main

import "gleaner/internal/sys"

// descriptorGauge notices that a program which registers finalizers is running out of descriptors. The kernel
// hands out the lowest that is free, so a high one that comes into use says that all below it are.
type descriptorGauge struct {
	finalizers uint
	watched    sys.File // was free at the last look; zero for none
}

// runningOut counts a new finalizer, and reports whether three quarters of the descriptors have just come into use.
func (g *descriptorGauge) runningOut() bool {
	const betweenLooks, betweenChoices, candidates = 32, 1024, 4
	if g.finalizers++; g.finalizers%betweenLooks != 0 {
		return false
	}
	if g.watched != 0 && g.watched.IsOpen() {
		g.watched = 0
		return true
	}
	if g.watched == 0 || g.finalizers%betweenChoices == 0 { // the limit may change
		g.watched = 0
		first := sys.DescriptorLimit() / 4 * 3
		for f := first; f < first+candidates && g.watched == 0; f++ {
			if !f.IsOpen() {
				g.watched = f
			}
		}
	}
	return false
}
