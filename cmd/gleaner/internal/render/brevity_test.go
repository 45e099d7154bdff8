package render

import (
	"strings"
	"testing"

	"gleaner/cmd/gleaner/internal/leaks/leakreport"
	"gleaner/cmd/gleaner/internal/rawreport"
	"gleaner/cmd/gleaner/internal/symbolize"
	"gleaner/ctests/testprog"
)

// reportOf has a leak of ten bytes for each stack, in which each letter is a function.
func reportOf(stacks ...string) *leakreport.Report {
	var report leakreport.Report
	for _, letters := range stacks {
		fault := rawreport.Fault{Kind: rawreport.Direct, Bytes: 10, Count: 1}
		for _, letter := range letters {
			fault.Stack = append(fault.Stack, symbolize.Frame{Function: string(letter), File: "a.c", Line: 1})
		}
		report.Findings = append(report.Findings, &leakreport.Finding{Fault: fault, ID: letters})
	}
	return &report
}

func TestALongReportIsSummedByPlace(t *testing.T) {
	stacks := []string{"y1", "y2", "z"}
	for _, test := range "ABCDEFGHIJKLMNOPQR" {
		stacks = append(stacks, "x"+string(test))
	}
	testprog.Contains(t, rendered(t, styled(Text, Style{}), reportOf(stacks...)), `one mistake:
    x a.c:1: 18 of the 21 entries, with 180 B leaked in 18 blocks
    y a.c:1: 2 of the 21 entries, with 20 B leaked in 2 blocks

SUMMARY`)
	testprog.Lacks(t, rendered(t, styled(Text, Style{}), reportOf(stacks[1:]...)), "one mistake")
}

func TestATerminalGetsARecursionOnce(t *testing.T) {
	report := reportOf("x"+strings.Repeat("ab", 50)+"am", "ycccm")
	got := rendered(t, styled(Text, Style{MostEntries: LongReport}), report)
	testprog.Contains(t, got, "#2 0x0 in b a.c:1\n    ... 98 frames repeat those above\n    #101 0x0 in a a.c:1\n    #102 0x0 in m", "#3 0x0 in c")
	testprog.Contains(t, rendered(t, styled(Text, Style{}), report), "#50 ")
}
