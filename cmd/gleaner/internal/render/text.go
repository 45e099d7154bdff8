// Package render writes reports for people and for their tools, one format a file.
package render

import (
	"fmt"
	"io"
	"strings"

	"gleaner/cmd/gleaner/internal/leaks/leakreport"
	"gleaner/cmd/gleaner/internal/leaks/proctree"
	"gleaner/cmd/gleaner/internal/rawreport"
)

// ProcessText writes one process's report in LeakSanitizer's shape.
func ProcessText(w io.Writer, report *leakreport.Report, pid int, style Style) error {
	p := newPrinter(w, style)
	p.findings(report, fmt.Sprintf("==%d==", pid), false)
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
	p.findings(report, "", true)
	return p.Flush()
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

func (p *printer) findings(report *leakreport.Report, prefix string, withPrograms bool) {
	findings := report.New()
	if len(findings) == 0 {
		return
	}
	totals := leakreport.Sum(findings)
	p.blank()
	p.line(plain, "%s", strings.Repeat("=", 65))
	if totals.Blocks > 0 {
		p.line(red, "%sERROR: gleaner: detected memory leaks", prefix)
	} else {
		p.line(red, "%sERROR: gleaner: detected a bad call to free", prefix)
	}
	p.blank()
	for _, finding := range findings {
		p.finding(finding, withPrograms)
	}
	p.suppressed(report.Suppressed)
	if totals.BadFrees > 0 {
		p.line(bold, "SUMMARY: gleaner: %d bad free(s).", totals.BadFrees)
	}
	if totals.Blocks > 0 {
		p.line(bold, "SUMMARY: gleaner: %d byte(s) leaked in %d allocation(s).", totals.Bytes, totals.Blocks)
	}
}

var kindTitles = map[rawreport.Kind]string{
	rawreport.Direct: "Direct leak", rawreport.Indirect: "Indirect leak",
	rawreport.DoubleFree: "Double free", rawreport.InvalidFree: "Invalid free",
}

func headline(f *leakreport.Finding) string {
	switch {
	case f.Kind.IsLeak():
		return fmt.Sprintf("%s of %d byte(s) in %d object(s)", kindTitles[f.Kind], f.Bytes, f.Count)
	case f.Count > 1:
		return fmt.Sprintf("%s, %d times,", kindTitles[f.Kind], f.Count)
	}
	return fmt.Sprintf("%s of %#x", kindTitles[f.Kind], f.Address)
}

func verb(f *leakreport.Finding) string {
	if f.Kind.IsLeak() {
		return "allocated"
	}
	return "called"
}

func (p *printer) finding(f *leakreport.Finding, withPrograms bool) {
	const indent = "    "
	p.line(blue, "%s %s from:", headline(f), verb(f))
	p.stack(indent, f.Stack)
	if len(f.Freed) > 0 {
		p.line(blue, "The block was first freed from:")
		p.stack(indent, f.Freed)
	}
	if len(f.Allocated) > 0 {
		p.line(blue, "The block, of %d byte(s), was allocated from:", f.Bytes)
		p.stack(indent, f.Allocated)
	}
	if withPrograms {
		p.line(plain, "  in %s", strings.Join(f.Programs, ", "))
	}
	p.blank()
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
