package main

import (
	"cmp"
	"math"
	"os"
	"strings"

	"gleaner/cmd/gleaner/internal/leaks/leakreport"
	"gleaner/cmd/gleaner/internal/rawreport"
	"gleaner/cmd/gleaner/internal/render"
	"gleaner/cmd/gleaner/internal/symbolize"
)

// applySanitizerOptions follows those of LSAN_OPTIONS that shape the text of a process's own report.
func applySanitizerOptions(options map[string]rawreport.Option, report *leakreport.Report) render.Style {
	isOff := func(name string) bool { return options[name].Text != "" && options[name].Number == 0 }
	if isOff("print_suppressions") {
		report.Suppressed = nil
	}
	for _, finding := range report.Findings {
		for _, stack := range []*symbolize.Stack{&finding.Stack, &finding.Allocated, &finding.Freed} {
			var shown symbolize.Stack
			for _, frame := range *stack {
				if isOff("symbolize") {
					if frame.Function, frame.File = "", ""; frame.Inlined {
						continue
					}
				}
				frame.File = stripThrough(frame.File, options["strip_path_prefix"].Text)
				frame.Module = stripThrough(frame.Module, options["strip_path_prefix"].Text)
				shown = append(shown, frame)
			}
			*stack = shown
		}
	}
	style := cmp.Or(colorChoice(options["color"].Text), colorAuto).style(os.Stderr)
	style.MostEntries, style.NoSummary = int(min(options["max_leaks"].Number, math.MaxInt32)), isOff("print_summary")
	return style
}

// stripThrough drops all up to the end of the first prefix, wherever that is.
func stripThrough(path, prefix string) string {
	if _, rest, found := strings.Cut(path, prefix); found {
		return rest
	}
	return path
}
