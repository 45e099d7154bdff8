package endtoend

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gleaner/ctests/testprog"
)

const oneBlock = "direct-leak 100/1 lose_block"

func TestCleanRunLeavesOutputAlone(t *testing.T) {
	s := newShell(t)
	if got := s.hunt(0, "-- ./actor say", "1 actor"); got != (result{"out\n", "err\n", 0}) {
		t.Errorf("got %+v", got)
	}
	if got := s.run(0, "mkdir tmp; echo in | TMPDIR=tmp gleaner leaks -- sh -c 'cat; ./actor'; rmdir tmp"); got != (result{"in\n", "", 0}) {
		t.Errorf("got %+v", got)
	}
}

func TestTreeIsMergedAndChildrenKeepTheirExitCodes(t *testing.T) {
	s := newShell(t)
	got := s.hunt(23, `-- sh -c './actor pair && ./actor fork exec ./actor pair && ./actor spawn ./actor pair && ./actor system "./actor block"; echo $?'`,
		oneBlock, "direct-leak 48/3 lose_pair", "indirect-leak 18/3 lose_pair", "7 actor")
	if got.stdout != "0\n" {
		t.Errorf("the last child's exit code was %q", got.stdout)
	}
	testprog.Contains(t, got.stderr,
		"Direct leak of 100 byte(s) in 1 object(s) allocated from:\n    #0 0x", "in lose_block ", testprog.Place(t, actorSource, "block"),
		"Direct leak of 48", "in main", "holds 18 byte(s) in 3 object(s)", testprog.Place(t, actorSource, "child"))
	if !strings.HasSuffix(got.stderr, "\nSUMMARY: gleaner: 166 byte(s) leaked in 7 allocation(s).\n") {
		t.Errorf("the summary is not last:\n%s", got.stderr)
	}
}

func TestExitCodes(t *testing.T) {
	s := newShell(t)
	s.hunt(7, "-- ./actor block exit 7", oneBlock, "1 actor")
	s.hunt(0, "--exit-code 0 -- ./actor block", oneBlock, "1 actor")
	testprog.Contains(t, s.hunt(137, "-- ./actor block kill", "1 actor died").stderr, "killed by SIGKILL", "died before its check")
	testprog.Contains(t, s.run(127, "gleaner leaks -- ./absent").stderr, `cannot run "./absent"`)
	s.run(126, "touch plain; gleaner leaks -- ./plain")
}

func TestWhatWasNotCheckedIsSaid(t *testing.T) {
	s := newShell(t)
	s.hunt(0, "-- sh -c './actor kill; ./actor _exit; ./actor fork _exit'", "3 actor", "1 actor died")
	s.hunt(0, "-- env -i ./actor block", "1 actor not-loaded")
	s.hunt(23, "--strict -- env -i ./actor", "1 actor not-loaded")
	testprog.Contains(t, s.hunt(0, "-- sh -c true").stderr, "no program was checked")

	testprog.Write(t, s.path("static.c"), staticSource)
	s.run(0, "gcc -static -nostdlib -o static static.c")
	testprog.Contains(t, s.hunt(0, "-- ./static", "1 static static").stderr, "static was not checked: it is statically linked")
	s.hunt(0, "-- sh -c './static; ./actor spawn ./static; ./actor system ./static'", "2 actor", "3 static static")
}

func needRoot(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("this needs root")
	}
}

func TestAProcessThatCanOpenNothingIsNoPass(t *testing.T) {
	s := newShell(t)
	s.hunt(0, "--strict -- ./actor no-files", "1 actor")
	got := s.hunt(23, "--junit junit.xml -- sh -c './actor no-files block; true'", "1 actor failed")
	testprog.Contains(t, got.stderr, "Direct leak of 100 byte(s)", "its report could not be saved")
	testprog.Contains(t, testprog.Read(t, s.path("junit.xml")), `errors="1"`)
	needRoot(t)
	testprog.Contains(t, s.run(23, "gleaner leaks -- ./actor chroot fork block").stderr, "Direct leak of 100 byte(s)", "was not checked")
}

