package layout

import (
	"io"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"gleaner/ctests/testprog"
)

// writeHeader writes layouts.h for the named files of dir.
func writeHeader(t *testing.T, dir string, options Options, names ...string) {
	t.Helper()
	testprog.Write(t, dir+"/layouts.h", Placeholder)
	var files []File
	for _, name := range names {
		files = append(files, read(t, filepath.Join(dir, name), options, "-I../../../../../include"))
	}
	var text strings.Builder
	if err := WriteHeader(&text, files, dir); err != nil {
		t.Fatal(err)
	}
	testprog.Write(t, dir+"/layouts.h", text.String())
}

// objection returns what the compiler says against a file.
func objection(path string, flags ...string) string {
	output, err := exec.Command("cc", append(flags, "-fsyntax-only", "-Wall", "-Wextra", "-Werror", "-I../../../../../include", path)...).CombinedOutput()
	if err == nil {
		return ""
	}
	return err.Error() + "\n" + string(output)
}

func TestStaleHeaderDoesNotCompile(t *testing.T) {
	const original = "struct s { void *p; long a; int b, c; struct { long d; } e[2]; char tail[]; };"
	dir := t.TempDir()
	define := func(text string) { testprog.Write(t, dir+"/types.h", "#pragma once\n#include <stdint.h>\n"+text+"\n") }
	user := testprog.Write(t, dir+"/user.c", "#include \"layouts.h\"\nstruct s *f(void) { return GLEANER_NEW(struct s); }\n")
	define(original)
	writeHeader(t, dir, Options{}, "types.h")
	for _, flags := range []string{"-std=gnu17 -Wshadow -Wconversion -Wcast-qual", "-std=c99 -pedantic", "-std=c11 -pedantic"} {
		if text := objection(user, strings.Fields(flags)...); text != "" {
			t.Fatal(flags, text)
		}
	}
	for _, change := range [][2]string{
		{"void *p; long a;", "long a; void *p;"}, {"long a;", "char *a;"}, {"int b, c;", "int b, c, z;"},
		{"long d;", "void *d;"}, {"void *p;", "uintptr_t p;"}, {"e[2]", "e[3]"}, {"char tail", "char *tail"}, {"long a;", "struct { void *q; } a;"},
	} {
		define(strings.Replace(original, change[0], change[1], 1))
		if text := objection(user); !strings.Contains(text, "is stale: run gleaner layout again") {
			t.Errorf("%q became %q, and the compiler said: %s", change[0], change[1], text)
		}
	}
}

func TestUnlistedTypeDoesNotCompile(t *testing.T) {
	dir := t.TempDir()
	testprog.Write(t, dir+"/types.h", "#pragma once\nstruct known { int n; };\n")
	writeHeader(t, dir, Options{}, "types.h")
	user := testprog.Write(t, dir+"/user.c", "#include \"layouts.h\"\nstruct s { int n; };\nvoid *f(void) { return GLEANER_NEW(struct s); }\n")
	testprog.Contains(t, objection(user), "struct s has no layout here")
}

func TestOneHeaderServesFilesThatSeeDifferentTypes(t *testing.T) {
	dir := t.TempDir()
	const use = "#include \"layouts.h\"\nvoid *f(void) { return GLEANER_NEW(struct s); }\n"
	testprog.Write(t, dir+"/shared.h", "#ifndef SHARED_H\n#define SHARED_H\nstruct shared { void *p; };\n#endif\n")
	testprog.Write(t, dir+"/a.c", "struct s { void *p; };\n#define GLEANER_FILE_a_c\n"+use)
	testprog.Write(t, dir+"/b.c", "struct s { long n; void *p; };\n#define GLEANER_FILE_b_c\n"+use)
	testprog.Write(t, dir+"/c.c", "#include \"shared.h\"\n"+strings.Replace(use, "struct s", "struct shared", 1))
	writeHeader(t, dir, Options{}, "a.c", "b.c", "c.c")
	for _, name := range []string{"a.c", "b.c", "c.c"} {
		if text := objection(filepath.Join(dir, name)); text != "" {
			t.Error(text)
		}
	}
}

func TestHeadersThatDisagreeAreRefused(t *testing.T) {
	dir := t.TempDir()
	a := read(t, testprog.Write(t, dir+"/a.h", "struct s { void *p; };"), Options{})
	b := read(t, testprog.Write(t, dir+"/b.h", "struct s { long n; };"), Options{})
	if err := WriteHeader(io.Discard, []File{a, b}, dir); err == nil || !strings.Contains(err.Error(), "struct s has one layout at") {
		t.Errorf("got %v", err)
	}
}

func TestHeaderOfFormat1StillCompiles(t *testing.T) {
	testprog.Need(t, "cc")
	user := testprog.Write(t, t.TempDir()+"/user.c", "#include \"format1.h\"\nvoid *f(void) { return GLEANER_NEW_FLEX(struct vector, items, 2); }\n")
	if text := objection(user, "-Itestdata"); text != "" {
		t.Error(text)
	}
}
