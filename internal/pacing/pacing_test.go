package pacing

import (
	"testing"

	"gleaner/internal/sys"
)

const mib = 1 << 20

// program is a simulated program and its heap: nothing but figures.
type program struct {
	Pacer
	Figures
	live, pointerFree uintptr
	cycles, peak      uintptr
}

func newProgram() *program {
	return &program{Figures: Figures{Divisor: 3, Threads: 1, PauseGoal: 10 * sys.Millisecond}}
}

func (p *program) collect(explicit bool) {
	reclaimed := p.Used - min(p.Used, p.live+p.pointerFree)
	p.Used -= reclaimed
	p.cycles++
	p.MarkingEnded()
	outcome := Outcome{Full: true, Explicit: explicit, Searched: p.live, Unsearched: p.pointerFree, Scanned: p.live, Reclaimed: reclaimed}
	if size, shrink := p.EndCycle(p.Figures, outcome); shrink {
		p.Committed = max(size, p.Used)
	}
}

// allocate adds bytes to kept as it goes, unless that is nil.
func (p *program) allocate(bytes uintptr, kept *uintptr) {
	const request = 32 << 10
	for range bytes / request {
		if p.Used+request > p.Committed && p.CycleDue(p.Figures) {
			p.collect(false)
		}
		if p.Used+request > p.Committed {
			p.Committed += request
			p.Committed += p.Growth(p.Figures, request)
		}
		p.Spend(request)
		p.Used, p.Allocated, p.peak = p.Used+request, p.Allocated+request, max(p.peak, p.Committed)
		if kept != nil {
			*kept += request
		}
	}
}

func TestSizeAndWorkStayInProportionToLiveData(t *testing.T) {
	for _, live := range []uintptr{16 * mib, 256 * mib, 8192 * mib} {
		p := newProgram()
		p.allocate(live, &p.live)
		if p.cycles > 25 {
			t.Errorf("growing to %d MiB takes %d cycles", live/mib, p.cycles)
		}
		p.cycles = 0
		if p.allocate(10*live, nil); p.peak > live*7/4 || p.cycles < 10 || p.cycles > 18 {
			t.Errorf("%d MiB live take a heap of %d MiB and %d cycles", live/mib, p.peak/mib, p.cycles)
		}
	}
}

func TestSettingsTradeCyclesForMemory(t *testing.T) {
	run := func(change func(*program)) *program {
		p := newProgram()
		change(p)
		p.allocate(64*mib, &p.live)
		p.allocate(1024*mib, nil)
		return p
	}
	usual := run(func(*program) {})
	if p := run(func(p *program) { p.Divisor = 12 }); p.cycles <= usual.cycles || p.peak >= usual.peak {
		t.Errorf("a larger divisor gives %d cycles and %d MiB", p.cycles, p.peak/mib)
	}
	if p := run(func(p *program) { p.MinBudget = 256 * mib }); p.cycles > 4 {
		t.Errorf("a least budget gives %d cycles", p.cycles)
	}
	if p := run(func(p *program) { p.MemoryLimit = 80 * mib }); p.peak > 80*mib {
		t.Errorf("under a limit, the heap grew to %d MiB", p.peak/mib)
	}
}

func TestPointerFreeDataEarnsLessRoom(t *testing.T) {
	p := newProgram()
	p.allocate(256*mib, &p.pointerFree)
	if p.allocate(1024*mib, nil); p.peak > 310*mib {
		t.Errorf("the heap grew to %d MiB", p.peak/mib)
	}
}

func TestADroppedSpikeIsGivenBackDownToWhatWasAskedFor(t *testing.T) {
	for _, floor := range []uintptr{0, 100 * mib} {
		p := newProgram()
		p.KeepAtLeast(floor)
		p.allocate(512*mib, &p.live)
		p.live = 0
		if p.collect(true); p.Committed < 250*mib {
			t.Errorf("one cycle left only %d MiB", p.Committed/mib)
		}
		if p.collect(true); p.Committed < floor || p.Committed > floor+4*mib {
			t.Errorf("with a floor of %d MiB, %d MiB are left", floor/mib, p.Committed/mib)
		}
	}
}

