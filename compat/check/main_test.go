package main

import (
	"strings"
	"testing"

	"gleaner/bench/benchrun"
	"gleaner/compat"
)

// The scripts stand in for a program, and write the log that Gleaner would.
func TestCheckAcceptsOnlyACompleteMatchingRunThatCollected(t *testing.T) {
	const collect = `[ -z "$ON_GLEANER" ] || printf 'gleaner: collection %s\n' 1 2 >>"$GC_LOG_FILE"; `
	for script, want := range map[string]string{
		collect + `echo done`: "",
		`echo done`:           "not loaded or did not collect",
		collect + `echo "$ON_GLEANER"; echo done`:              "differs from libgc's",
		collect + `echo done; echo crashed`:                    `ends with "crashed"`,
		collect + `echo done; [ -z "$ON_GLEANER" ]`:            "exit status 1",
		collect + `echo done; echo 'gleaner: freed twice' >&2`: "freed twice",
	} {
		client := compat.Client{Name: "script", Source: "ecl/work.lisp", Run: script, Ending: "done"}
		err := checker{work: t.TempDir(), repeats: 2}.check(client, benchrun.Variant{Env: []string{"ON_GLEANER=1"}})
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", script, err, want)
		}
	}
}

func TestMissingPackagesAreNamed(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	err := checker{repeats: 1, packagesOnly: true}.run([]string{"nix", "parser3"})
	if err == nil || !strings.HasSuffix(err.Error(), "apt-get install libgc-dev nix-bin parser3-cgi") {
		t.Errorf("got %v", err)
	}
}
