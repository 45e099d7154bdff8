// Package render writes reports for people and for their tools, one format a file.
package render

import (
	"fmt"
	"io"
	"strings"

	"gleaner/cmd/gleaner/internal/leaks/leakreport"
	"gleaner/cmd/gleaner/internal/leaks/proctree"
)

// ProcessText writes one process's report in LeakSanitizer's shape.
func ProcessText(w io.Writer, report *leakreport.Report, pid int, style Style) error {
	p := newPrinter(w, style)
	p.likeSanitizer = true
	unfolded := *report
	unfolded.Unfolded = true
	p.findings(&unfolded, fmt.Sprintf("==%d==", pid))
	return p.Flush()
}

// Text writes the report of a process tree. A clean and fully checked run writes nothing.
func Text(w io.Writer, report *leakreport.Report, style Style) error {
	p := newPrinter(w, style)
	for _, gap := range gaps(report) {
		p.line(yellow, "gleaner: %s", gap)
	}
	if known := len(report.Findings) - len(report.New()); known > 0 {
		p.line(plain, "gleaner: %s in the baseline, not shown", counted(known, "finding"))
	}
	if note := trialsNote(report); note != "" {
		p.line(plain, "gleaner: %s", note)
	}
	p.reachable(report)
	p.findings(report, "")
	return p.Flush()
}

// Coverage writes the line that ends a run: how many programs were checked, and how many were not.
func Coverage(w io.Writer, report *leakreport.Report) error {
	count := func(outcomes []proctree.Outcome) (int, int) {
		programs, processes := map[string]bool{}, 0
		for _, outcome := range outcomes {
			programs[outcome.Program], processes = true, processes+outcome.Processes
		}
		return len(programs), processes
	}
	inProcesses := func(programs, processes int) string {
		if processes > programs {
			return " (" + counted(processes, "process") + ")"
		}
		return ""
	}
	checked, checkedProcesses := count(report.Checked)
	missed, missedProcesses := count(report.Unchecked)
	_, err := fmt.Fprintf(w, "gleaner: %s checked%s, %d not checked%s\n",
		counted(checked, "program"), inProcesses(checked, checkedProcesses), missed, inProcesses(missed, missedProcesses))
	return err
}

// gaps says what the report cannot vouch for.
func gaps(report *leakreport.Report) (sentences []string) {
	if len(report.Checked)+len(report.Unchecked) == 0 {
		return []string{"no program was checked: system tools are left out unless --check or --system adds them"}
	}
	for _, outcome := range report.Unchecked {
		sentences = append(sentences, notChecked(outcome))
	}
	return sentences
}

func notChecked(outcome proctree.Outcome) string {
	text := outcome.Program + " was not checked"
	if outcome.Processes > 1 {
		text += " in " + counted(outcome.Processes, "process")
	}
	return text + ": " + outcome.Reason.Explain()
}

func (p *printer) findings(report *leakreport.Report, prefix string) {
	findings := report.New()
	if len(findings) == 0 {
		return
	}
	totals := leakreport.Sum(findings)
	p.blank()
	p.line(plain, "%s", strings.Repeat("=", 65))
	if totals.Blocks > 0 {
		p.line(red, "%sERROR: gleaner: detected memory leaks", prefix)
	} else if totals.Fatal > 0 {
		p.line(red, "%sERROR: gleaner: detected a crash or hang", prefix)
	} else {
		p.line(red, "%sERROR: gleaner: detected a bad call to free", prefix)
	}
	p.blank()
	entries := report.NewEntries()
	p.entries(entries)
	p.commonSites(entries)
	if p.suppressed(report.Suppressed); p.NoSummary {
		return
	}
	if totals.Fatal > 0 {
		p.line(bold, "SUMMARY: gleaner: %d crash(es) or hang(s).", totals.Fatal)
	}
	if totals.BadFrees > 0 {
		p.line(bold, "SUMMARY: gleaner: %d bad free(s).", totals.BadFrees)
	}
	if totals.Blocks > 0 {
		p.line(bold, "SUMMARY: gleaner: %d byte(s) leaked in %d allocation(s).", totals.Bytes, totals.Blocks)
	}
}

func (p *printer) entries(entries []*leakreport.Entry) {
	var rest []*leakreport.Finding
	for i, entry := range entries {
		if p.MostEntries == 0 || i < p.MostEntries {
			p.entry(entry)
		} else {
			rest = append(rest, entry.Findings()...)
		}
	}
	if len(rest) > 0 {
		remedy := "--all"
		if p.likeSanitizer {
			remedy = "max_leaks=0"
		}
		p.line(yellow, "%d more not shown, with %s. %s shows every entry.", len(entries)-p.MostEntries, verdict(leakreport.Sum(rest)), remedy)
		p.blank()
	}
}

func (p *printer) suppressed(used []*leakreport.Suppressed) {
	if len(used) == 0 {
		return
	}
	p.line(plain, "Suppressions used:")
	p.line(plain, "%7s %10s %s", "count", "bytes", "template")
	for _, s := range used {
		p.line(plain, "%7d %10d %s", s.Count, s.Bytes, strings.TrimPrefix(s.Rule, "leak:"))
	}
	p.blank()
}
