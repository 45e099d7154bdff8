package render

import (
	"encoding/xml"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"gleaner/cmd/gleaner/internal/leaks/leakreport"
	"gleaner/cmd/gleaner/internal/leaks/proctree"
)

type junitSuite struct {
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Skipped  int         `xml:"skipped,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Class   string     `xml:"classname,attr"`
	Name    string     `xml:"name,attr"`
	Failure *junitNote `xml:"failure"`
	Error   *junitNote `xml:"error"`
	Skipped *junitNote `xml:"skipped"`
}

type junitNote struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// JUnit writes a test case for each program, so that a program keeps its history from run to run.
func JUnit(w io.Writer, report *leakreport.Report) error {
	suite := junitSuite{Name: "gleaner leaks"}
	byProgram := map[string][]*leakreport.Entry{}
	for _, outcome := range report.Checked {
		byProgram[outcome.Program] = nil
	}
	for _, entry := range report.NewEntries() {
		for _, program := range entry.Programs {
			byProgram[program] = append(byProgram[program], entry)
		}
	}
	for _, program := range slices.Sorted(maps.Keys(byProgram)) {
		test := junitCase{Class: "gleaner.leaks", Name: relative(program)}
		if entries := byProgram[program]; len(entries) > 0 {
			test.Failure = junitFailure(entries)
			suite.Failures++
		}
		suite.Cases = append(suite.Cases, test)
	}
	for _, outcome := range report.Unchecked {
		name := fmt.Sprintf("%s (%s)", relative(outcome.Program), outcome.Reason)
		test, note := junitCase{Class: "gleaner.unchecked", Name: name}, &junitNote{Message: notChecked(outcome)}
		if outcome.Reason == proctree.Failed {
			test.Error = note
			suite.Errors++
		} else {
			test.Skipped = note
			suite.Skipped++
		}
		suite.Cases = append(suite.Cases, test)
	}
	if report.ExitCode != 0 {
		note := &junitNote{Message: commandFailed(report)}
		suite.Cases = append(suite.Cases, junitCase{Class: "gleaner.command", Name: strings.Join(report.Command, " "), Error: note})
		suite.Errors++
	}
	suite.Tests = len(suite.Cases)
	document, err := xml.MarshalIndent(struct {
		XMLName xml.Name   `xml:"testsuites"`
		Suite   junitSuite `xml:"testsuite"`
	}{Suite: suite}, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, document)
	}
	return err
}

func commandFailed(report *leakreport.Report) string {
	return fmt.Sprintf("the command failed with exit code %d", report.ExitCode)
}

func junitFailure(entries []*leakreport.Entry) *junitNote {
	var text strings.Builder
	var findings []*leakreport.Finding
	p := newPrinter(&text, Style{})
	for _, entry := range entries {
		p.entry(entry)
		findings = append(findings, entry.Findings()...)
	}
	_ = p.Flush() // a Builder cannot fail
	return &junitNote{Message: verdict(leakreport.Sum(findings)), Text: text.String()}
}

// verdict is a sentence about totals.
func verdict(totals leakreport.Totals) string {
	var parts []string
	if totals.Blocks > 0 {
		parts = append(parts, fmt.Sprintf("%s leaked in %s", size(totals.Bytes), counted(totals.Blocks, "block")))
	}
	if totals.BadFrees > 0 {
		parts = append(parts, counted(totals.BadFrees, "bad free"))
	}
	if totals.Fatal > 0 {
		parts = append(parts, fmt.Sprintf("%d crash(es) or hang(s)", totals.Fatal))
	}
	return strings.Join(parts, ", and ")
}
