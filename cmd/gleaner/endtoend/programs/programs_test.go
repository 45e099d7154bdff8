// Package programs runs real programs on libgleaner-malloc.so, and compares their output with a run on glibc.
package programs

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"gleaner/cmd/gleaner/environ"
	"gleaner/ctests/testprog"
)

func built(t *testing.T, name string) string {
	t.Helper()
	build := os.Getenv("GLEANER_BUILD")
	if build == "" {
		t.Skip("GLEANER_BUILD is not set: run make test")
	}
	// Looking at the file also tells Go's cache of results that the test depends on it.
	path := filepath.Join(build, name)
	if _, err := os.Stat(path); err != nil {
		t.Fatal(err)
	}
	return path
}

func preloaded(t *testing.T, options string) environ.Env {
	t.Helper()
	env, err := environ.Env(os.Environ()).Set(environ.OptionsVariable, options).Preload(built(t, "lib/libgleaner-malloc.so"))
	if err != nil {
		t.Fatal(err)
	}
	return env
}

// run runs a shell command, which must succeed, in an empty folder. $DATA is the folder testdata.
func run(t *testing.T, env environ.Env, script string) (stdout, stderr string) {
	t.Helper()
	data, err := filepath.Abs("testdata")
	if err != nil {
		t.Fatal(err)
	}
	// The time limit only turns a hang into a failure.
	limited, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	var output, errors strings.Builder
	command := exec.CommandContext(limited, "sh", "-ec", script)
	command.Env, command.Dir, command.Stdout, command.Stderr = env.Set("DATA", data), t.TempDir(), &output, &errors
	command.WaitDelay = time.Minute
	if err := command.Run(); err != nil {
		t.Fatalf("%s: %v\n%.3000s", script, err, &errors)
	}
	return output.String(), errors.String()
}

func buildCgoProgram(t *testing.T) string {
	t.Helper()
	program := filepath.Join(t.TempDir(), "cgo")
	testprog.Run(t, "go", "build", "-buildvcs=false", "-o", program, "./testdata/cgo")
	return program
}

func TestRealProgramsGiveTheirUsualOutput(t *testing.T) {
	scripts := map[string]string{
		"bash":    `bash "$DATA/jobs.sh"`,
		"make":    `printf 'all: a b c\n\t@cat $^\n%%:\n\t@echo $@ $(shell echo made) >$@\n' >Makefile; MAKEFLAGS= make -s -j3 all`,
		"gcc":     `gcc -O2 -o kept "$DATA/kept.c"; ./kept; cksum <kept`,
		"git":     `sh "$DATA/history.sh"`,
		"perl":    `perl -e 'my %h = map { $_ => [("x" x ($_ % 90)) x 3] } 1 .. 50000; fork or exit; wait; print length join("", map @$_, values %h), "\n"'`,
		"python3": `PYTHONMALLOC=malloc "$PYTHON" "$DATA/pool.py"; "$PYTHON" "$DATA/pool.py"`,
		"sqlite3": `sqlite3 data.db 'pragma journal_mode=wal; create table t as select value v, hex(value) h from generate_series(1, 50000);
			create index i on t(h); select count(distinct h), max(h) from t'`,
		"node": `node "$DATA/workers.js"`,
		"go":   `"$CGO_PROGRAM"`,
	}
	for tool, script := range scripts {
		t.Run(tool, func(t *testing.T) {
			testprog.Need(t, tool)
			switch tool {
			case "go":
				t.Setenv("CGO_PROGRAM", buildCgoProgram(t))
			case "python3": // not a version manager's script
				t.Setenv("PYTHON", testprog.Run(t, tool, "-c", "import sys; print(sys.executable, end='')"))
			}
			want, _ := run(t, os.Environ(), script)
			if want == "" {
				t.Fatal("no output to compare")
			}
			for _, options := range []string{"exitcode=0:log_path=$LOG", "mode=collect", "mode=collect:free=ignore", "mode=collect:collect_every=20011:poison=1"} {
				log := testprog.Write(t, filepath.Join(t.TempDir(), "log"), "")
				got, complaints := run(t, preloaded(t, strings.Replace(options, "$LOG", log, 1)), script)
				if got != want || complaints != "" {
					t.Errorf("with %s the output is\n%s%.3000s\nand not\n%s", options, got, complaints, want)
				}
				testprog.Lacks(t, testprog.Read(t, log), "bad call to free")
			}
		})
	}
}

func TestCleanProgramsHaveNoLeaks(t *testing.T) {
	for tool, script := range map[string]string{
		"sqlite3": `sqlite3 :memory: 'select count(*) from generate_series(1, 1000)'`,
		"lua5.4":  `lua5.4 -e 'local t = {} for i = 1, 1e4 do t[i] = {tostring(i)} end os.exit(0)'`,
		"go":      `"$CGO_PROGRAM"`,
	} {
		t.Run(tool, func(t *testing.T) {
			testprog.Need(t, tool)
			if tool == "go" {
				t.Setenv("CGO_PROGRAM", buildCgoProgram(t))
			}
			if _, complaints := run(t, preloaded(t, ""), script); complaints != "" {
				t.Error(complaints)
			}
		})
	}
}

func TestUnderGDB(t *testing.T) {
	testprog.Need(t, "gdb")
	env := environ.Env(os.Environ()).Set("LIBRARY", built(t, "lib/libgleaner-malloc.so")).Set("PROGRAM", built(t, "ctests/malloc/leaks"))
	output, _ := run(t, env, `gdb -nx -batch -ex "set environment LD_PRELOAD=$LIBRARY" -ex 'set startup-with-shell off' -ex run \
		--args "$PROGRAM" running_thread 2>&1 || true`)
	if strings.Contains(output, "ptrace:") {
		t.Skip("ptrace is not allowed here")
	}
	testprog.Contains(t, output, "50 byte(s) leaked in 1 allocation(s)", "exited with code 027")
}

func TestExportsNoCollectorNames(t *testing.T) {
	symbols := testprog.Run(t, "nm", "-D", "--defined-only", built(t, "lib/libgleaner-malloc.so"))
	testprog.Contains(t, symbols, " T malloc\n")
	testprog.Lacks(t, symbols, " GC_", "cgo", "runtime")
}
