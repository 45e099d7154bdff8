package endtoend

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"gleaner/ctests/testprog"
)

const shapesSource = "testdata/shapes.c"

// newShapes is a shell with ./shapes in place of ./actor.
func newShapes(t *testing.T) shell {
	built(t, "lib/libgleaner-malloc.so")
	return shell{t, filepath.Dir(testprog.Compile(t, shapesSource, "-O0", "-pthread"))}
}

func wantEntries(t *testing.T, text string, want int) {
	t.Helper()
	if got := strings.Count(text, "irect leak of"); got != want {
		t.Fatalf("%d entries, want %d:\n%s", got, want, text)
	}
}

func TestOneMistakeIsOneEntry(t *testing.T) {
	s := newShapes(t)
	const command = " -- ./shapes list=10 two ring self depth=5 thread"
	got := s.run(23, "gleaner leaks"+command).stderr
	wantEntries(t, got, 7)
	const summary = "SUMMARY: gleaner: 6372 byte(s) leaked in 34 allocation(s).\n"
	testprog.Contains(t, got,
		"Direct leak of 32 byte(s)", "holds 5000 byte(s) in 1 object(s) more, 5032 byte(s) in all",
		"Direct leak of 16 byte(s)", "holds 1144 byte(s) in 19 object(s)",
		testprog.Place(t, shapesSource, "data")+": 1000 byte(s) in 10", testprog.Place(t, shapesSource, "node")+": 144 byte(s) in 9",
		"Direct leak of 48 byte(s)", "holds 7 byte(s)",
		"Direct leak of 50 byte(s) in 5 object(s)", "sums 5 stacks",
		"in lose_ring", "part of a ring", "holds 32 byte(s) in 2", "in lose_self", "in lose_in_thread", summary)
	testprog.Lacks(t, got, "Indirect", "libgleaner", "libc", "_start", "start_thread", "clone")
	if strings.Count(got, "a ring") != 1 {
		t.Errorf("a block that points to itself is no ring:\n%s", got)
	}
	unfolded := s.run(23, "gleaner leaks --unfold"+command).stderr
	wantEntries(t, unfolded, 15)
	testprog.Contains(t, unfolded, "Indirect leak of 5007 byte(s) in 2 object(s)", summary)

	own := s.run(23, `LD_PRELOAD="$LIB/libgleaner-malloc.so" ./shapes list=2`).stderr
	testprog.Contains(t, own, "#0 0x", " in malloc ", "in _start", "Indirect leak of 200")
	testprog.Lacks(t, own, "holds", "run:")
	testprog.Lacks(t, s.run(23, "strip shapes; gleaner leaks -- ./shapes depth=1").stderr, "#2", "libc")
}

func TestEntryGivesARunToPaste(t *testing.T) {
	testprog.Need(t, "bash")
	s := newShapes(t)
	testprog.Write(t, s.path("suite"), `#!/bin/bash
		mkdir "it's here"; cd "it's here"; ../shapes fine
		exec -a nowhere ../shapes cd=/ depth=1 '' 'a b' '$(x)*' '<b>{0}' $'\e[2J\n\xff\'\\' é `+strings.Repeat("x", 5000))
	got := s.run(23, "gleaner leaks --json first.json --html h --junit j --sarif s --text - -- ./suite").stdout
	_, line, _ := strings.Cut(got, "  run: ")
	line, _, _ = strings.Cut(line, "\n")
	testprog.Contains(t, line, `/it'\''s here' && `+s.path("shapes")+` cd=/ depth=1 '' 'a b' '$(x)*' '<b>{0}' $'\033[2J\n\377\'\\' 'é' xxx`, strings.Repeat("x", 4990))
	testprog.Write(t, s.path("pasted"), line)
	testprog.Contains(t, s.run(23, "gleaner leaks -- bash pasted").stderr, "  run: "+line+"\n")
	for name, want := range map[string]string{"first.json": `"<b>{0}"`, "h": "&lt;b&gt;{0}", "j": "&lt;b&gt;{0}", "s": "<b>{{0}}"} {
		testprog.Contains(t, testprog.Read(t, s.path(name)), want)
		testprog.Lacks(t, testprog.Read(t, s.path(name)), "\x1b", "\xff")
	}
	testprog.Contains(t, s.run(23, "gleaner leaks -- sh -c './shapes list=1; ./shapes list=3; ./shapes x list=3'").stderr, "&& ./shapes list=1\n")
}

