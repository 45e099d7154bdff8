package vet

import (
	"encoding/json"
	"fmt"
	"io"

	"gleaner/cmd/gleaner/internal/sarif"
	"gleaner/cmd/gleaner/internal/source/csource"
)

// Report is the result of one run.
type Report struct {
	Version  string // of gleaner
	Findings []Finding
	Problems []csource.Problem
}

// WriteText writes the findings as a compiler would.
func (r Report) WriteText(w io.Writer) error {
	for _, f := range r.Findings {
		if _, err := fmt.Fprintf(w, "%v: warning: %s [%s]\n", f.Position, csource.Printable(f.Message), f.Check.Name); err != nil {
			return err
		}
		for _, step := range f.Chain {
			if _, err := fmt.Fprintf(w, "%v: note: %s\n", step.Position, csource.Printable(step.Message)); err != nil {
				return err
			}
		}
	}
	return nil
}

// WriteJSON writes the findings as a list.
func (r Report) WriteJSON(w io.Writer) error {
	type link struct {
		File     string `json:"file"`
		Line     int    `json:"line"`
		Column   int    `json:"column"`
		Function string `json:"function"`
		Message  string `json:"message"`
	}
	type entry struct {
		File    string `json:"file"`
		Line    int    `json:"line"`
		Column  int    `json:"column"`
		Check   string `json:"check"`
		Message string `json:"message"`
		Chain   []link `json:"chain,omitempty"`
	}
	entries := []entry{}
	for _, f := range r.Findings {
		var chain []link
		for _, step := range f.Chain {
			chain = append(chain, link{step.File, step.Line, step.Column, step.Function, step.Message})
		}
		entries = append(entries, entry{f.File, f.Line, f.Column, f.Check.Name, f.Message, chain})
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(entries)
}

// WriteSARIF writes the findings, and the files that could not be read.
func (r Report) WriteSARIF(w io.Writer) error {
	driver := sarif.Driver{Name: "gleaner", Version: r.Version}
	for _, check := range Checks {
		driver.Rules = append(driver.Rules, sarif.Rule{
			ID: check.Name, ShortDescription: sarif.Message{Text: check.Summary}, Help: sarif.Message{Text: check.Remedy},
			DefaultConfiguration: sarif.Configuration{Level: sarif.Warning},
		})
	}
	invocation := sarif.Invocation{ExecutionSuccessful: len(r.Problems) == 0}
	for _, p := range r.Problems {
		invocation.Notifications = append(invocation.Notifications,
			sarif.Notification{Level: sarif.Error, Message: sarif.Message{Text: p.Cause}, Locations: locations(p.Position)})
	}
	run := sarif.Run{Tool: sarif.Tool{Driver: driver}, Invocations: []sarif.Invocation{invocation}}
	for _, f := range r.Findings {
		run.Results = append(run.Results, sarif.Result{
			RuleID: f.Check.Name, Level: sarif.Warning, Message: sarif.Message{Text: f.Message}, Locations: locations(f.Position),
			CodeFlows: codeFlows(f.Chain),
		})
	}
	return sarif.Write(w, run)
}

func codeFlows(chain []Step) []sarif.CodeFlow {
	if len(chain) == 0 {
		return nil
	}
	var thread sarif.ThreadFlow
	for _, step := range chain {
		at := sarif.At(step.File, step.Line, step.Column)
		at.Message.Text, at.Logical = step.Message, []sarif.LogicalLocation{{Name: step.Function, Kind: "function"}}
		thread.Locations = append(thread.Locations, sarif.ThreadFlowLocation{Location: at, NestingLevel: step.Depth})
	}
	return []sarif.CodeFlow{{ThreadFlows: []sarif.ThreadFlow{thread}}}
}

func locations(at csource.Position) []sarif.Location {
	return []sarif.Location{sarif.At(at.File, at.Line, at.Column)}
}
