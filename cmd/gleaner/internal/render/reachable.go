package render

import (
	"fmt"

	"gleaner/cmd/gleaner/internal/leaks/leakreport"
)

// mostRoots is how many roots are named for the blocks of one stack.
const mostRoots = 3

// reachable comes before the findings, so that those and their summary stay in sight.
func (p *printer) reachable(report *leakreport.Report) {
	if report.Reachable == nil {
		return
	}
	p.blank()
	for i, held := range report.Reachable {
		if p.MostEntries != 0 && i == p.MostEntries {
			p.line(yellow, "%d more not shown. --all shows every entry.", len(report.Reachable)-i)
			p.blank()
			break
		}
		p.entryStack(held.Stack, "Still reachable: %s allocated from:", objects(held.Bytes, held.Count))
		for _, line := range heldBy(held) {
			p.line(bold, "  %s", line)
		}
		p.entryContext(&leakreport.Entry{Finding: held})
		p.blank()
	}
	p.line(bold, "gleaner: %s.", stillReachable(report))
}

func heldBy(held *leakreport.Finding) (lines []string) {
	for i, share := range held.Roots {
		switch {
		case len(held.Roots) == 1:
			return []string{"held by " + share.Root}
		case i == mostRoots:
			return append(lines, "and by "+counted(len(held.Roots)-i, "more root"))
		}
		lines = append(lines, fmt.Sprintf("held by %s: %s", share.Root, objects(share.Bytes, share.Count)))
	}
	return lines
}

func stillReachable(report *leakreport.Report) string {
	var sum leakreport.Amount
	for _, held := range report.Reachable {
		sum.Bytes, sum.Count = sum.Bytes+held.Bytes, sum.Count+held.Count
	}
	return objects(sum.Bytes, sum.Count) + " still reachable at exit"
}