func TestTerminalGetsTwentyEntriesAndACount(t *testing.T) {
	s := newShapes(t)
	wantEntries(t, s.run(23, "gleaner leaks -- ./shapes many").stderr, 25)
	if got := s.run(0, "gleaner leaks --verbose -- sh -c './shapes; ./shapes; env -i ./shapes'").stderr; !strings.HasSuffix(got, "\ngleaner: 1 program checked (2 processes), 1 not checked\n") {
		t.Errorf("got %q", got)
	}
	testprog.Need(t, "script")
	got := s.run(23, "script -qec 'gleaner leaks -- ./shapes many' /dev/null").stdout
	wantEntries(t, got, 20)
	testprog.Contains(t, got, "of 25 byte", "of 6 byte", "5 more not shown, with 15 B leaked in 5 blocks. --all", "325 byte(s) leaked", "1 program checked, 0 not checked")
	wantEntries(t, s.run(23, "script -qec 'gleaner leaks --all -- ./shapes many' /dev/null").stdout, 25)
}

func TestBaselineDoesNotExcuseGreatGrowth(t *testing.T) {
	s := newShapes(t)
	s.run(23, "gleaner leaks --json old.json -- ./shapes list=3")
	s.run(0, "gleaner leaks --baseline old.json -- ./shapes list=20")
	s.run(23, "gleaner leaks --baseline old.json --baseline-growth 1 -- ./shapes list=4")
	s.run(0, "gleaner leaks --baseline old.json --baseline-growth 0 -- ./shapes list=1000")
	testprog.Contains(t, s.run(23, "gleaner leaks --baseline old.json -- ./shapes list=1000").stderr,
		"Indirect leak of 100000 byte(s) in 1000", "held by a leak in the baseline, from new_node", "has grown from 300 byte(s) in 3 object(s)")
	testprog.Contains(t, s.run(2, "gleaner leaks --baseline-growth 0.5 -- ./shapes").stderr, "at least 1")
}

func TestShardsMergeIntoOneRun(t *testing.T) {
	s := newShapes(t)
	s.run(0, `gleaner leaks --json clean.json -- ./shapes
		gleaner leaks --json a.json -- ./shapes list=2 ring; gleaner leaks --json b.json -- ./shapes list=30 two
		gleaner leaks --json failed.json -- sh -c './shapes; exit 7'; gleaner leaks --json missed.json -- env -i ./shapes`)
	whole := s.run(23, "gleaner leaks -v -- sh -c './shapes; ./shapes list=2 ring; ./shapes list=30 two'").stderr
	merged := s.run(23, "gleaner report -v clean.json a.json b.json --json all.json").stderr
	if address := regexp.MustCompile("0x[0-9a-f]+"); address.ReplaceAllString(merged, "") != address.ReplaceAllString(whole, "") {
		t.Errorf("one run gives\n%s\nand its shards\n%s", whole, merged)
	}
	for command, code := range map[string]int{
		"clean.json": 0, "--exit-code 9 a.json": 9, "a.json failed.json": 7, "clean.json missed.json": 0, "--strict clean.json missed.json": 23,
		"--baseline all.json a.json b.json": 0, "--baseline a.json a.json b.json": 23, "": 2, "a.json absent.json": 2, "a.json shapes": 2,
		"--write-suppressions all.supp all.json; gleaner report --suppressions all.supp a.json b.json": 0,
	} {
		s.run(code, "gleaner report "+command)
	}
	got := s.run(23, "echo leak:lose_list >list.supp; gleaner report --suppressions list.supp a.json").stderr
	testprog.Contains(t, got, "a ring", "4        232 lose_list", "48 byte(s) leaked")
}

func TestProgramInAnOddFolderHasNames(t *testing.T) {
	s := newShapes(t)
	for _, folder := range []string{"two\nlines", `not\012escaped`, "\xff %41"} {
		testprog.Write(t, s.path(folder+"/shapes"), testprog.Read(t, s.path("shapes")))
		testprog.Contains(t, s.run(23, "gleaner leaks -- './"+folder+"/shapes' self").stderr, "in lose_self")
	}
}
