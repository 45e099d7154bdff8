package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"gleaner/ctests/testprog"
)

// sourceProject is a folder of C files, in which the built command runs.
type sourceProject struct {
	t            *testing.T
	dir, include string
}

func newSourceProject(t *testing.T, files map[string]string) sourceProject {
	t.Helper()
	testprog.Need(t, "cc")
	if os.Getenv("GLEANER_BUILD") == "" {
		t.Skip("GLEANER_BUILD is not set: use make test")
	}
	include, _ := filepath.Abs("../../include")
	p := sourceProject{t, t.TempDir(), include}
	for name, text := range files {
		testprog.Write(t, p.path(name), text)
	}
	return p
}

func (p sourceProject) path(name string) string { return filepath.Join(p.dir, name) }

// run runs gleaner with the words of a line, and checks its exit code.
func (p sourceProject) run(code int, line string) (stdout, stderr string) {
	p.t.Helper()
	var out, errs strings.Builder
	command := exec.Command(filepath.Join(os.Getenv("GLEANER_BUILD"), "bin/gleaner"), strings.Fields(line)...)
	command.Dir, command.Stdout, command.Stderr = p.dir, &out, &errs
	command.Env = append(os.Environ(), "CPATH="+p.include)
	if err := command.Run(); command.ProcessState.ExitCode() != code {
		p.t.Fatalf("gleaner %s: %v, want exit code %d\n%s%s", line, err, code, &out, &errs)
	}
	return out.String(), errs.String()
}

func TestLayoutTakesFlagsOrADatabase(t *testing.T) {
	p := newSourceProject(t, map[string]string{
		"src/a.c": "#include <a.h>\nstruct s { FIELD a; void *b; };\n", "inc/a.h": "struct h { FIELD c; };\n",
		"build/compile_commands.json": `[{"directory": ".", "file": "../src/a.c", "command": "cc -I../inc -DFIELD=long -o a.o -c ../src/a.c"}]`,
	})
	const want = "[\n  " + `{"type":"struct s","size":16,"pointer_offsets":[8]}` + "\n]\n"
	for _, inputs := range []string{"src/a.c -- -Iinc -DFIELD=long", "-p build", "-p build/compile_commands.json src/a.c"} {
		if got, _ := p.run(0, "layout --format json "+inputs); got != want {
			t.Errorf("%s: got %s", inputs, got)
		}
	}
	header, _ := p.run(0, "layout --format json -p build inc/a.h")
	testprog.Contains(t, header, `"struct h","size":8`)
}

func TestLayoutWritesAHeaderThatItsInputIncludes(t *testing.T) {
	p := newSourceProject(t, map[string]string{
		"a.c": "struct s { long n; void *p; };\n#include \"layouts.h\"\nvoid *f(void) { return GLEANER_NEW(struct s); }\n",
	})
	p.run(0, "layout -o layouts.h a.c")
	first := testprog.Read(t, p.path("layouts.h"))
	p.run(0, "layout -o layouts.h a.c layouts.h")
	if testprog.Read(t, p.path("layouts.h")) != first {
		t.Error("the second run wrote another header")
	}
	testprog.Run(t, "cc", "-fsyntax-only", "-Wall", "-Werror", "-I", p.include, p.path("a.c"))

	// A stale header does not stand in the way of its replacement.
	testprog.Write(t, p.path("a.c"), strings.Replace(testprog.Read(t, p.path("a.c")), "long n;", "", 1))
	p.run(0, "layout -o layouts.h a.c")
	testprog.Run(t, "cc", "-fsyntax-only", "-I", p.include, p.path("a.c"))
}

func TestLayoutLosesNothingToABadFile(t *testing.T) {
	p := newSourceProject(t, map[string]string{
		"good.h": "struct s { void *p; };\n", "bad.h": "\nstruct t { int a b; };\n", "old.h": "old",
		"body.c": "void f(void) {\n  int = 1;\n}\n",
	})
	stdout, stderr := p.run(2, "layout --format json bad.h good.h")
	testprog.Contains(t, stdout, "struct s")
	testprog.Contains(t, stderr, "bad.h:2:", "error: expected")

	p.run(2, "layout -o old.h bad.h")
	p.run(2, "layout -o new.h bad.h")
	if _, err := os.Stat(p.path("new.h")); err == nil || testprog.Read(t, p.path("old.h")) != "old" {
		t.Error("a run without a result touched its output")
	}
	p.run(2, "layout -o new.h bad.h good.h")
	if info, err := os.Stat(p.path("new.h")); err != nil || info.ModTime().Year() > 1970 {
		t.Errorf("make would take an incomplete header for fresh: %v", err)
	}
	for line, cause := range map[string]string{
		"-o good.h ./good.h": "is also an input", "-o absent/a.h good.h": "cannot write absent/a.h", "": "no input", "body.c": "body.c:2:",
		"--format xml good.h": "choose header or json", "-Iinc good.h": "go after --", "-p absent.json": "absent.json",
	} {
		_, stderr := p.run(2, "layout "+line)
		testprog.Contains(t, stderr, cause)
	}
}

func TestLayoutRefusesAPointerTypeThatNoInputDeclares(t *testing.T) {
	p := newSourceProject(t, map[string]string{"a.c": "typedef long value;\nstruct s { value v; };\n", "b.c": "int vaule;\n"})
	p.run(0, "layout --pointer-type value --pointer-type value a.c b.c")
	_, stderr := p.run(2, "layout --pointer-type value,vaule -o layouts.h a.c b.c")
	testprog.Contains(t, stderr, `"vaule"`)
	if _, err := os.Stat(p.path("layouts.h")); err == nil {
		t.Error("a header was written")
	}
}
