package render

import (
	"cmp"
	"slices"

	"gleaner/cmd/gleaner/internal/leaks/leakreport"
	"gleaner/cmd/gleaner/internal/symbolize"
)

// LongReport is the number of entries past which a report is no longer read in one go.
const LongReport = 20

// commonSites sums a long report by the lines that allocated most of its entries. A free that is missing
// in a library leaks from every test that calls it, and each of those has a stack of its own.
func (p *printer) commonSites(entries []*leakreport.Entry) {
	if len(entries) <= LongReport || p.likeSanitizer {
		return
	}
	type site struct {
		name     string
		entries  int
		findings []*leakreport.Finding
	}
	var sites []*site
	byName := map[string]*site{}
	for _, entry := range entries {
		if !entry.Kind.IsLeak() || len(entry.Stack) == 0 {
			continue
		}
		name := entry.Stack.Site().String()
		if byName[name] == nil {
			byName[name] = &site{name: name}
			sites = append(sites, byName[name])
		}
		s := byName[name]
		s.entries, s.findings = s.entries+1, append(s.findings, entry.Findings()...)
	}
	if sites = slices.DeleteFunc(sites, func(s *site) bool { return s.entries == 1 }); len(sites) == 0 {
		return
	}
	slices.SortStableFunc(sites, func(a, b *site) int { return cmp.Compare(b.entries, a.entries) })
	p.line(bold, "Entries that were allocated at one place may be one mistake:")
	for _, s := range sites[:min(len(sites), mostHeldSites)] {
		p.line(plain, "    %s: %d of the %d entries, with %s", s.name, s.entries, len(entries), verdict(leakreport.Sum(s.findings)))
	}
	p.blank()
}

// repeats counts the frames from start on that only go round the cycle of calls before them, if those are many.
func repeats(stack symbolize.Stack, start int) (count int) {
	const longestCycle, fewest = 8, 8
	for cycle := 1; cycle <= min(start, longestCycle); cycle++ {
		run := 0
		for start+run < len(stack) && stack[start+run] == stack[start+run-cycle] {
			run++
		}
		count = max(count, run-run%cycle)
	}
	if count < fewest {
		return 0
	}
	return count
}
