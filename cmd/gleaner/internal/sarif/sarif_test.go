package sarif

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
)

func compact(t *testing.T, run Run) string {
	t.Helper()
	var written, compacted bytes.Buffer
	if err := Write(&written, run); err != nil {
		t.Fatal(err)
	}
	if err := json.Compact(&compacted, written.Bytes()); err != nil {
		t.Fatal(err)
	}
	return compacted.String()
}

func TestCleanRunHasEmptyResults(t *testing.T) {
	got := compact(t, Run{Tool: Tool{Driver{Name: "gleaner"}}})
	want := `"version":"2.1.0","runs":[{"tool":{"driver":{"name":"gleaner"}},"results":[]}]}`
	if !strings.HasSuffix(got, want) {
		t.Errorf("got %s", got)
	}
}

func TestUnknownLineHasNoRegion(t *testing.T) {
	got := compact(t, Run{Results: []Result{{RuleID: "r", Locations: []Location{At("a.c", 0, 3), At("a.c", 2, 0)}}}})
	want := `[{"physicalLocation":{"artifactLocation":{"uri":"a.c"}}},` +
		`{"physicalLocation":{"artifactLocation":{"uri":"a.c"},"region":{"startLine":2}}}]`
	if !strings.Contains(got, want) {
		t.Errorf("got %s", got)
	}
}

func TestPathsBecomeURIs(t *testing.T) {
	for path, want := range map[string]string{
		"./src/a.c":    "src/a.c",
		"my dir/a#1.c": "my%20dir/a%231.c",
		"c:d.c":        "c%3Ad.c",
		"/src/é.c":     "file:///src/%C3%A9.c",
	} {
		if got := fileURI(path); got != want {
			t.Errorf("%q: got %q, want %q", path, got, want)
		}
	}
}

func TestMessagesStayPlainText(t *testing.T) {
	for text, want := range map[string]string{
		"{lambda(int)#1}<a>":  `{{lambda(int)#1}}<a>`,
		`operator[](int) a\b`: `operator\\[\\](int) a\\\\b`,
		`a[1] \n`:             `a[1] \\n`,
	} {
		if got := compact(t, Run{Results: []Result{{Message: Message{text}}}}); !strings.Contains(got, `{"text":"`+want+`"}`) {
			t.Errorf("%s: got %s", text, got)
		}
	}
}
