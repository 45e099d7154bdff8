package endtoend

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"gleaner/cmd/gleaner/internal/leaks/leakreport"
	"gleaner/ctests/testprog"
)

const failuresSource = "testdata/failures.c"

// fails compares the findings of --fail-allocations with lines such as "crash use after trusting".
func (s shell) fails(trials int, before, args string, want ...string) (*leakreport.Report, result) {
	s.Helper()
	report, ran := s.report(min(len(want), 1)*23, before, "--fail-allocations "+args)
	var got []string
	for _, f := range report.Findings {
		line := fmt.Sprint(f.Kind, " ", f.Stack.Site().Function)
		if f.Failure != nil {
			line += " after " + f.Failure.Stack.Site().Function
		}
		got = append(got, line)
	}
	if !slices.Equal(got, want) || report.Trials.Trials != trials || report.Trials.Unreached != 0 {
		s.Errorf("%s: %+v\ngot  %q\nwant %q\n%s", args, report.Trials, got, want, ran.stderr)
	}
	return report, ran
}

const forgotten = "direct-leak forgetful after forgetful"

func TestFailedAllocationsShowMistakes(t *testing.T) {
	for _, level := range []string{"-O0", "-O2"} {
		t.Run(level, func(t *testing.T) {
			s := shellWith(t, failuresSource, level)
			_, ran := s.fails(2, "", "./failures forgetful", forgotten)
			testprog.Contains(t, ran.stderr, "2 trials", "Direct leak of 10 ", "After this allocation failed:", testprog.Place(t, failuresSource, "second"), "repeat: ")
			s.fails(2, "", "./failures merged", "direct-leak merged after merged")
			s.fails(3, "", "./failures surrenders")
			s.fails(2, "", "./failures in_main")
		})
	}
	s := shellWith(t, failuresSource, "-O0")
	s.fails(1, "", "./failures trusting", "crash use after trusting")
	s.fails(1, "", "./failures forked", "crash use after trusting")
	s.fails(2, "", "./failures twice", "double-free drop after twice")
	s.fails(2, "", "./failures threaded", forgotten)
	s.fails(1, "", "--trial-timeout 2s ./failures stuck", "hang stuck after keeps_lock")
	s.fails(3, "", "./failures careful")
	s.fails(1, "", "./failures always_leaks", "direct-leak always_leaks")
	s.fails(1, "", "./failures always_crashes")
}

func TestTrialsKeepToThemselves(t *testing.T) {
	s := shellWith(t, failuresSource, "-O2")
	for _, input := range []string{"printf ping |", "printf ping > input; < input"} {
		_, ran := s.fails(2, input, "--text text -- sh -c './failures echoes; true' 3> extra", forgotten)
		if extra := testprog.Read(t, s.path("extra")); ran.stdout != "ping" || strings.Count(ran.stderr, "ping") != 1 || extra != "ping" {
			t.Errorf("the outputs are %q, %q and %q", ran.stdout, ran.stderr, extra)
		}
	}
}

func TestTrialsRunOneProgramOfASuite(t *testing.T) {
	s := shellWith(t, failuresSource, "-O2")
	testprog.Write(t, s.path("Makefile"), "check:\n\techo >> runs\n\t./failures careful\n\tMODE='a b' ./failures trusting\n")
	report, _ := s.fails(4, "", "--sarif sarif --html html --junit junit make -s check", "crash use after trusting")
	if runs := testprog.Read(t, s.path("runs")); runs != "\n\n" {
		t.Errorf("make ran %d times", len(runs))
	}
	for _, name := range []string{"sarif", "html", "junit"} {
		testprog.Contains(t, testprog.Read(t, s.path(name)), "Crash", "After this allocation failed", testprog.Place(t, failuresSource, "trusting"), "MODE=a b")
	}
	s.run(0, "gleaner leaks --fail-allocations --baseline report.json make -s check")
	_, ran := s.fails(1, "", "--max-trials 1 make -s check")
	testprog.Contains(t, ran.stderr, "for 4 stacks", "untried")
	testprog.Contains(t, s.run(2, "gleaner leaks --max-trials 1 true").stderr, "--max-trials needs --fail-allocations")
	testprog.Contains(t, s.run(2, "gleaner leaks --fail-allocations --max-time -1s true").stderr, "more than 0")

	testprog.Need(t, "gdb")
	session := strings.Replace(report.Findings[0].Failure.Repeat, " --args ", " -batch -nx -ex backtrace -ex continue --args ", 1)
	testprog.Contains(t, s.run(0, session).stdout, "gleaner_allocation_fails", "trusting ()", "SIGSEGV")
}

func TestLeaksAfterAFailureAreExplained(t *testing.T) {
	needBreakpoints(t)
	_, ran := shellWith(t, failuresSource, "-O0").fails(2, "", "--explain ./failures forgetful", forgotten)
	testprog.Contains(t, ran.stderr, "After this allocation failed:", "\nLost in forgetful"+byFrame)
}
