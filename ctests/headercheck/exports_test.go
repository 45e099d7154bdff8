package headercheck

import (
	"debug/elf"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

type libgcExport struct{ name, kind, header string }

func libgcExports(t *testing.T) []libgcExport {
	t.Helper()
	text, err := os.ReadFile("testdata/libgc-exports.tsv")
	if err != nil {
		t.Fatal(err)
	}
	var exports []libgcExport
	for line := range strings.Lines(string(text)) {
		if fields := strings.Fields(line); fields[0] != "#" {
			exports = append(exports, libgcExport{fields[0], fields[1], fields[2]})
		}
	}
	if len(exports) != 280 {
		t.Fatalf("read %d of libgc's exports, want 280", len(exports))
	}
	return exports
}

// exported returns the symbols that a library under the build's lib folder defines.
func exported(t *testing.T, library string) map[string]elf.Symbol {
	t.Helper()
	build := os.Getenv("GLEANER_BUILD")
	if build == "" {
		t.Skip("GLEANER_BUILD is not set: use make test")
	}
	file, err := elf.Open(filepath.Join(build, "lib", library))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	symbols, err := file.DynamicSymbols()
	if err != nil {
		t.Fatal(err)
	}
	defined := map[string]elf.Symbol{}
	for _, symbol := range symbols {
		if symbol.Section != elf.SHN_UNDEF {
			defined[symbol.Name] = symbol
		}
	}
	return defined
}

func TestEachExportOfLibgcIsDeclaredInItsHeader(t *testing.T) {
	byHeader := map[string]declarations{}
	for _, export := range libgcExports(t) {
		if byHeader[export.header] == nil {
			byHeader[export.header] = declared(t, includeDir, export.header)
		}
		if found, ok := byHeader[export.header][export.name]; !ok || kindOf(found) != export.kind {
			t.Errorf("%s does not declare %s as %s", export.header, export.name, export.kind)
		}
	}
}

func TestLibrariesExportWhatTheHeadersDeclare(t *testing.T) {
	kinds := map[elf.SymType]string{elf.STT_FUNC: "func", elf.STT_OBJECT: "data"}
	promised := declared(t, includeDir, append([]string{helpersHeader}, libgcHeaders...)...)
	for _, library := range []string{"libgleaner.so", "gleaner/libgc.so.1"} {
		symbols := exported(t, library)
		for name, want := range promised {
			symbol, ok := symbols[name]
			switch kind := kindOf(want); {
			case !ok:
				t.Errorf("%s does not export %s", library, name)
			case kinds[elf.ST_TYPE(symbol.Info)] != kind:
				t.Errorf("%s exports %s as %v, want %s", library, name, elf.ST_TYPE(symbol.Info), kind)
			case kind == "data" && int64(symbol.Size) != want.Size():
				t.Errorf("%s gives %s %d bytes, want %d", library, name, symbol.Size, want.Size())
			case symbol.HasVersion && symbol.Version != "":
				t.Errorf("%s gives %s the version %s, and libgc gives none", library, name, symbol.Version)
			}
		}
	}
}

func TestHeadersDeclareWhatTheLibrariesExport(t *testing.T) {
	known := declared(t, includeDir, slices.Concat(ownHeaders(t), libgcHeaders, []string{helpersHeader})...)
	for _, library := range []string{"libgleaner.so", "gleaner/libgc.so.1"} {
		for name := range exported(t, library) {
			if _, ok := known[name]; !ok && isOurs(name) {
				t.Errorf("no header declares %s, which %s exports", name, library)
			}
		}
	}
}

func TestOwnHeadersDeclareOnlyWhatSomeLibraryExports(t *testing.T) {
	collector, malloc := exported(t, "libgleaner.so"), exported(t, "libgleaner-malloc.so")
	for name := range declared(t, includeDir, ownHeaders(t)...) {
		if collector[name].Name == "" && malloc[name].Name == "" {
			t.Errorf("no library exports %s", name)
		}
	}
}

func TestTypesAreThoseOfLibgcsHeaders(t *testing.T) {
	const system = "/usr/include"
	version, err := os.ReadFile(system + "/gc/gc_version.h")
	if err != nil || !strings.Contains(string(version), "GC_TMP_VERSION_MINOR 2") {
		t.Skip("the headers of libgc 8.2 are not installed")
	}
	var headers []string
	for _, header := range libgcHeaders {
		headers = append(headers, "gc/"+header)
	}
	ours, theirs := declared(t, includeDir, headers...), declared(t, system, headers...)
	for _, export := range libgcExports(t) {
		got, want := shape(ours[export.name]), shape(theirs[export.name])
		// libgc leaves these two to its clients to declare.
		if got != want && export.name != "GC_push_other_roots" && export.name != "GC_noop1" {
			t.Errorf("%s is\n%s, and in libgc\n%s", export.name, got, want)
		}
	}
}