func incrementalProgram() *program {
	p := newProgram()
	p.allocate(256*mib, &p.live)
	p.collect(false)
	p.Incremental = true
	return p
}

func TestAPacedCycleEndsWithinItsRoom(t *testing.T) {
	p := incrementalProgram()
	budget, scanned := p.Budget(p.Figures), uintptr(0)
	for p.Schedule(p.Figures); scanned < p.live; p.Allocated += 4096 {
		if p.Spend(4096); !p.StepDue(p.Allocated) {
			continue
		}
		if !p.InCycle && p.ShouldBegin(p.Figures) {
			p.InCycle = true
			p.BeginCycle(p.Allocated)
		}
		for p.InCycle && scanned < p.live && p.Behind(p.Figures, true, scanned) {
			scanned += 256 << 10
		}
		p.Schedule(p.Figures)
	}
	if p.Spent() > budget+mib || p.Spent() < budget*3/4 || p.StopLimit(p.Figures, 1) == sys.Forever {
		t.Errorf("marking ended at %d MiB of a budget of %d", p.Spent()/mib, budget/mib)
	}
	if p.Allocated += budget; !p.Overrun(p.Figures) || p.StopLimit(p.Figures, 1) != sys.Forever {
		t.Error("a program that has outrun the cycle does not wait for it")
	}
}

func TestMinorCyclesRestLongerEachTimeTheyDoNotPay(t *testing.T) {
	p := incrementalProgram()
	p.MinorPossible = true
	minor := func(scanned uintptr) (rest int) {
		p.EndCycle(p.Figures, Outcome{Searched: p.live, Scanned: scanned, Reclaimed: 32 * mib})
		for ; !p.MinorIsNext(p.Figures); rest++ {
			p.collect(false)
		}
		return rest
	}
	if got := [...]int{minor(200 * mib), minor(200 * mib), minor(200 * mib), minor(mib), minor(200 * mib)}; got != [...]int{1, 3, 7, 0, 1} {
		t.Errorf("the rests are %v", got)
	}
}

func TestASpikeOfLiveDataDoesNotSizeTheHeapUntilItLasts(t *testing.T) {
	p := newProgram()
	p.allocate(100*mib, &p.live)
	p.allocate(1000*mib, nil)
	for range 5 {
		p.allocate(100*mib, &p.live)
		p.live -= 100 * mib
		p.allocate(130*mib, nil)
	}
	if p.peak > 260*mib {
		t.Errorf("spikes of 200 MiB take a heap of %d MiB", p.peak/mib)
	}
	p.allocate(100*mib, &p.live)
	if p.allocate(2000*mib, nil); p.Budget(p.Figures) < 130*mib {
		t.Errorf("200 MiB that last have a budget of %d MiB", p.Budget(p.Figures)/mib)
	}
}

func TestAHeapFitsInAStopByItsMeasuredSpeed(t *testing.T) {
	for _, c := range []struct {
		took         sys.Duration
		strict, fits bool
	}{{4 * sys.Millisecond, false, true}, {4 * sys.Millisecond, true, false}, {20 * sys.Millisecond, false, false}, {0, false, false}} {
		var p Pacer
		f := Figures{Divisor: 3, Incremental: true, Used: 40 * mib, PauseGoal: 10 * sys.Millisecond, StrictPauses: c.strict}
		p.EndCycle(f, Outcome{Full: true, Searched: 24 * mib, Scanned: 24 * mib, InOneStop: c.took})
		if p.FitsInAStop(f) != c.fits {
			t.Errorf("wrong for %+v", c)
		}
		if p.Spend(200 * mib); p.FitsInAStop(f) {
			t.Errorf("%+v fits however much it grows", c)
		}
	}
}

