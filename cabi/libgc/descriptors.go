package main

import (
	"sync/atomic"

	"gleaner/internal/sys"
)

// descriptorGauge notices that a program which registers finalizers or counts objects is running out of descriptors.
// The kernel hands out the lowest that is free, so a high one that comes into use says that all below it are.
type descriptorGauge struct {
	finalizers, looks uint
	watched           sys.File     // was free at the last look; zero for none
	limit             atomic.Int32 // when it was chosen
}

// runningOut counts a new finalizer, and now and then looks.
func (g *descriptorGauge) runningOut() bool {
	const betweenLooks = 32
	g.finalizers++
	return g.finalizers%betweenLooks == 0 && g.look()
}

// objectsBetweenLooks lets each new object have a few descriptors. It needs no lock.
func (g *descriptorGauge) objectsBetweenLooks() int32 { return min(max(g.limit.Load()/16, 1), 256) }

// look reports whether three quarters of the descriptors have just come into use.
func (g *descriptorGauge) look() bool {
	const betweenChoices, candidates = 32, 4
	if g.watched != 0 && g.watched.IsOpen() {
		g.watched = 0
		return true
	}
	if g.looks++; g.watched == 0 || g.looks%betweenChoices == 0 { // the limit may change
		limit := sys.DescriptorLimit()
		g.watched = 0
		g.limit.Store(int32(limit))
		for f, first := limit/4*3, limit/4*3; f < first+candidates && g.watched == 0; f++ {
			if !f.IsOpen() {
				g.watched = f
			}
		}
	}
	return false
}
