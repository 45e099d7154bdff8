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
