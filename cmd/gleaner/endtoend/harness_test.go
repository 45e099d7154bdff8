// These tests run the built command and libraries as a user does. `make test` sets GLEANER_BUILD.
package endtoend

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"gleaner/cmd/gleaner/internal/leaks/leakreport"
	"gleaner/ctests/testprog"
)

const actorSource = "testdata/actor.c"

// built returns the path of a file that make built.
func built(t *testing.T, name string) string {
	t.Helper()
	folder := os.Getenv("GLEANER_BUILD")
	if folder == "" {
		t.Skip("GLEANER_BUILD is not set: use make test")
	}
	path := filepath.Join(folder, name)
	if _, err := os.Stat(path); err != nil {
		t.Fatal(err)
	}
	return path
}

// shell is a scratch folder in which ./actor is built and gleaner is on PATH.
type shell struct {
	*testing.T
	folder string
}

func newShell(t *testing.T) shell {
	built(t, "lib/libgleaner-malloc.so")
	return shell{t, filepath.Dir(testprog.Compile(t, actorSource, "-O2"))}
}

type result struct {
	stdout, stderr string
	exitCode       int
}

// run runs a script, which must end with the exit code.
func (s shell) run(exitCode int, script string) result {
	s.Helper()
	limited, cancel := context.WithTimeout(s.Context(), 2*time.Minute)
	defer cancel()
	var stdout, stderr strings.Builder
	command := exec.CommandContext(limited, "sh", "-c", script)
	command.Dir, command.Stdout, command.Stderr, command.WaitDelay = s.folder, &stdout, &stderr, time.Minute
	command.Env = append(command.Environ(), "PATH="+built(s.T, "bin")+":"+os.Getenv("PATH"), "LIB="+built(s.T, "lib"), "GLEANER_OPTIONS=", "MAKEFLAGS=")
	err := command.Run()
	if _, exited := errors.AsType[*exec.ExitError](err); err != nil && !exited {
		s.Fatal(err)
	}
	got := result{stdout.String(), stderr.String(), command.ProcessState.ExitCode()}
	if got.exitCode != exitCode {
		s.Fatalf("%s: exit code %d, want %d\n%s%s", script, got.exitCode, exitCode, got.stdout, got.stderr)
	}
	return got
}

func (s shell) path(name string) string { return filepath.Join(s.folder, name) }

// hunt runs gleaner leaks, and compares its JSON with lines such as "direct-leak 100/1 lose_block" and "2 actor died".
func (s shell) hunt(exitCode int, args string, want ...string) result {
	s.Helper()
	ran := s.run(exitCode, "gleaner leaks --json report.json "+args)
	report, err := leakreport.ReadJSON(s.path("report.json"))
	if err != nil {
		s.Fatal(err)
	}
	var got []string
	for _, f := range report.New() {
		got = append(got, fmt.Sprintf("%s %d/%d %s", f.Kind, f.Bytes, f.Count, f.Stack.Site().Function))
	}
	for _, o := range append(report.Checked, report.Unchecked...) {
		got = append(got, strings.TrimSpace(fmt.Sprintf("%d %s %s", o.Processes, filepath.Base(o.Program), o.Reason)))
	}
	if strings.Join(got, "\n") != strings.Join(want, "\n") {
		s.Fatalf("%s:\ngot  %q\nwant %q\n%s", args, got, want, ran.stderr)
	}
	return ran
}
