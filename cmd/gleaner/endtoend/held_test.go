package endtoend

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/pprof/profile"

	"gleaner/cmd/gleaner/internal/why/retention"
	"gleaner/ctests/testprog"
)

const keeperSource = "testdata/keeper.c"

func newKeeper(t *testing.T) shell {
	built(t, "lib/libgleaner-malloc.so")
	return shell{t, filepath.Dir(testprog.Compile(t, keeperSource, "-O1"))}
}

func TestReachableBlocksAreListedWithTheirRoots(t *testing.T) {
	s := newKeeper(t)
	const total = "gleaner: 121768 byte(s) in 64 object(s) still reachable at exit.\n"
	got := s.run(0, "gleaner leaks --reachable --json a.json --html a.html -- ./keeper").stderr
	testprog.Contains(t, got, "Still reachable: 90000 byte(s) in 1 object(s)", testprog.Place(t, keeperSource, "name"), "held by global server (keeper)\n",
		"Still reachable: 31000 byte(s) in 31", "held by global server (keeper): 30000 byte(s) in 30", "held by global burst (keeper): 1000 byte(s)", total)
	testprog.Lacks(t, got, "SUMMARY", "printf", "puts")
	testprog.Contains(t, testprog.Read(t, s.path("a.html")), "No leaks", "still reachable", "held by global burst")
	testprog.Contains(t, s.run(0, "gleaner report a.json a.json").stderr, "held by global burst (keeper): 2000", "243536 byte(s) in 128")

	testprog.Write(t, s.path("s"), "{\nkept\nMemcheck:Leak\nmatch-leak-kinds: reachable\n...\nfun:fill\n}\n")
	testprog.Contains(t, s.run(0, "gleaner leaks --reachable --suppressions s -- ./keeper").stderr, "90024 byte(s) in 2 object(s) still")
	testprog.Contains(t, s.run(23, "gleaner leaks --reachable -- sh -c './keeper lost; rm keeper'").stderr, "in new_job", total, "5 byte(s) leaked in 1")
	testprog.Contains(t, newShell(t).run(0, "gleaner leaks --reachable -- ./actor").stderr, "0 byte(s) in 0 object(s) still")
}

func TestWhyNamesMembersAndDrawsGraphs(t *testing.T) {
	s := newKeeper(t)
	got := s.run(0, "GLEANER_OPTIONS=snapshot=heap gleaner leaks -- ./keeper && gleaner why --progress --html h --pprof p heap")
	testprog.Contains(t, got.stdout, "(server.opaque: struct job)", "(.name: char[90000])", "(server.queues[1]: struct job)", "(.name: char[1000])")
	testprog.Contains(t, got.stderr, "reading heap", "writing p")
	testprog.Contains(t, testprog.Read(t, s.path("h")), "What retains what", "struct job from new_job")
	p, err := profile.ParseData([]byte(testprog.Read(t, s.path("p"))))
	if err != nil {
		t.Fatal(err)
	}
	var names int64
	for _, sample := range p.Sample {
		if at := sample.Location; len(at) == 3 && strings.HasPrefix(at[0].Line[0].Function.Name, "char[] from new_job") && at[2].Line[0].Function.Name == "global server (keeper)" {
			names += sample.Value[1]
		}
	}
	if names != 120000 {
		t.Errorf("the server's jobs retain %d bytes of names:\n%s", names, p)
	}
	testprog.Contains(t, s.run(2, "gleaner why --html no/folder heap").stderr, "--html: cannot write")
}

func TestSnapshotAtThePeak(t *testing.T) {
	s := newKeeper(t)
	var report retention.Report
	if err := json.Unmarshal([]byte(s.run(0, "GLEANER_OPTIONS=snapshot_peak=peak gleaner leaks -- ./keeper >/dev/null && gleaner why --json peak").stdout), &report); err != nil {
		t.Fatal(err)
	}
	const peak = 20000 * 1024
	if first := report.Roots[0]; first.Root.Name != "burst" || first.Bytes < peak*0.9 || report.Unreachable.Blocks != 0 {
		t.Errorf("got %+v, and %+v unreachable", report.Roots, report.Unreachable)
	}
}
