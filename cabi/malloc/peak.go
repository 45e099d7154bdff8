package main

// #include "shared.h"
import "C"

import (
	"sync/atomic"

	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/inspect"
	"gleaner/cabi/internal/options"
	"gleaner/internal/sys"
)

// peakWatch writes the snapshot that snapshot_peak asks for. A peak ends with a free, so once the heap has
// outgrown the last snapshot, the next free is sent the slow way and writes a new one first.
type peakWatch struct {
	wanted    bool
	freesFast bool // while no snapshot is due
	due       atomic.Bool
	lastUsed  atomic.Uintptr
}

var peak peakWatch

// All the snapshots together cost at most about this many times the last, which is within one such part of the peak.
const peakSteps = 16

func (p *peakWatch) prepare() {
	p.wanted, p.freesFast = glue.Options.Given(options.SnapshotPeak), bool(C.gleaner_malloc.tagged_free)
}

// grew follows whatever may have taken more of the heap.
func (p *peakWatch) grew() {
	if last := p.lastUsed.Load(); p.wanted && glue.Heap.Space.Used() > last+last/peakSteps {
		p.due.Store(true)
		C.gleaner_malloc.tagged_free = false
	}
}

// mayShrink precedes whatever may free a block.
func (p *peakWatch) mayShrink() {
	if p.wanted && p.due.Load() {
		p.write(caller{})
	}
}

// atExit is for a heap that is at its largest now.
func (p *peakWatch) atExit(from caller) {
	if p.wanted && (p.lastUsed.Load() == 0 || glue.Heap.Space.Used() > p.lastUsed.Load()) {
		p.due.Store(true)
		p.write(from)
	}
	p.wanted = false
}

func (p *peakWatch) write(from caller) {
	glue.Heap.Lock.Lock()
	C.gleaner_malloc.tagged_free = C.bool(p.freesFast)
	if p.due.Swap(false) {
		p.lastUsed.Store(glue.Heap.Space.Used())
		if path := sys.New[sys.Path](); path != nil {
			p.wanted = snapshotFrom(from, inspect.Resolve(path, glue.Options.Text(options.SnapshotPeak)).String()) == 0
			sys.Delete(path)
		}
	}
	glue.Heap.Lock.Unlock()
}