func TestSetuidProgramIsSaid(t *testing.T) {
	needRoot(t)
	s := newShell(t)
	if s.run(0, "cp /usr/bin/id . && chown 65534 id actor && chmod u+s id actor && ./id -u").stdout != "65534\n" {
		t.Skip("this file system ignores setuid")
	}
	testprog.Contains(t, s.hunt(0, "-- sh -c './actor block'", "1 actor setuid").stderr, "it is setuid")
}

func TestServerThatDropsRootStillReports(t *testing.T) {
	needRoot(t)
	newShell(t).hunt(23, "-- ./actor drop-root block", oneBlock, "1 actor")
}

func TestProgramsThatOutliveTheCommand(t *testing.T) {
	s := newShell(t)
	s.hunt(23, "--wait 1m -- ./actor detach nap block", oneBlock, "2 actor")
	s.hunt(23, "--wait 1m -- sh -c '(sleep 0.2; ./actor block) &'", oneBlock, "1 actor")
	s.hunt(0, `--wait 0 -- sh -c 'mkfifo up; ./actor say pause >up 2>/dev/null & echo $! >pid; read line <up'; kill $(cat pid)`, "1 actor running")
}

func TestTerminatedRunStillReports(t *testing.T) {
	got := newShell(t).run(143, "mkfifo up; gleaner leaks -- sh -c './actor block; exec ./actor say pause' >up & read line <up; kill $!; wait $!")
	testprog.Contains(t, got.stderr, "killed by SIGTERM", "100 byte(s) leaked")
}

func TestProgramsAreChosen(t *testing.T) {
	s := newShell(t)
	s.run(0, "mkdir 'my tools'; cp actor 'my tools/a:b,c%20'")
	const both = ` -- sh -c './actor block; my\ tools/a* block'`
	s.hunt(23, both, "direct-leak 200/2 lose_block", "1 actor", "1 a:b,c%20")
	s.hunt(23, "--skip './my tools'"+both, oneBlock, "1 actor")
	s.hunt(23, "--skip ./actor"+both, oneBlock, "1 a:b,c%20")
	s.hunt(0, "--check echo -- sh -c 'env echo'", "1 echo")
}

func TestProgramDeletedBeforeTheEndKeepsItsNames(t *testing.T) {
	newShell(t).hunt(23, "-- sh -c './actor block; rm actor'", oneBlock, "1 actor")
}

func TestBadFree(t *testing.T) {
	got := newShell(t).hunt(23, "-- ./actor free-twice", "double-free 24/1 free_twice", "1 actor")
	at := func(marker string) string { return testprog.Place(t, actorSource, marker) }
	testprog.Contains(t, got.stderr, "Double free", at("second free"), "first freed", at("first free"), "was allocated", at("allocated"))
}

func TestBaselineAndWrittenSuppressions(t *testing.T) {
	s := newShell(t)
	s.run(23, "gleaner leaks --json old.json --write-suppressions old.supp -- ./actor block")
	moved := testprog.Write(t, s.path("moved.c"), "\n\n\n"+testprog.Read(t, actorSource))
	testprog.Run(t, "gcc", "-O0", "-g", "-o", s.path("actor"), moved)
	for _, excuse := range []string{"--baseline old.json", "--suppressions old.supp"} {
		s.hunt(0, excuse+" -- ./actor block block", "1 actor")
		s.hunt(23, excuse+" -- ./actor block pair", "direct-leak 16/1 lose_pair", "indirect-leak 6/1 lose_pair", "1 actor")
	}
}

