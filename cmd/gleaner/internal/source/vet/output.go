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
	}
	return nil
}

// WriteJSON writes the findings as a list.
func (r Report) WriteJSON(w io.Writer) error {
	type entry struct {
		File    string `json:"file"`
		Line    int    `json:"line"`
		Column  int    `json:"column"`
		Check   string `json:"check"`
		Message string `json:"message"`
	}
	entries := []entry{}
	for _, f := range r.Findings {
		entries = append(entries, entry{f.File, f.Line, f.Column, f.Check.Name, f.Message})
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
		})
	}
	return sarif.Write(w, run)
}

func locations(at csource.Position) []sarif.Location {
	return []sarif.Location{sarif.At(at.File, at.Line, at.Column)}
}