func TestALargeHeapHoldsOutForAShortStopButNotForEver(t *testing.T) {
	p := incrementalProgram()
	p.PauseGoal, p.StrictPauses = 10*sys.Millisecond, false
	if !p.Settled(p.Figures, 1, mib) || p.Settled(p.Figures, 1, 6*mib) || !p.Settled(p.Figures, 6, 6*mib) || p.Settled(p.Figures, 6, 100*mib) {
		t.Error("it does not")
	}
}

func TestMinorCyclesThatKeepNothingDoNotGoOnForEver(t *testing.T) {
	p := incrementalProgram()
	p.MinorPossible = true
	minors := 0
	for ; p.MinorIsNext(p.Figures) && minors < 1000; minors++ {
		p.EndCycle(p.Figures, Outcome{Searched: p.live, Scanned: mib, Reclaimed: 32 * mib})
	}
	if p.collect(false); minors != 16 || !p.MinorIsNext(p.Figures) {
		t.Errorf("a full cycle came after %d minor ones", minors)
	}
}

// finalizersUntilDue registers finalizers on objects of one size, and returns how many it takes, or zero if the budget is spent first.
func finalizersUntilDue(p *Pacer, f Figures, size uintptr) uintptr {
	for count := uintptr(1); p.Spent() < p.Budget(f); count++ {
		if p.Spend(size); p.FinalizerAdded() && p.FinalizersWait(f) == 0 {
			return count
		}
	}
	return 0
}

func TestDenseFinalizersBringACycleForwardWithinBounds(t *testing.T) {
	f := Figures{Divisor: 3, FinalizerWeight: 10000}
	if count := finalizersUntilDue(&Pacer{}, f, 80); count == 0 || count > 500 {
		t.Errorf("an empty heap waits for %d finalizers", count)
	}
	if count := finalizersUntilDue(&Pacer{}, f, 20000); count != 0 {
		t.Errorf("%d sparse finalizers called for a cycle", count)
	}
	large := &Pacer{work: 200 << 20}
	if count := finalizersUntilDue(large, f, 80); count != 4096 {
		t.Errorf("a large heap waits for %d finalizers", count)
	}
	large.Finalized(f, 4096, 20000)
	large.MarkingEnded()
	if count := finalizersUntilDue(large, f, 80); count != 20000 {
		t.Errorf("with 20000 finalizers that live, it waits for %d", count)
	}
	if count := finalizersUntilDue(&Pacer{work: 4 << 30}, f, 80); count != 65536 {
		t.Errorf("a huge heap waits for %d finalizers", count)
	}
	large.MarkingEnded()
	for range 600 {
		large.FinalizerAdded()
	}
	if wait := large.FinalizersWait(f); wait < 100*sys.Millisecond || wait > sys.Second {
		t.Error("a large heap must be collected for a few hundred finalizers once that is a small part of the time")
	}
	if count := finalizersUntilDue(&Pacer{floor: 64 << 20}, f, 80); count != 4096 {
		t.Errorf("a heap of the size that the program asked for waits for %d finalizers", count)
	}
}

func TestEarlyCyclesThatFinalizeNothingBackOff(t *testing.T) {
	f, p := Figures{Divisor: 3, FinalizerWeight: 10000}, &Pacer{}
	cycle := func(dead bool) uintptr {
		count := finalizersUntilDue(p, f, 80)
		if dead {
			p.Finalized(f, count, 0)
		} else {
			p.Finalized(f, 0, 5000)
		}
		p.MarkingEnded()
		return count
	}
	first, second, third := cycle(false), cycle(false), cycle(true)
	if again := cycle(true); second < first*3/2 || third < second*3/2 || again != first {
		t.Errorf("cycles came after %d, %d, %d and %d finalizers", first, second, third, again)
	}
}
