package layout

import (
	"path/filepath"
	"strings"
	"testing"

	"gleaner/cmd/gleaner/internal/source/csource"
	"gleaner/ctests/testprog"
)

func read(t *testing.T, path string, options Options, flags ...string) File {
	t.Helper()
	testprog.Need(t, "cc")
	unit, err := csource.Load(csource.Command{File: path, Flags: flags}, options.Depth())
	if err != nil {
		t.Fatal(err)
	}
	file, err := Read(unit, options)
	if err != nil || len(unit.Skipped) > 0 {
		t.Fatal(err, unit.Skipped)
	}
	return file
}

func asJSON(t *testing.T, files ...File) string {
	t.Helper()
	var text strings.Builder
	if err := WriteJSON(&text, files); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestKindsOfMember(t *testing.T) {
	const want = `[
  {"type":"struct node","size":24,"pointer_offsets":[0,16]},
  {"type":"node_t","size":24,"pointer_offsets":[0,16]},
  {"type":"point","size":16,"pointer_offsets":[]},
  {"type":"struct nested","size":56,"pointer_offsets":[16,32]},
  {"type":"struct inner","size":16,"pointer_offsets":[8]},
  {"type":"union value","size":16,"pointer_offsets":[8]},
  {"type":"struct bits","size":32,"pointer_offsets":[8,16,24]},
  {"type":"struct vector","size":8,"pointer_offsets":[],"flexible":{"offset":8,"element_size":8,"pointer_offsets":[0]}},
  {"type":"struct text","size":8,"pointer_offsets":[0],"flexible":{"offset":8,"element_size":1,"pointer_offsets":[]}},
  {"type":"struct entries","size":8,"pointer_offsets":[],"flexible":{"offset":8,"element_size":16,"pointer_offsets":[8]}},
  {"type":"struct packed","size":9,"pointer_offsets":[1]},
  {"type":"struct pragma","size":18,"pointer_offsets":[8]},
  {"type":"struct addresses","size":104,"pointer_offsets":[0,8,16,24,32,40,48,56,64,72]},
  {"type":"struct odd","size":64,"pointer_offsets":[32,40,48]},
  {"type":"struct long_one","size":808,"pointer_offsets":[800]},
  {"type":"row","size":24,"pointer_offsets":[0,8,16]},
  {"type":"struct shared","size":48,"pointer_offsets":[0,8,16,24]}
]
`
	file := read(t, "testdata/types.h", Options{})
	if got := asJSON(t, file, file); got != want {
		t.Errorf("got %s", got)
	}
	if got := Warnings([]File{file, file}); len(got) != 1 || !strings.Contains(got[0], "struct packed has a misaligned pointer at offset 1") {
		t.Errorf("warnings: %q", got)
	}
	testprog.Contains(t, asJSON(t, read(t, "testdata/types.h", Options{PointerTypes: []string{"handle"}})), "64,72,96]")
}

func TestIncludedTypesNeedAllOrAnAllocation(t *testing.T) {
	path := testprog.Write(t, filepath.Join(t.TempDir(), "a.c"),
		"#include \"types.h\"\n#line 9 \"grammar.y\"\nstruct own { int n; };\nvoid *f(void) { return GLEANER_NEW(node_t); }\n")
	got := asJSON(t, read(t, path, Options{}, "-Itestdata"))
	testprog.Contains(t, got, "node_t", "struct own")
	testprog.Lacks(t, got, "point\"", "jmp_buf")
	testprog.Contains(t, asJSON(t, read(t, path, Options{All: true}, "-Itestdata")), "jmp_buf", "point\"", "struct own")
}

func TestEncodingChangesNothing(t *testing.T) {
	text := testprog.Read(t, "testdata/types.h")
	want := asJSON(t, read(t, "testdata/types.h", Options{}))
	changed := "\ufeff/* caf\xe9 */ // na\xefve\r\n" + strings.ReplaceAll(text, "\n", "\r\n")
	file := read(t, testprog.Write(t, filepath.Join(t.TempDir(), "types.h"), changed), Options{})
	if got := asJSON(t, file); got != want || !file.guarded {
		t.Errorf("guarded: %v; got %s", file.guarded, got)
	}
}