func TestEveryFormatAtOnce(t *testing.T) {
	s := newShell(t)
	got := s.run(23, "gleaner leaks --text - --junit j.xml --sarif s.sarif --pprof p.pb.gz --html h.html -- ./actor block; code=$?; gunzip p.pb.gz; exit $code")
	if testprog.Contains(t, got.stdout, "lose_block"); got.stderr != "" {
		t.Errorf("got %q", got.stderr)
	}
	for _, name := range []string{"j.xml", "s.sarif", "p.pb", "h.html"} {
		testprog.Contains(t, testprog.Read(t, s.path(name)), "lose_block")
	}
}

func TestMistakesAreNamedBeforeTheRun(t *testing.T) {
	s := newShell(t)
	testprog.Write(t, s.path("bad.supp"), "leak:fine\r\nleek:typo\r\n")
	for flags, want := range map[string]string{
		"--suppressions bad.supp":       "bad.supp:2: expected leak:PATTERN",
		"--write-suppressions bad.supp": "bad.supp:2:",
		"--baseline bad.supp":           "bad.supp is not a report",
		"--html no/folder.html":         "--html: cannot write no/folder.html",
		"--json x --junit ./x":          "--json and --junit both write to ./x",
		"--check no-such-tool":          "is not on PATH",
		"--color loud":                  "expected auto, always or never",
	} {
		got := s.run(2, "gleaner leaks "+flags+" -- ./actor say")
		testprog.Contains(t, got.stderr, want)
		testprog.Lacks(t, got.stdout, "out")
	}
}

func TestLibraryPrintsThroughTheCommand(t *testing.T) {
	s := newShell(t)
	const preload = `LD_PRELOAD="$LIB/libgleaner-malloc.so" `
	testprog.Write(t, s.path("my.supp"), "\ufeff leak: ^lose_pair$ \r\n")
	got := s.run(23, preload+"GLEANER_OPTIONS=suppressions=my.supp ./actor block pair")
	testprog.Contains(t, got.stderr, "==ERROR: gleaner", testprog.Place(t, actorSource, "block"), "Suppressions used", "100 byte(s) leaked in 1 allocation(s).")
	testprog.Lacks(t, s.run(0, preload+"GLEANER_OPTIONS=suppressions=my.supp ./actor pair").stderr, "leak")
}

func TestExampleFailsUntilItIsFixed(t *testing.T) {
	example, _ := filepath.Abs("../../../examples/leaks")
	s := newShell(t)
	for _, name := range []string{"Makefile", "settings.c", "settings.h", "settings_test.c"} {
		testprog.Write(t, s.path(name), testprog.Read(t, filepath.Join(example, name)))
	}
	got := s.run(2, "make check GLEANER=gleaner")
	testprog.Contains(t, got.stdout, "2 tests passed")
	testprog.Contains(t, got.stderr, testprog.Place(t, s.path("settings.c"), "leaks"), "test_new_value_wins", "6 byte(s) leaked in 1 allocation(s).")
	testprog.Lacks(t, got.stderr, "not checked")

	if got := s.run(0, "sed -i 's,// The bug.*add: ,,' settings.c && make -s clean check GLEANER=gleaner"); got.stderr != "" {
		t.Errorf("got %q", got.stderr)
	}
}

func TestAbortLeavesOnlyTheProgramsOwnExitCodes(t *testing.T) {
	s := newShell(t)
	const bySignal = -1
	s.run(0, "exec gleaner leaks --abort -- ./actor say")
	s.run(3, "exec gleaner leaks --abort -- ./actor exit 3")
	s.run(0, "exec gleaner leaks --abort -- sh -c './actor kill; ./actor say'")
	for args, says := range map[string]string{
		"env -i ./actor say": "was not checked",
		"./actor block":      "100 byte(s) leaked", "./actor block exit 3": "100 byte(s) leaked", "./actor kill": "SIGKILL",
		"./absent": "cannot run", "--baseline absent.json ./actor": "absent.json",
	} {
		stderr := s.run(bySignal, "exec gleaner leaks --abort "+args).stderr
		testprog.Contains(t, stderr, says)
		testprog.Lacks(t, stderr, "goroutine")
	}
}
