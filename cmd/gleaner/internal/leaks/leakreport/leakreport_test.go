package leakreport

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"gleaner/cmd/gleaner/internal/leaks/suppress"
	"gleaner/cmd/gleaner/internal/rawreport"
	"gleaner/cmd/gleaner/internal/symbolize"
	"gleaner/ctests/testprog"
)

// fault takes frames as "function:line", from the innermost.
func fault(kind rawreport.Kind, bytes uint64, frames ...string) rawreport.Fault {
	stack := symbolize.Stack{{Function: "malloc", Module: "/home/me/lib/libgleaner-malloc.so"}}
	for _, frame := range frames {
		function, place, _ := strings.Cut(frame, ":")
		line, _ := strconv.Atoi(place)
		stack = append(stack, symbolize.Frame{Function: function, Module: "/home/me/app", File: "/home/me/app.c", Line: line})
	}
	return rawreport.Fault{Kind: kind, Bytes: bytes, Count: 1, Stack: stack}
}

func direct(bytes uint64, frames ...string) rawreport.Fault {
	return fault(rawreport.Direct, bytes, frames...)
}

func build(t *testing.T, ruleText string, checks ...*rawreport.Check) *Report {
	t.Helper()
	rules, _ := suppress.Parse("", ruleText)
	report, err := Build(checks, rules)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func check(program string, faults ...rawreport.Fault) *rawreport.Check {
	return &rawreport.Check{Program: program, Faults: faults}
}

func wantFindings(t *testing.T, findings []*Finding, want ...string) {
	t.Helper()
	var got []string
	for _, f := range findings {
		got = append(got, fmt.Sprintf("%s %d/%d %s:%d %s", f.Kind, f.Bytes, f.Count, f.Stack.Site().Function, f.Stack.Site().Line, f.Programs))
	}
	if !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func TestEqualStacksMergeAcrossProcesses(t *testing.T) {
	moved := direct(30, "parse:5")
	moved.Stack[1].Address, moved.Stack[1].Module = 0x7000, "/home/me/other"
	twice := fault(rawreport.DoubleFree, 8, "drop:2")
	report := build(t, "",
		check("b", direct(10, "parse:5"), fault(rawreport.Indirect, 900, "parse:5"), direct(20, "parse:6"), twice),
		check("a", moved), check("b", direct(1, "parse:5"), twice))
	wantFindings(t, report.Findings,
		"double-free 8/2 drop:2 [b]", "direct-leak 41/3 parse:5 [a b]", "direct-leak 20/1 parse:6 [b]", "indirect-leak 900/1 parse:5 [b]")
	if got, want := Sum(report.Findings), (Totals{Bytes: 961, Blocks: 5, BadFrees: 2}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestSuppressionHidesWhatOnlyItsLeakHolds(t *testing.T) {
	c := check("a", direct(1, "vendor:1"), direct(2, "mine:2"),
		fault(rawreport.Indirect, 4, "child:3"), fault(rawreport.Indirect, 8, "grandchild:4"), fault(rawreport.Indirect, 16, "shared:5"))
	c.Holds = map[int][]int{0: {2, 4}, 1: {4}, 2: {3}, 3: {2}}
	report := build(t, "leak:vendor", c)
	wantFindings(t, report.Findings, "direct-leak 2/1 mine:2 [a]", "indirect-leak 16/1 shared:5 [a]")
	if want := (Suppressed{"leak:vendor", 13, 3}); len(report.Suppressed) != 1 || *report.Suppressed[0] != want {
		t.Errorf("got %+v", report.Suppressed)
	}
}

func TestBadRulesOfOneProcessCostNoFindings(t *testing.T) {
	bad, good := check("a", direct(1, "one:1")), check("b", direct(2, "two:2"), direct(3, "three:3"))
	bad.SuppressionTexts, good.SuppressionTexts = []string{"oops"}, []string{"leak:three"}
	report, err := Build([]*rawreport.Check{bad, good}, nil)
	testprog.Contains(t, fmt.Sprint(err), "__lsan_default_suppressions:1:")
	wantFindings(t, report.Findings, "direct-leak 2/1 two:2 [b]", "direct-leak 1/1 one:1 [a]")
}

func TestWrittenSuppressionsHideEverything(t *testing.T) {
	c := check("a", direct(1, "xmalloc:1", "parse:2"), fault(rawreport.InvalidFree, 0, "drop:3"))
	rules, unnamed := build(t, "", c).Suppressions()
	if report, _ := Build([]*rawreport.Check{c}, rules); len(report.Findings) > 0 || unnamed > 0 {
		t.Errorf("%q leave %+v", rules, report.Findings)
	}
}

func TestBaselineSurvivesEditsAndExcusesNothingMore(t *testing.T) {
	baseline := build(t, "", check("a", direct(10, "parse:5", "main:9"), direct(7, "walk:1", "walk:2", "main:10"), direct(3, "fixed:1")))
	report := build(t, "", check("a",
		direct(10, "parse:25", "main:29"), direct(99, "parse:26", "main:29"), direct(10, "parse:25", "reload:40", "main:31"),
		direct(70, "walk:11", "walk:12", "walk:12", "main:30")))
	report.MarkKnown(baseline, DefaultGrowth)
	wantFindings(t, report.New(), "direct-leak 99/1 parse:26 [a]", "direct-leak 10/1 parse:25 [a]")
	testprog.Contains(t, report.New()[1].Stack.Key(), "reload")
}

const sample = "testdata/version1.json"

func TestVersion1HoweverItWasSaved(t *testing.T) {
	plain := testprog.Read(t, sample)
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(plain)
	for _, text := range []string{plain, "\ufeff" + strings.ReplaceAll(plain, "\n", "\r\n"), utf16} {
		baseline, err := ReadJSON(testprog.Write(t, filepath.Join(t.TempDir(), "b"), text))
		if err != nil {
			t.Fatal(err)
		}
		if again, _ := json.MarshalIndent(baseline, "", "  "); string(again)+"\n" != plain {
			t.Errorf("the sample is written back as %s", again)
		}
		report := build(t, "", check("a", direct(5, "parse:77", "main:80"), direct(5, "main:81")))
		report.MarkKnown(baseline, DefaultGrowth)
		wantFindings(t, report.New(), "direct-leak 5/1 main:81 [a]")
	}
}

func TestBadBaselinesAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"":                  "is not a report from gleaner leaks --json",
		"{}":                "is not a report from gleaner leaks --json",
		"{\n\n<<<<<<< HEAD": "line 3: invalid character '<'",
		`{"format": "gleaner-leaks", "version": 2, "findings": 1}`:      "version 2 report, which needs a newer gleaner",
		`{"format": "gleaner-leaks", "version": 1, "findings": [null]}`: "is not a report",
	} {
		_, err := ReadJSON(testprog.Write(t, filepath.Join(t.TempDir(), "old.json"), text))
		testprog.Contains(t, fmt.Sprint(err), "old.json", want)
	}
}
