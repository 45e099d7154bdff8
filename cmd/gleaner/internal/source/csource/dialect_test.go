package csource

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"modernc.org/cc/v4"

	"gleaner/ctests/testprog"
)

// With a recent $CC, this covers all of C23.
func TestReadsWhatTheCompilerReads(t *testing.T) {
	testprog.Need(t, "cc")
	dir := t.TempDir()
	testprog.Write(t, filepath.Join(dir, "blob"), strings.Repeat("x", 3000))
	var commands []Command
	for i, line := range strings.Split(testprog.Read(t, "testdata/dialects.txt"), "\n") {
		text := strings.NewReplacer(`\\`, `\`, `\n`, "\n").Replace(line) + "\n"
		commands = append(commands, Command{File: testprog.Write(t, fmt.Sprintf("%s/line%d.c", dir, i+1), text), Flags: []string{"-std=gnu2x"}})
	}
	for i, compiler := range []string{os.Getenv("CC"), "clang", "aarch64-linux-gnu-gcc"} {
		if _, err := exec.LookPath(compiler); err != nil && i > 0 {
			continue
		}
		t.Setenv("CC", compiler)
		valid := slices.DeleteFunc(slices.Clone(commands), func(c Command) bool { return (&Unit{Command: c}).compiles() != nil })
		_, problems := Each(valid, Bodies, func(int) {}, func(u *Unit) ([]int64, error) { return u.Evaluate(nil) })
		if len(problems) > 0 || len(valid) < 15 {
			t.Errorf("with %q, of %d programs: %v", compiler, len(valid), problems)
		}
	}
}

func TestConstantsHaveTheCompilersValues(t *testing.T) {
	bounds := []string{
		"__builtin_ctz(4096)", "__builtin_popcount(SEVEN)", "__builtin_offsetof(struct s, c[2])", `__builtin_strlen("abc")`,
		"'ab'", `'\1\2'`, `'a\n'`, "'é' & 0xffff", "sizeof table / sizeof *table",
	}
	text := "enum { SEVEN = 7 }; struct s { long a, c[3]; };\nint table[][2] = {" + strings.Repeat("{1, -2}, ", 99) + "};\n"
	for i, bound := range bounds {
		text += fmt.Sprintf("char array%d[%s];\n", i, bound)
	}
	unit, err := Load(Command{File: write(t, "a.c", text)}, Bodies)
	if err != nil {
		t.Fatal(err)
	}
	want, err := unit.Evaluate(bounds)
	if err != nil {
		t.Fatal(err)
	}
	for i, bound := range bounds {
		if got := unit.AST.Scope.Nodes[fmt.Sprint("array", i)][0].(*cc.Declarator).Type().Size(); got != want[i] {
			t.Errorf("%s is %d, want %d", bound, got, want[i])
		}
	}
}

func TestParsesOnlyWhatTheFileUses(t *testing.T) {
	unit, err := Load(Command{File: write(t, "a.c", "#include <signal.h>\n#include <stdio.h>\nint f(void) { return !signal(SI_USER, 0) + sizeof(FILE); }\n")}, Bodies)
	if err != nil || len(unit.Skipped) > 0 {
		t.Fatal(err, unit)
	}
	for name, want := range map[string]bool{"signal": true, "SI_USER": true, "FILE": true, "printf": false, "siginfo_t": false} {
		if got := len(unit.AST.Scope.Nodes[name]) > 0; got != want {
			t.Errorf("%s is declared: %v", name, got)
		}
	}
}

func TestProblemsStayOneLineOfText(t *testing.T) {
	got := Problem{Position{"a\x1b[2J\nb\u202e\xffé.c", 1, 2}, "x\ry"}.Error()
	if want := `a\x1b[2J\nb\u202e\xffé.c:1:2: error: x\ry`; got != want {
		t.Errorf("got %q", got)
	}
}
