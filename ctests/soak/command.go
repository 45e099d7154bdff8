package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
)

// command is one run of the torture program.
type command struct{ env, words []string }

// command puts the user's settings last, where they override the others.
func (s session) command(m mode, seed uint64, settings ...string) command {
	program := []string{filepath.Join(s.folder, m.library.program), fmt.Sprint("seed=", seed)}
	return command{strings.Fields(m.env), slices.Concat(program, strings.Fields(m.settings), settings, s.settings)}
}

func (c command) String() string { return strings.Join(slices.Concat(c.env, c.words), " ") }

// environment leaves out the caller's own settings for the libraries.
func (c command) environment(temporary string) []string {
	inherited := slices.DeleteFunc(os.Environ(), func(entry string) bool {
		return slices.ContainsFunc([]string{"GC_", "GLEANER_OPTIONS=", "LSAN_OPTIONS=", "TMPDIR="},
			func(prefix string) bool { return strings.HasPrefix(entry, prefix) })
	})
	return slices.Concat(inherited, c.env, []string{"TMPDIR=" + temporary})
}

// capture gives a run a temporary folder and a file for its output, and returns that output.
// A pipe would stay open for as long as a hung child lives.
func (c command) capture(run func(env []string, output *os.File) error) (string, error) {
	folder, err := os.MkdirTemp("", "soak")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(folder)
	output, err := os.OpenFile(filepath.Join(folder, "output"), os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
	if err != nil {
		return "", err
	}
	defer output.Close()
	if err := run(c.environment(folder), output); err != nil {
		return "", err
	}
	text, err := os.ReadFile(output.Name())
	return string(text), err
}

func describeEnd(status syscall.WaitStatus) string {
	if status.Signaled() {
		return fmt.Sprintf("was killed by signal %d (%v)", status.Signal(), status.Signal())
	}
	return fmt.Sprint("exited with ", status.ExitStatus())
}

// reportFailure prints in one piece, since runs end side by side.
func reportFailure(m mode, seed uint64, symptom, output, repeat string) {
	const most = 24 << 10
	if len(output) > most {
		output = output[:most] + "...\n"
	}
	fmt.Printf("FAIL %s, seed %d: %s\n%srepeat with: %s\n\n", m.name, seed, symptom, output, repeat)
}
