package pacing

import (
	"testing"

	"gleaner/internal/sys"
)

// idler ticks a Decay for a program that has some free memory.
type idler struct {
	Decay
	now           sys.Duration
	traffic, free uintptr
}

// run spends the given time. In each tick the program has so much traffic, of which it keeps some.
func (p *idler) run(time, tick sys.Duration, traffic, kept uintptr) {
	for end := p.now + time; p.now < end; {
		p.now, p.traffic, p.free = p.now+tick, p.traffic+traffic, p.free-min(p.free, kept)
		p.NoteFree(p.free)
		p.free -= p.Tick(p.now, p.traffic, p.free).Release
	}
}

func afterABurst() *idler {
	p := &idler{now: sys.Second}
	p.run(3*sys.Second, TickEvery, 50*mib, 0)
	p.free = 400 * mib
	return p
}

func TestFreeMemoryGoesBackWhateverThePace(t *testing.T) {
	for name, c := range map[string]struct {
		tick    sys.Duration
		traffic uintptr
	}{"busy": {TickEvery, 20 * mib}, "a trickle": {TickEvery, 100}, "rare calls": {3 * sys.Second, 100}} {
		p := afterABurst()
		if p.run(3*sys.Second, c.tick, c.traffic, 0); p.free > mib {
			t.Errorf("%s: %d MiB are left", name, p.free/mib)
		}
	}
}

func TestFreeMemoryThatWillSoonBeUsedStays(t *testing.T) {
	p := afterABurst()
	if p.run(4*sys.Second, TickEvery, 6*mib, 6*mib); p.free != 160*mib {
		t.Errorf("%d MiB are left", p.free/mib)
	}
}

func TestWhatIsKeptForReuseGrowsToABound(t *testing.T) {
	var d Decay
	const used = 4 * mib
	kept := func(now sys.Duration) uintptr { return d.Trim(now, 500*mib, used, 0) - used }
	first, again := kept(10*sys.Second), uintptr(0)
	for i := range sys.Duration(10) {
		again = kept(10*sys.Second + i*TickEvery)
	}
	if later := kept(20 * sys.Second); first > 4*mib || again < 32*mib || again > 40*mib || later != first {
		t.Errorf("%d, then %d and later %d MiB are kept", first/mib, again/mib, later/mib)
	}
}

func TestIdleCyclesGrowRarer(t *testing.T) {
	var d Decay
	var p Pacer
	f, cycles := Figures{Committed: 100 * mib, Used: 100 * mib, Allocated: 100 * mib}, 0
	p.Spend(100)
	for now := sys.Second; now < 600*sys.Second; now += TickEvery {
		if d.IdleCycleDue(now, f, &p) {
			d.BeginIdleCycle(now, f)
			cycles++
		}
	}
	if p.KeepAtLeast(f.Committed); cycles < 5 || cycles > 12 || d.IdleCycleDue(9000*sys.Second, f, &p) {
		t.Errorf("%d cycles in ten minutes, or one in a heap of the size that was asked for", cycles)
	}
}
