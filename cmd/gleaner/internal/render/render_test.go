package render

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/pprof/profile"

	"gleaner/cmd/gleaner/internal/leaks/leakreport"
	"gleaner/cmd/gleaner/internal/sarif"
	"gleaner/ctests/testprog"
)

func sampleReport(t *testing.T) *leakreport.Report {
	t.Helper()
	report, err := leakreport.ReadJSON("../leaks/leakreport/testdata/version1.json")
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func rendered[Report any](t *testing.T, render func(io.Writer, Report) error, report Report) string {
	t.Helper()
	var out strings.Builder
	if err := render(&out, report); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func styled[Report any](render func(io.Writer, Report, Style) error, style Style) func(io.Writer, Report) error {
	return func(w io.Writer, report Report) error { return render(w, report, style) }
}

func wantFile(t *testing.T, got, path string) {
	t.Helper()
	if got != testprog.Read(t, path) {
		t.Errorf("this differs from %s:\n%s", path, got)
	}
}

func TestText(t *testing.T) {
	wantFile(t, rendered(t, styled(Text, Style{}), sampleReport(t)), "testdata/leaks.txt")
}

func TestTextOfACleanRunIsEmpty(t *testing.T) {
	report := sampleReport(t)
	report.Findings, report.Unchecked = nil, nil
	if got := rendered(t, styled(Text, Style{}), report); got != "" {
		t.Errorf("got %q", got)
	}
}

func TestTerminalGetsSourceLinesAndNoEscapesFromTheProgram(t *testing.T) {
	report := sampleReport(t)
	frame := &report.Findings[1].Stack[1]
	frame.File = testprog.Write(t, filepath.Join(t.TempDir(), "a.c"), "\n\n\n\n\tp = malloc(24); // \x1b[2J\r\n")
	frame.Function = "two\nlines\x1b]0;"
	got := rendered(t, styled(Text, Style{Color: true, Source: true}), report)
	testprog.Contains(t, got, "\x1b[1;34mDirect leak", `two\nlines\x1b]0;`, `5 | p = malloc(24); // \x1b[2J`+"\x1b[0m\n")
}

func TestJUnit(t *testing.T) {
	report := sampleReport(t)
	report.ExitCode, report.Findings[0].Known = 3, true
	report.Findings[1].Stack[1].Function = "f<a&b>]]>\x00\xff"
	var got struct {
		Suite junitSuite `xml:"testsuite"`
	}
	if err := xml.Unmarshal([]byte(rendered(t, JUnit, report)), &got); err != nil {
		t.Fatal(err)
	}
	if s := got.Suite; s.Tests != 3 || s.Failures != 1 || s.Skipped != 1 || s.Errors != 1 || len(s.Cases) != 3 {
		t.Fatalf("got %+v", s)
	}
	cases := got.Suite.Cases
	testprog.Contains(t, fmt.Sprint(cases[0].Name, *cases[0].Failure, *cases[1].Skipped, *cases[2].Error),
		"/home/me/app", "48 B leaked in 2 blocks", "f<a&b>]]>", "app.c:5", "statically linked", "exit code 3")
	testprog.Lacks(t, cases[0].Failure.Text, "Double free")
}

func TestSARIFPointsIntoTheCheckout(t *testing.T) {
	report, checkout := sampleReport(t), t.TempDir()
	t.Chdir(checkout)
	report.Findings[0].Known, report.Findings[1].Stack[1].File = true, checkout+"/src/my parser.c"
	var log sarif.Log
	text := rendered(t, func(w io.Writer, r *leakreport.Report) error { return SARIF(w, r, "1.2") }, report)
	if err := json.Unmarshal([]byte(text), &log); err != nil {
		t.Fatal(err)
	}
	var got string
	for _, result := range log.Runs[0].Results {
		place := result.Locations[0].Physical
		got += fmt.Sprintln(result.RuleID, result.Level, place.Artifact.URI, place.Region.StartLine, len(result.Stacks))
	}
	if want := "direct-leak error src/my%20parser.c 5 1\ndouble-free note file:///home/me/app.c 22 3\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	testprog.Contains(t, log.Runs[0].Invocations[0].Notifications[0].Message.Text, "statically linked")
}

func TestPprof(t *testing.T) {
	p, err := profile.ParseData([]byte(rendered(t, Pprof, sampleReport(t))))
	if err != nil || len(p.Sample) != 1 || len(p.Sample[0].Location) != 1 {
		t.Fatalf("got %v, %v", p, err)
	}
	got := fmt.Sprint(p.Sample[0].Value, p.Sample[0].Label["kind"])
	for _, line := range p.Sample[0].Location[0].Line {
		got += fmt.Sprint(" ", line.Function.Name, ":", line.Line)
	}
	if want := "[2 48] [direct-leak] parse:5 main:19"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
