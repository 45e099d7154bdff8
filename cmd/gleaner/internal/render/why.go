package render

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"gleaner/cmd/gleaner/internal/why/retention"
)

// mostSites is how many allocation sites the text gives for a holder.
const mostSites = 4

type whyPrinter struct {
	*printer
	sign string // before amounts that are growth
}

// Why writes what retains the most of a heap, or of its growth.
func Why(w io.Writer, report *retention.Report, style Style) error {
	p := whyPrinter{printer: newPrinter(w, style)}
	if report.Earlier != nil {
		p.sign = "+"
	}
	p.totals(report)
	p.roots(report)
	for i, holder := range report.Holders {
		p.blank()
		p.line(blue, "%d. %s%s, %s", i+1, p.sign, amount(holder.Amount), percent(holder.Bytes, report.Total.Bytes))
		p.path(holder)
		p.contents(holder)
	}
	return p.Flush()
}

func (p whyPrinter) totals(report *retention.Report) {
	p.line(bold, "%s, process %d: %s reachable", report.Program, report.PID, amount(report.Reachable))
	if earlier := report.Earlier; earlier != nil {
		change := size(int64(report.Reachable.Bytes - earlier.Bytes))
		if !strings.HasPrefix(change, "-") {
			change = "+" + change
		}
		p.line(plain, "The older snapshot had %s (%s).", amount(*earlier), change)
		if report.Total.Bytes == 0 {
			p.line(plain, "Nothing grew.")
		}
	}
	if report.Unreachable.Blocks > 0 {
		p.line(plain, "No root reaches another %s: leaked, or not collected yet.", amount(report.Unreachable))
	}
}

func (p whyPrinter) roots(report *retention.Report) {
	if len(report.Roots) == 0 {
		return
	}
	title := "holds"
	if report.Earlier != nil {
		title = "grew"
	}
	p.blank()
	p.line(faint, "%11s %10s %11s  %s", title, "blocks", "retains", "root")
	for _, share := range report.Roots {
		p.line(plain, "%11s %10s %11s  %s", p.sign+size(share.Bytes), fmt.Sprint(p.sign, share.Blocks), size(share.Retained.Bytes), share.Root.String())
	}
}

func (p whyPrinter) path(holder retention.Holder) {
	p.line(bold, "   %s", holder.Root.String())
	for i, step := range slices.Concat(holder.Path, holder.Example) {
		if i == len(holder.Path) {
			p.line(faint, "   and on, for example:")
		}
		word := fmt.Sprintf("+%d", step.Offset)
		if i == 0 {
			word = rootWord(holder.Root, step.Offset)
		}
		text := fmt.Sprintf("   %6s -> %#x%s, %s, retains %s", word, step.Address, declaration(step), size(step.Size), size(step.Retained.Bytes))
		if len(step.Site.Stack) > 0 {
			text += ", " + siteName(step.Site)
		}
		p.line(plain, "%s", text)
		if step.Further > 0 {
			p.line(faint, "   %6s -> through %s", "...", counted(step.Further, "more block"))
		}
	}
}

// declaration names a step's pointer and the type of its block, as far as they are known.
func declaration(step retention.Step) string {
	switch {
	case step.Member != "" && step.Type != "":
		return fmt.Sprintf(" (%s: %s)", step.Member, step.Type)
	case step.Member != "" || step.Type != "":
		return fmt.Sprintf(" (%s%s)", step.Member, step.Type)
	}
	return ""
}

func (p whyPrinter) contents(holder retention.Holder) {
	p.line(faint, "   made of:")
	rest := holder.Amount
	for _, share := range holder.Sites[:min(mostSites, len(holder.Sites))] {
		p.line(plain, "     %s%s %s", p.sign, amount(share.Amount), siteName(share.Site))
		rest.Bytes, rest.Blocks = rest.Bytes-share.Bytes, rest.Blocks-share.Blocks
		if frame := share.Site.Stack.Site(); p.Source && sourceLine(p.sources, frame) != "" {
			p.line(faint, "       %5d | %s", frame.Line, sourceLine(p.sources, frame))
		}
	}
	if rest.Bytes > 0 {
		p.line(plain, "     %s%s of other sorts", p.sign, amount(rest))
	}
	if len(holder.SharedWith) > 0 {
		names := make([]string, len(holder.SharedWith))
		for i, root := range holder.SharedWith {
			names[i] = root.String()
		}
		p.line(yellow, "   %s of it is also held by: %s", size(holder.Shared.Bytes), strings.Join(names, "; "))
	}
}

func amount(a retention.Amount) string { return size(a.Bytes) + " in " + counted(a.Blocks, "block") }

func percent(part, whole uint64) string {
	return fmt.Sprintf("%.1f%%", 100*float64(part)/float64(max(whole, 1)))
}

// rootWord says where in a root a pointer is.
func rootWord(root retention.Root, offset uint64) string {
	switch {
	case root.Kind == retention.Registers || root.Kind == retention.KeptByRule || root.Kind == retention.Epoll:
		return ""
	case root.Kind != retention.Global:
		return fmt.Sprintf("at %#x", offset)
	case root.Name == "":
		return fmt.Sprintf("+%#x", offset)
	}
	return fmt.Sprintf("+%d", offset)
}

func siteName(site retention.Site) string {
	switch {
	case site.Large:
		return "of over " + size(uint64(retention.LargeSize))
	case len(site.Stack) == 0:
		return "of " + size(site.Size)
	}
	names := make([]string, len(site.Stack))
	for i, frame := range site.Stack {
		if names[i] = label(frame); frame.Line > 0 {
			names[i] += fmt.Sprintf(" %s:%d", filepath.Base(frame.File), frame.Line)
		}
	}
	return "from " + strings.Join(names, " <- ")
}
