package render

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"gleaner/cmd/gleaner/internal/leaks/leakreport"
	"gleaner/cmd/gleaner/internal/rawreport"
	"gleaner/cmd/gleaner/internal/sarif"
	"gleaner/cmd/gleaner/internal/symbolize"
)

var kindMeanings = map[rawreport.Kind]string{
	rawreport.Direct:      "Nothing points to the block any more, and it was never freed.",
	rawreport.Indirect:    "Only leaked blocks point to the block. Fix the direct leaks first.",
	rawreport.DoubleFree:  "The block had already been freed.",
	rawreport.InvalidFree: "The pointer is not the start of an allocated block.",
	rawreport.Crash:       "The program crashed after an allocation failed.",
	rawreport.Hang:        "The program did not end after an allocation failed.",
}

// SARIF writes a result for each entry. version is the command's.
func SARIF(w io.Writer, report *leakreport.Report, version string) error {
	run := sarif.Run{Tool: sarif.Tool{Driver: sarif.Driver{Name: "gleaner", Version: version}}}
	for _, kind := range leakreport.Kinds {
		meaning := sarif.Message{Text: kindMeanings[kind]}
		rule := sarif.Rule{ID: string(kind), ShortDescription: sarif.Message{Text: kindTitles[kind]}, FullDescription: meaning, Help: meaning}
		run.Tool.Driver.Rules = append(run.Tool.Driver.Rules, rule)
	}
	invocation := sarif.Invocation{ExecutionSuccessful: report.ExitCode == 0 && !report.AnyFailed()}
	notify := func(level sarif.Level, text string) {
		invocation.Notifications = append(invocation.Notifications, sarif.Notification{Level: level, Message: sarif.Message{Text: text}})
	}
	if report.ExitCode != 0 {
		notify(sarif.Error, commandFailed(report))
	}
	for _, gap := range gaps(report) {
		notify(sarif.Warning, gap)
	}
	if note := trialsNote(report); note != "" {
		notify(sarif.Note, note)
	}
	run.Invocations = []sarif.Invocation{invocation}
	for _, entry := range report.Entries() {
		run.Results = append(run.Results, sarifResult(entry))
	}
	return sarif.Write(w, run)
}

func sarifText(e *leakreport.Entry) string {
	text := fmt.Sprintf("%s %s from %s.", headline(e.Finding), verb(e.Finding), label(e.Stack.Site()))
	if sentences := causeSentences(e.Finding); sentences != "" {
		text += " " + sentences
	}
	for _, remark := range remarks(e) {
		text += " It " + remark + "."
	}
	if len(e.Held) > 0 {
		text += " It " + holding(e) + "."
	}
	if e.Run != nil {
		text += " Run: " + e.Run.Shell
	}
	return text
}

func sarifResult(e *leakreport.Entry) sarif.Result {
	f, site := e.Finding, e.Stack.Site()
	result := sarif.Result{
		RuleID:              string(f.Kind),
		Level:               sarif.Error,
		Message:             sarif.Message{Text: sarifText(e)},
		Locations:           []sarif.Location{sarifLocation(site)},
		Stacks:              []sarif.Stack{sarifStack(verb(f), f.Stack)},
		PartialFingerprints: map[string]string{"gleanerStack/v1": f.Fingerprint},
		Properties:          map[string]any{"bytes": f.Bytes, "count": f.Count, "known": f.Known},
	}
	if held := leakreport.Sum(e.Held); held.Blocks > 0 {
		result.Properties["heldBytes"], result.Properties["heldCount"] = held.Bytes, held.Blocks
	}
	if f.Run != nil {
		result.Properties["run"] = f.Run
	}
	if f.Known {
		result.Level = sarif.Note
	}
	if site.File == "" && len(f.Programs) > 0 { // code-scanning services refuse a result with no file
		result.Locations[0].Physical = sarif.At(relative(f.Programs[0]), 0, 0).Physical
	}
	if len(f.Freed) > 0 {
		result.Stacks = append(result.Stacks, sarifStack("first freed", f.Freed))
	}
	if len(f.Allocated) > 0 {
		result.Stacks = append(result.Stacks, sarifStack("allocated", f.Allocated))
	}
	for _, c := range causes(f) {
		if len(c.Stack) > 0 {
			result.Stacks = append(result.Stacks, sarif.Stack{Message: sarif.Message{Text: c.Text}, Frames: sarifStack("", c.Stack).Frames})
		}
	}
	if f.Failure != nil {
		result.Properties["repeat"] = f.Failure.Repeat
	}
	return result
}

func sarifStack(what string, stack symbolize.Stack) sarif.Stack {
	frames := make([]sarif.Frame, len(stack))
	for i, frame := range stack {
		frames[i] = sarif.Frame{Location: sarifLocation(frame), Module: frame.Module}
	}
	return sarif.Stack{Message: sarif.Message{Text: what + " here"}, Frames: frames}
}

func sarifLocation(frame symbolize.Frame) sarif.Location {
	var location sarif.Location
	if frame.File != "" {
		location = sarif.At(relative(frame.File), frame.Line, 0)
	}
	location.Logical = []sarif.LogicalLocation{{Name: label(frame), Kind: "function"}}
	return location
}

// label is a frame's short name.
func label(frame symbolize.Frame) string {
	switch {
	case frame.Function != "":
		return frame.Function
	case frame.Module != "":
		return fmt.Sprintf("%s+%#x", filepath.Base(frame.Module), frame.Offset)
	}
	return "unknown code"
}

// relative shortens a path under the current folder, which in CI is the checkout.
func relative(path string) string {
	folder, _ := os.Getwd()
	resolved, _ := filepath.EvalSymlinks(folder)
	for _, prefix := range []string{folder, resolved} {
		if rest, ok := strings.CutPrefix(path, prefix+"/"); ok && prefix != "" {
			return rest
		}
	}
	return path
}
