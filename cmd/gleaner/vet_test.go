package main

import (
	"encoding/json"
	"testing"

	"gleaner/cmd/gleaner/internal/sarif"
	"gleaner/ctests/testprog"
)

func newVetProject(t *testing.T) sourceProject {
	return newSourceProject(t, map[string]string{
		"shared.h": "#include <gc.h>\n#include <stdlib.h>\nstatic inline void f(void) { free(GC_malloc(1)); }\n",
		"a.c":      "#include \"shared.h\"\n", "b.c": "#include \"shared.h\"\n",
		"clean.c": "int main(void) { return 0; }\n", "bad.c": "\nint f(void) { return 1 +; }\n",
	})
}

func TestVetExitCodesAndText(t *testing.T) {
	p := newVetProject(t)
	if stdout, stderr := p.run(0, "vet clean.c"); stdout+stderr != "" {
		t.Errorf("a clean file gave %q and %q", stdout, stderr)
	}
	const want = "shared.h:3:30: warning: free is called on the collector's memory, from GC_malloc (line 3) [mismatched-free]\n"
	if stdout, _ := p.run(1, "vet a.c b.c"); stdout != want {
		t.Errorf("got %s", stdout)
	}
	p.run(0, "vet a.c -- -Dfree=GC_free")
	stdout, stderr := p.run(2, "vet bad.c a.c")
	testprog.Contains(t, stdout, want)
	testprog.Contains(t, stderr, "bad.c:2:", "error: expected expression")
}

func TestVetJSON(t *testing.T) {
	p := newVetProject(t)
	if stdout, _ := p.run(0, "vet --format json clean.c"); stdout != "[]\n" {
		t.Errorf("got %q", stdout)
	}
	type entry struct {
		File, Check  string
		Line, Column int
	}
	var got []entry
	stdout, _ := p.run(1, "vet --format json a.c")
	if err := json.Unmarshal([]byte(stdout), &got); err != nil || len(got) != 1 || got[0] != (entry{"shared.h", "mismatched-free", 3, 30}) {
		t.Errorf("%v in %s", err, stdout)
	}
}

func TestVetShowsTheChainAcrossFiles(t *testing.T) {
	p := newSourceProject(t, map[string]string{
		"new.c":  "#include <gc.h>\nvoid *make(void) { return GC_malloc(8); }\n",
		"put.c":  "#line 1 \"put\\033.c\"\nvoid put(void **at, void *p) { *at = p; }\n",
		"main.c": "#include <stdlib.h>\nvoid *make(void), put(void **, void *);\nint main(void) { put(malloc(8), make()); }\n",
		// Another program in the same build, whose make is not the first one's.
		"other.c": "#include <stdlib.h>\nvoid *make(void) { return malloc(8); }\nint main(void) { free(make()); }\n",
	})
	const want = `main.c:3:18: warning: a pointer from make (line 3) is stored in memory from malloc (line 3), which the collector does not scan [pointer-in-malloc]
main.c:3:22: note: main gets memory from malloc
main.c:3:33: note: main gets memory from make
new.c:2:27: note: make gets memory from GC_malloc
main.c:3:18: note: main calls put
put\x1b.c:1:1: note: put stores it
`
	for _, files := range []string{"main.c new.c put.c", "put.c new.c main.c new.c"} {
		if got, _ := p.run(1, "vet "+files); got != want {
			t.Errorf("%s: got\n%s", files, got)
		}
	}
	p.run(0, "vet new.c other.c")

	stdout, _ := p.run(1, "vet --format sarif main.c new.c put.c")
	var log sarif.Log
	if err := json.Unmarshal([]byte(stdout), &log); err != nil {
		t.Fatal(err)
	}
	flow := log.Runs[0].Results[0].CodeFlows[0].ThreadFlows[0].Locations
	if len(flow) != 5 || flow[2].NestingLevel != 1 || flow[2].Location.Physical != sarif.At("new.c", 2, 27).Physical {
		t.Errorf("wrong code flow in %s", stdout)
	}
}

func TestVetSARIF(t *testing.T) {
	stdout, _ := newVetProject(t).run(2, "vet --format sarif a.c bad.c")
	var log sarif.Log
	if err := json.Unmarshal([]byte(stdout), &log); err != nil {
		t.Fatal(err)
	}
	run := log.Runs[0]
	if len(run.Results) != 1 || run.Results[0].RuleID != "mismatched-free" ||
		run.Results[0].Locations[0].Physical != sarif.At("shared.h", 3, 30).Physical {
		t.Errorf("wrong results in %s", stdout)
	}
	if invocation := run.Invocations[0]; invocation.ExecutionSuccessful || invocation.Notifications[0].Locations[0].Physical.Artifact.URI != "bad.c" {
		t.Errorf("the bad file is not named in %s", stdout)
	}
}
