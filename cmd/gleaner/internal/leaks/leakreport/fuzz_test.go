package leakreport_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gleaner/cmd/gleaner/internal/leaks/leakreport"
	"gleaner/cmd/gleaner/internal/rawreport"
	"gleaner/cmd/gleaner/internal/render"
	"gleaner/cmd/gleaner/internal/symbolize"
	"gleaner/ctests/testprog"
)

func readBack(t *testing.T, path string, content []byte) (*leakreport.Report, error) {
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return leakreport.ReadJSON(path)
}

// FuzzRawReport follows a raw report through every output. No fault may go missing on the way, and the
// stored report must excuse all its own findings.
func FuzzRawReport(f *testing.F) {
	const start = "gleaner-raw 1\nprocess 7 exit app\nmodule 0 1000 ab app\nmodule 1 9000  libgleaner-malloc.so\n"
	f.Add(testprog.Read(f, "../../rawreport/testdata/version1.raw"))
	f.Add(start + "suppress leak:app%0Afree:x\nleak 1 direct 8 1 1+5 0+10\nleak 2 indirect 8 1 1+5 77\nleak 3 direct 4 2\nholds 1 2\nholds 2 2\nend\n")
	f.Add(start + "bad-free double 10 1+5 0+10\nallocated 8 1+6\nfreed 0+11\nbad-free invalid 20\nend\n")
	confine, stored := testprog.Confine(f), filepath.Join(f.TempDir(), "report.json")
	f.Fuzz(func(t *testing.T, raw string) {
		symbolizer := symbolize.New()
		symbolizer.DebugFolders = nil
		check, err := rawreport.Read(strings.NewReader(confine(t, raw)), symbolizer)
		if err != nil {
			return
		}
		check.SuppressionFiles = nil
		report, _ := leakreport.Build([]*rawreport.Check{check}, nil) // bad suppressions still give a report
		totals := leakreport.Sum(report.Findings)
		missing := totals.Blocks + totals.BadFrees
		for _, suppressed := range report.Suppressed {
			missing += suppressed.Count
		}
		for _, fault := range check.Faults {
			missing -= fault.Count
		}
		if missing != 0 {
			t.Fatalf("the counts differ by %d", int64(missing))
		}
		var json bytes.Buffer
		report.Suppressions()
		if err := errors.Join(render.JSON(&json, report), render.Text(io.Discard, report, render.Style{}), render.JUnit(io.Discard, report),
			render.SARIF(io.Discard, report, "1"), render.Pprof(io.Discard, report), render.HTML(io.Discard, report)); err != nil {
			t.Fatal(err)
		}
		baseline, err := readBack(t, stored, json.Bytes())
		if err != nil {
			t.Fatal(err)
		}
		if report.MarkKnown(baseline, leakreport.DefaultGrowth); len(report.New()) != 0 {
			t.Fatalf("%+v is new beside its own report", report.New()[0])
		}
	})
}

// FuzzBaseline checks that a stored report that is accepted can serve as a baseline, for itself at least.
func FuzzBaseline(f *testing.F) {
	f.Add([]byte(testprog.Read(f, "testdata/version1.json")))
	f.Add([]byte("\xff\xfe{\x00}\x00"))
	f.Add([]byte(`{"format":"gleaner-leaks","version":1,"findings":[{"kind":"direct-leak","stack":[{"line":3}]},{}]}`))
	stored := filepath.Join(f.TempDir(), "report.json")
	f.Fuzz(func(t *testing.T, content []byte) {
		baseline, err := readBack(t, stored, content)
		if err != nil {
			return
		}
		report, _ := leakreport.ReadJSON(stored) // as just now
		for _, finding := range report.Findings {
			finding.Known = false
		}
		if report.MarkKnown(baseline, leakreport.DefaultGrowth); len(report.New()) != 0 {
			t.Fatalf("%+v is new beside its own report", report.New()[0])
		}
	})
}

func TestBaselinesPastTheLimitsAreRefused(t *testing.T) {
	sparse := func(size int64) string {
		path := testprog.Write(t, filepath.Join(t.TempDir(), "sparse.json"), "{")
		if err := os.Truncate(path, size); err != nil {
			t.Fatal(err)
		}
		return path
	}
	deep := testprog.Write(t, filepath.Join(t.TempDir(), "deep.json"), strings.Repeat("[", 1<<20))
	for path, want := range map[string]string{sparse(5 << 30): "larger than 4 GiB", sparse(4 << 30): "line 1: invalid character", deep: "exceeded max depth"} {
		_, err := leakreport.ReadJSON(path)
		testprog.Contains(t, fmt.Sprint(err), want)
	}
}
