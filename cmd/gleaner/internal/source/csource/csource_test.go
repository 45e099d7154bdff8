package csource

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gleaner/ctests/testprog"
)

func write(t *testing.T, name, text string) string {
	t.Helper()
	testprog.Need(t, "cc")
	return testprog.Write(t, filepath.Join(t.TempDir(), name), text)
}

func TestReadsGNUC(t *testing.T) {
	testprog.Need(t, "cc")
	for _, flags := range []string{"-O0", "-O2 -D_FORTIFY_SOURCE=2 -std=gnu2x"} {
		unit, err := Load(Command{File: "testdata/gnu.c", Flags: strings.Fields(flags)}, Bodies)
		if err != nil {
			t.Fatal(err)
		}
		if len(unit.Skipped) > 0 || len(unit.AST.Scope.Nodes["last"]) == 0 {
			t.Errorf("with %s, left out: %v", flags, unit.Skipped)
		}
		if got, err := unit.Evaluate([]string{"sizeof(four)", "sizeof(enum small)"}); err != nil || !slices.Equal(got, []int64{16, 1}) {
			t.Errorf("with %s, the sizes are %v: %v", flags, got, err)
		}
	}
}

func TestBadFilesAreNamedAndOthersRead(t *testing.T) {
	t.Chdir(t.TempDir())
	testprog.Need(t, "cc")
	for name, text := range map[string]string{
		"syntax.c": "int a;\nint b = ;\n", "include.c": "\n\n#include \"absent.h\"\n", "outer.c": "#include \"syntax.c\"\n",
		"wide.c": "\xff\xfei\x00", "good.c": "int good;\n", "empty.c": "", "open.c": "void f(void) {\n",
	} {
		testprog.Write(t, name, text)
	}
	var commands []Command
	for _, name := range strings.Fields("syntax.c include.c outer.c good.c wide.c missing.c . open.c empty.c") {
		commands = append(commands, Command{File: name})
	}
	for _, depth := range []Depth{Declarations, Bodies} {
		read, problems := Each(commands, depth, func(int) {}, func(u *Unit) (string, error) { return u.Command.File, nil })
		if !slices.Equal(read, []string{"good.c", "empty.c"}) {
			t.Errorf("read %v", read)
		}
		testprog.Contains(t, fmt.Sprint(problems), "syntax.c:2:9: error: expected expression", "include.c:3:10: error:", "absent.h",
			"(while reading outer.c)", "wide.c: error: the file is UTF-16", "missing.c: error: no such file", "is a directory", "open.c:1:")
	}
}

func TestOnlyTheUnparsedDeclarationIsLeftOut(t *testing.T) {
	// The parser lets an enumerator hide the outer one too early.
	path := write(t, "a.c", "enum { a };\nint f(void) {\n  enum { a = a + 1 };\n  return a;\n}\nint after;\n")
	unit, err := Load(Command{File: path}, Bodies)
	if err != nil {
		t.Fatal(err)
	}
	if len(unit.Skipped) != 1 || unit.Skipped[0].Line != 3 || len(unit.AST.Scope.Nodes["after"]) == 0 {
		t.Errorf("left out %v", unit.Skipped)
	}
}

func TestLocatesAnErrorByBisection(t *testing.T) {
	unit := &Unit{preprocessed: readPreprocessed("int a;\nint b;\nint c = absent;\nint d;\n", Command{})}
	unit.macros = map[string]string{}
	for _, name := range builtinMacros[1:] {
		unit.macros[name] = "int"
	}
	config, err := unit.config()
	if err != nil {
		t.Fatal(err)
	}
	unit.declarations = splitDeclarations(unit.tokens)
	testprog.Contains(t, unit.locate(config).Error(), tokensName+":7:1: ", "absent")
}

func TestAllocatedTypes(t *testing.T) {
	path := write(t, "a.c", `struct a { int n, tail[]; }; typedef struct a b; union c { int n; }; struct unused { int n; };
void f(void) { GLEANER_NEW(const union c); GLEANER_NEW_ARRAY(b, 2); GLEANER_NEW_FLEX(struct a, tail, 2); }`)
	unit, err := Load(Command{File: path}, Declarations)
	if err != nil {
		t.Fatal(err)
	}
	if got := slices.Sorted(maps.Keys(unit.AllocatedTypes())); !slices.Equal(got, []string{"b", "struct a", "union c"}) {
		t.Errorf("got %q", got)
	}
}

func TestKeepsOnlyFlagsThatBearOnTheSource(t *testing.T) {
	got := meaningfulFlags(strings.Fields("cc -c a.c -o -Dout -O2 -DA -I dir -MD -MF a.d -Wp,-DB,-MD,x -fplugin=p -std=c11 -Werror -fpack-struct=2"))
	if want := strings.Fields("-O2 -DA -I dir -DB -std=c11 -fpack-struct=2"); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestDatabase(t *testing.T) {
	path := write(t, "compile_commands.json", "\ufeff"+`[
  {"directory": "/src", "file": "a.c", "command": "cc -DTEXT=\"\\\"a b\\\"\" '-I my dir' -c a.c"},`+"\r"+`
  {"directory": "/src/lib", "file": "/src/lib/b.c", "arguments": ["cc", "-DB"]},
  {"directory": "/src", "file": "c.cc", "command": "c++ c.cc"}]`)
	commands, err := ReadDatabase(filepath.Dir(path))
	if err != nil {
		t.Fatal(err)
	}
	const want = `[{"/src" "a.c" ["cc" "-DTEXT=\"a b\"" "-I my dir" "-c" "a.c"]} {"/src/lib" "/src/lib/b.c" ["cc" "-DB"]}]`
	if got := fmt.Sprintf("%q", commands); got != want {
		t.Errorf("got %s", got)
	}
	if header := Select(commands, []string{"/src/lib/b.h"}); len(header) != 1 || !slices.Contains(header[0].Flags, "-DB") {
		t.Errorf("a header got %q", header)
	}
	for text, cause := range map[string]string{
		"[\n{,}]": "json:2:", "{}": "not a list", "[]": "no C files", `[{"file": "a.c"}]`: `entry 1: neither`,
		`[{"file": "a.c", "command": "cc 'a"}]`: "not closed",
	} {
		if _, err := ReadDatabase(write(t, "db.json", text)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v, want %q", text, err, cause)
		}
	}
}
