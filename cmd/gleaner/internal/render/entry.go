package render

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gleaner/cmd/gleaner/internal/leaks/leakreport"
	"gleaner/cmd/gleaner/internal/rawreport"
	"gleaner/cmd/gleaner/internal/symbolize"
)

var kindTitles = map[rawreport.Kind]string{
	rawreport.Direct: "Direct leak", rawreport.Indirect: "Indirect leak",
	rawreport.DoubleFree: "Double free", rawreport.InvalidFree: "Invalid free",
	rawreport.Crash: "Crash", rawreport.Hang: "Hang",
}

func headline(f *leakreport.Finding) string {
	switch {
	case f.Kind.IsLeak():
		return kindTitles[f.Kind] + " of " + objects(f.Bytes, f.Count)
	case f.Kind.IsFatal():
		return strings.TrimSuffix(kindTitles[f.Kind]+" by "+f.Signal, " by ")
	case f.Count > 1:
		return fmt.Sprintf("%s, %d times,", kindTitles[f.Kind], f.Count)
	}
	return fmt.Sprintf("%s of %#x", kindTitles[f.Kind], f.Address)
}

func objects(bytes, count uint64) string {
	return fmt.Sprintf("%d byte(s) in %d object(s)", bytes, count)
}

func verb(f *leakreport.Finding) string {
	if f.Kind.IsLeak() {
		return "allocated"
	}
	if f.Kind.IsFatal() {
		return "reached"
	}
	return "called"
}

// An entry names this many of the places that allocated what it holds, and of its programs.
const mostHeldSites, mostPrograms = 3, 5

func (p *printer) entry(e *leakreport.Entry) {
	p.entryStack(e.Stack, "%s %s from:", headline(e.Finding), verb(e.Finding))
	if len(e.Freed) > 0 {
		p.entryStack(e.Freed, "The block was first freed from:")
	}
	if len(e.Allocated) > 0 {
		p.entryStack(e.Allocated, "The block, of %d byte(s), was allocated from:", e.Bytes)
	}
	if !p.likeSanitizer {
		p.causes(e.Finding)
		p.entryContext(e)
	}
	p.blank()
}

func (p *printer) entryStack(stack symbolize.Stack, format string, args ...any) {
	if p.line(blue, format, args...); !p.likeSanitizer {
		stack = stack.Trimmed()
	}
	p.stack("    ", stack)
}

func (p *printer) entryContext(e *leakreport.Entry) {
	for _, remark := range remarks(e) {
		p.line(yellow, "  %s", remark)
	}
	if len(e.Held) > 0 {
		p.line(bold, "  %s, from:", holding(e))
		for _, site := range heldSites(e, mostHeldSites) {
			p.line(plain, "    %s", site)
		}
	}
	if more := len(e.Programs) - mostPrograms; more > 0 {
		p.line(plain, "  in %s and %d more", strings.Join(e.Programs[:mostPrograms], ", "), more)
	} else {
		p.line(plain, "  in %s", strings.Join(e.Programs, ", "))
	}
	if e.Run != nil {
		p.line(plain, "  run: %s", e.Run.Shell)
	}
	if e.Failure != nil {
		p.line(plain, "  repeat: %s", e.Failure.Repeat)
	}
}

// remarks are what every format says of an entry, beyond its stacks and what it holds.
func remarks(e *leakreport.Entry) (remarks []string) {
	if e.Ring {
		remarks = append(remarks, "is part of a ring: the objects that it holds point back to it, and any of them may be the one that was dropped")
	}
	if len(e.Parts) > 1 {
		remarks = append(remarks, fmt.Sprintf("sums %d stacks of one recursion or structure, and shows the largest", len(e.Parts)))
	}
	if e.Holder != nil && !e.Known {
		remarks = append(remarks, fmt.Sprintf("is held by a leak in the baseline, from %s", e.Holder.Stack.Site()))
	}
	if at := slices.IndexFunc(e.Findings(), func(f *leakreport.Finding) bool { return f.GrownFrom != nil }); at >= 0 {
		subject, old := "has", e.Findings()[at].GrownFrom
		if at > 0 {
			subject = "includes a leak that has"
		}
		remarks = append(remarks, fmt.Sprintf("%s grown from %s in the baseline", subject, objects(old.Bytes, old.Count)))
	}
	return remarks
}

func holding(e *leakreport.Entry) string {
	held := leakreport.Sum(e.Held)
	return fmt.Sprintf("holds %s more, %d byte(s) in all", objects(held.Bytes, held.Blocks), e.Bytes+held.Bytes)
}

// heldSites sums what an entry holds by the line that allocated it, in at most limit lines and one for the rest.
func heldSites(e *leakreport.Entry, limit int) (lines []string) {
	var sites []string
	bySite := map[string]leakreport.Amount{}
	for _, held := range e.Held {
		site := held.Stack.Site().String()
		sum, seen := bySite[site]
		if bySite[site] = (leakreport.Amount{Bytes: sum.Bytes + held.Bytes, Count: sum.Count + held.Count}); !seen {
			sites = append(sites, site)
		}
	}
	slices.SortStableFunc(sites, func(a, b string) int { return cmp.Compare(bySite[b].Bytes, bySite[a].Bytes) })
	for _, site := range sites[:min(len(sites), limit)] {
		lines = append(lines, fmt.Sprintf("%s: %s", site, objects(bySite[site].Bytes, bySite[site].Count)))
	}
	if len(sites) > limit {
		lines = append(lines, fmt.Sprintf("%s, which --unfold shows", counted(len(sites)-limit, "more place")))
	}
	return lines
}
