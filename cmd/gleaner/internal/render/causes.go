package render

import (
	"fmt"
	"strings"

	"gleaner/cmd/gleaner/internal/leaks/leakreport"
	"gleaner/cmd/gleaner/internal/symbolize"
)

// A cause is a sentence on how a finding came about, with the stack that it speaks of, if any.
type cause struct {
	Text   string
	Stack  symbolize.Stack
	Detail bool // it adds to the one before
}

// causes is what --fail-allocations and --explain have to say of a finding.
func causes(f *leakreport.Finding) (all []cause) {
	if failure := f.Failure; failure != nil {
		all = append(all, cause{Text: "After this allocation failed", Stack: failure.Stack})
		if failure.Trials > 1 {
			all = append(all, cause{Text: "The same followed the failure of " + counted(failure.Trials-1, "more allocation"), Detail: true})
		}
	}
	for _, loss := range f.Lost {
		all = append(all, cause{Text: loss.Text, Stack: loss.Stack})
		for _, remark := range loss.Remarks {
			all = append(all, cause{remark.Text, remark.Stack, true})
		}
	}
	return all
}

func (p *printer) causes(f *leakreport.Finding) {
	for _, c := range causes(f) {
		color, indent := blue, ""
		if c.Detail {
			color, indent = plain, "  "
		}
		if len(c.Stack) == 0 {
			p.line(color, "%s%s.", indent, c.Text)
		} else {
			p.line(color, "%s%s:", indent, c.Text)
			p.stack("    ", c.Stack.Trimmed())
		}
	}
}

// causeSentences is causes on one line, with a place for each stack.
func causeSentences(f *leakreport.Finding) string {
	var sentences []string
	for _, c := range causes(f) {
		if len(c.Stack) > 0 {
			c.Text += " (" + relative(c.Stack.Site().Place()) + ")"
		}
		sentences = append(sentences, c.Text+".")
	}
	return strings.Join(sentences, " ")
}

// trialsNote says how many allocations were made to fail, and what kept that from being all.
func trialsNote(report *leakreport.Report) string {
	t := report.Trials
	if t == nil {
		return ""
	}
	note := fmt.Sprintf("%s with a failing allocation, for %s", counted(t.Trials, "trial"), counted(t.Stacks, "stack"))
	if t.Unreached > 0 {
		note += fmt.Sprintf("; %d did not come to their stack again", t.Unreached)
	}
	if t.Trials < t.Stacks {
		note += "; the limit of --max-trials or --max-time left the rest untried"
	}
	return note
}
