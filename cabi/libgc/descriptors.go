package main

import "gleaner/internal/sys"

// descriptorGauge notices that a program which registers finalizers or counts objects is running out of descriptors.
// The kernel hands out the lowest that is free, so a high one that comes into use says that all below it are.
type descriptorGauge struct {
	finalizers, looks uint
	watched           sys.File // was free at the last look; zero for none
	limit             sys.File // when it was chosen
}

// runningOut counts a new finalizer, and now and then looks.
func (g *descriptorGauge) runningOut() bool {
	const betweenLooks = 32
	g.finalizers++
	return g.finalizers%betweenLooks == 0 && g.look()
}

// lookForThread is look for a thread that makes counted objects, and has the number of its last look in seen. It also returns
// how many it may make before the next. Each may have a few descriptors, and the threads that have looked meanwhile make some too.
func (g *descriptorGauge) lookForThread(seen *uint) (runningOut bool, objects uint) {
	const mostObjects, fewestWhileLow, betweenFullLooks = 1024, 32, 32
	low := g.watched != 0 && (g.looks+1)%betweenFullLooks != 0 && !(g.limit / 16).IsOpen()
	if low {
		g.looks++
	} else {
		runningOut = g.look()
	}
	threads, limit := max(g.looks-*seen, 1), uint(g.limit)
	if *seen = g.looks; low {
		return false, min(max(limit/4/threads, min(limit/32, fewestWhileLow)), mostObjects)
	}
	return runningOut, min(limit/16/threads, mostObjects)
}

// high reports whether the last look found three quarters in use.
func (g *descriptorGauge) high() bool { return g.watched == 0 }

// look reports whether three quarters of the descriptors have just come into use.
func (g *descriptorGauge) look() bool {
	const betweenChoices, candidates = 32, 4
	if g.looks++; g.watched != 0 && g.watched.IsOpen() {
		g.watched = 0
		return true
	}
	if g.watched == 0 || g.looks%betweenChoices == 0 { // the limit may change
		g.watched, g.limit = 0, sys.DescriptorLimit()
		first := g.limit / 4 * 3
		for f := first; f < first+candidates && g.watched == 0; f++ {
			if !f.IsOpen() {
				g.watched = f
			}
		}
	}
	return false
}
