package main

import (
	"io"
	"path/filepath"
	"strings"
	"testing"

	"gleaner/ctests/testprog"
)

func TestCompletionOffersValuesProgramsOrFiles(t *testing.T) {
	t.Setenv("PATH", filepath.Dir(testprog.Write(t, filepath.Join(t.TempDir(), "my-tests"), "")))
	const files, noFiles = ":0", ":4"
	for line, want := range map[string]string{
		"leaks --color ":     "auto always never " + noFiles,
		"vet --format ":      "text json sarif " + noFiles,
		"why --top ":         noFiles,
		"leaks --html ":      files,
		"leaks --skip my":    "my-tests " + files,
		"leaks -- my":        "my-tests " + files,
		"run -- ./my":        files,
		"run -- my-tests my": files,
	} {
		var offered strings.Builder
		root := newRoot()
		root.SetOut(&offered)
		root.SetErr(io.Discard)
		root.SetArgs(strings.Split("__complete "+line, " "))
		if err := root.Execute(); err != nil || strings.Join(strings.Fields(offered.String()), " ") != want {
			t.Errorf("%q: got %q, %v; want %q", line, &offered, err, want)
		}
	}
}
