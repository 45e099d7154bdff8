package vet

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gleaner/cmd/gleaner/internal/source/csource"
	"gleaner/cmd/gleaner/internal/source/ir"
	"gleaner/ctests/testprog"
)

func check(t *testing.T, path string, flags ...string) []Finding {
	t.Helper()
	testprog.Need(t, "cc")
	unit, err := csource.Load(csource.Command{File: path, Flags: append(flags, "-I../../../../../include", "-Itestdata")}, csource.Bodies)
	if err != nil {
		t.Fatal(err)
	}
	findings := Program([]*ir.Unit{Read(unit, Options{})})
	if len(unit.Skipped) > 0 {
		t.Fatal(unit.Skipped)
	}
	return findings
}

func TestWarnsOnTheMarkedLinesOnly(t *testing.T) {
	paths, _ := filepath.Glob("testdata/*.c")
	if len(paths) == 0 {
		t.Fatal("no samples")
	}
	for _, path := range paths {
		var want []string
		for i, line := range strings.Split(testprog.Read(t, path), "\n") {
			if _, name, marked := strings.Cut(line, "// want "); marked {
				want = append(want, fmt.Sprintf("%s:%d %s", path, i+1, name))
			}
		}
		for _, flag := range []string{"-DNDEBUG", "-DGC_DEBUG"} {
			t.Run(filepath.Base(path)+flag, func(t *testing.T) {
				t.Parallel()
				missing := slices.Clone(want)
				for _, f := range check(t, path, flag) {
					if i := slices.Index(missing, fmt.Sprintf("%s:%d %s", f.File, f.Line, f.Check.Name)); i >= 0 {
						missing = slices.Delete(missing, i, i+1)
					} else {
						t.Errorf("false alarm: %v: %s", f.Position, f.Message)
					}
				}
				for _, line := range missing {
					t.Errorf("missed: %s", line)
				}
			})
		}
	}
}

func TestPositionsAndMessages(t *testing.T) {
	const source = `#include "common.h"
#define DROP(p) free(p)
void f(struct node *given) {
  struct node *n = GC_NEW_ATOMIC(struct node), *m = malloc(8);
  /* caf` + "\xe9" + ` */ given = NULL; DROP(n);
	m->next = n;
  keep(1 + ((uintptr_t)n >> 2));
}
`
	const want = `a.c:4:20: warning: struct node holds pointers, but GC_malloc_atomic allocates memory that the collector does not scan [atomic-pointers]
a.c:5:28: warning: free is called on the collector's memory, from GC_malloc_atomic (line 4) [mismatched-free]
a.c:6:2: warning: a pointer from GC_malloc_atomic (line 4) is stored in memory from malloc (line 4), which the collector does not scan [pointer-in-malloc]
a.c:7:13: warning: a pointer from GC_malloc_atomic (line 4) is disguised by a shift, and so does not keep its object alive [disguised-pointer]
`
	for name, text := range map[string]string{
		"plain": source, "CRLF": strings.ReplaceAll(source, "\n", "\r\n"), "BOM": "\ufeff" + source,
		"UTF-8": strings.ReplaceAll(source, "\xe9", "é"),
	} {
		dir := t.TempDir()
		var got strings.Builder
		if err := (Report{Findings: check(t, testprog.Write(t, dir+"/a.c", text))}).WriteText(&got); err != nil {
			t.Fatal(err)
		}
		if got := strings.ReplaceAll(got.String(), dir+"/", ""); got != want {
			t.Errorf("%s: got\n%swant\n%s", name, got, want)
		}
	}
}

// Correct programs, with the C library's allocator renamed, have nothing to report.
func TestRealProgramsRaiseNoAlarm(t *testing.T) {
	paths, _ := filepath.Glob("/usr/share/doc/zlib1g-dev/examples/*.c")
	paths = slices.DeleteFunc(paths, func(path string) bool { return filepath.Base(path) == "infcover.c" }) // needs zlib's own sources
	if len(paths) == 0 {
		t.Skip("the examples of zlib1g-dev are not installed")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			for _, f := range check(t, path, "-include", "testdata/redirect.h") {
				t.Errorf("%v: %s", f.Position, f.Message)
			}
		})
	}
}
