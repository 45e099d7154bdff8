package render

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/google/pprof/profile"

	"gleaner/cmd/gleaner/internal/symbolize"
	"gleaner/cmd/gleaner/internal/why/retention"
)

// branchFrames stands a branch's root and owners in for the functions of a stack, from the outermost.
func branchFrames(branch retention.Branch) symbolize.Stack {
	frames := symbolize.Stack{{Function: branch.Root.String()}}
	for _, owner := range branch.Owners {
		name := owner.Type
		if name == "" {
			name = "blocks"
		}
		site := owner.Site.Stack.Site()
		frames = append(frames, symbolize.Frame{Function: name + " " + siteName(owner.Site), File: site.File, Line: site.Line})
	}
	return frames
}

// WhyHTML writes one page with a flame graph of what retains what, and the text of the report.
func WhyHTML(w io.Writer, report *retention.Report) error {
	var text strings.Builder
	if err := Why(&text, report, Style{}); err != nil {
		return err
	}
	var flame []flameStack
	for _, branch := range report.Branches() {
		stack := flameStack{Bytes: branch.Bytes, Blocks: branch.Blocks}
		for i, frame := range branchFrames(branch) {
			stack.Frames = append(stack.Frames, flameFrame{frame.Function, i > 0})
		}
		flame = append(flame, stack)
	}
	title := amount(report.Reachable) + " reachable"
	if report.Earlier != nil {
		title = fmt.Sprintf("Growth of %s", amount(report.Total))
	}
	return writePage(w, "why.html", nil, map[string]any{"Verdict": title, "Text": text.String(), "Flame": flame})
}

// WhyPprof writes a heap profile in which each stack is a chain of owners.
func WhyPprof(w io.Writer, report *retention.Report) error {
	b := newProfileBuilder("inuse")
	for _, branch := range report.Branches() {
		sample := &profile.Sample{Value: []int64{int64(branch.Blocks), int64(branch.Bytes)}}
		for frame := range slices.Chunk(branchFrames(branch), 1) {
			sample.Location = append(sample.Location, b.location(frame))
		}
		slices.Reverse(sample.Location)
		b.Sample = append(b.Sample, sample)
	}
	return b.Write(w)
}
