package main

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"

	"golang.org/x/sys/unix"

	"gleaner/ctests/soak/injector"
)

// plan decides which trials to make. A site that a trial is the first to reach gets trials of its own,
// on top of that one's failures, so the fallbacks are failed too.
type plan struct {
	full   bool
	random *rand.Rand
	known  map[knownSite]bool
	common map[string][]injector.Call // by mode
	// The first queue has one trial for each site, in order. The variations in the other take hours, and are drawn at random.
	first, later []trial
}

// knownSite has a mode only in the full plan. The quick one tries a site in the first mode that has it.
type knownSite struct {
	injector.Site
	mode string
}

// mostFailures bounds the chains of fallbacks.
const mostFailures = 3

func newPlan(full bool, seed uint64) *plan {
	return &plan{full: full, random: rand.New(rand.NewPCG(seed, 0)), known: map[knownSite]bool{}, common: map[string][]injector.Call{}}
}

func (p *plan) add(t trial) { p.first = append(p.first, t) }

func (p *plan) addUrgent(t trial) { p.first = slices.Insert(p.first, 0, t) }

func (p *plan) left() int { return len(p.first) + len(p.later) }

func (p *plan) take() (t trial) {
	if len(p.first) > 0 && (p.first[0].isTour || len(p.later) == 0 || p.random.IntN(3) == 0) {
		t, p.first = p.first[0], p.first[1:]
		return t
	}
	i := p.random.IntN(len(p.later))
	t = p.later[i]
	p.later = slices.Delete(p.later, i, i+1)
	return t
}

func (p *plan) siteCount() (count int) {
	for site := range p.known {
		if site.mode == "" {
			count++
		}
	}
	return count
}

func (p *plan) isNew(site knownSite) bool {
	defer func() { p.known[site] = true }()
	return !p.known[site]
}

// learn adds the trials for the new sites among those that a trial reached.
func (p *plan) learn(t trial, reached map[injector.Site]int) {
	// A refused munmap leads to no fallback, only to terabytes that stay reserved.
	if len(t.failures) == mostFailures || t.fails(unix.SYS_MUNMAP) {
		return
	}
	if t.failures == nil {
		p.common[t.mode.name] = commonCalls(reached)
	}
	byName := func(a, b injector.Site) int {
		return cmp.Or(cmp.Compare(a.Call, b.Call), cmp.Compare(a.Frames, b.Frames))
	}
	for _, site := range slices.SortedFunc(maps.Keys(reached), byName) {
		if near := site.Within(1); p.isNew(knownSite{near, ""}) {
			next := p.derive(t, lastingFailure(near))
			if p.full {
				next.ignored = nil
			}
			p.add(next)
		}
		if !p.full {
			continue
		}
		// No frames is a sandbox that refuses the call everywhere.
		for _, callers := range []int{0, 1, 3} {
			if cut := site.Within(callers); p.isNew(knownSite{cut, t.mode.name}) {
				p.addVariations(t, cut, reached[site])
			}
		}
	}
}

// lastingFailure has the likeliest error. A call that is always interrupted is rightly made for ever.
func lastingFailure(site injector.Site) injector.Failure {
	errors := site.Call.Errors()
	return injector.Failure{Site: site, Error: errors[slices.IndexFunc(errors, func(e unix.Errno) bool { return e != unix.EINTR })]}
}

// addVariations fails a site for good with each error, and on its first turn and a later one with some.
func (p *plan) addVariations(t trial, site injector.Site, turns int) {
	errors := site.Call.Errors()
	for _, turn := range slices.Compact([]int{1, 1 + p.random.IntN(turns)}) {
		p.later = append(p.later, p.derive(t, injector.Failure{Site: site, Error: errors[p.random.IntN(len(errors))], Turn: turn}))
	}
	for _, errno := range errors {
		if errno != unix.EINTR {
			p.later = append(p.later, p.derive(t, injector.Failure{Site: site, Error: errno}))
		}
	}
}

// derive adds a failure to a trial. The new one does not look for new sites of the calls that are common.
func (p *plan) derive(t trial, failure injector.Failure) trial {
	t.failures, t.isTour = append(slices.Clone(t.failures), failure), false
	t.ignored = slices.DeleteFunc(append([]injector.Call{}, p.common[t.mode.name]...), t.fails)
	if slices.ContainsFunc(t.failures, func(f injector.Failure) bool { return !f.IsInGo() }) {
		t.ignored = nil
	}
	return t
}

// commonCalls has those of an undisturbed tour, and mremap, which a fallback makes by the thousand.
func commonCalls(reached map[injector.Site]int) []injector.Call {
	common := map[injector.Call]bool{unix.SYS_MREMAP: true}
	for site := range reached {
		common[site.Call] = true
	}
	return slices.Collect(maps.Keys(common))
}
