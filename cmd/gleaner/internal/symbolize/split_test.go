package symbolize

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gleaner/ctests/testprog"
)

// buildIn compiles the sample one file at a time in a folder, as make would, and returns the program.
func buildIn(t *testing.T, folder, command string) string {
	t.Helper()
	testprog.Need(t, strings.Fields(command)[0])
	sources, _ := filepath.Abs("testdata")
	testprog.Run(t, "sh", "-ec", `mkdir -p "$1/obj" "$1/bin"; cd "$1"
		for name in other nested; do `+command+` -O2 -g -c "$2/$name.c" -o obj/$name.o; done
		gcc obj/other.o obj/nested.o -o bin/program`, "sh", folder, sources)
	return filepath.Join(folder, "bin", "program")
}

func TestSplitAnd64BitDWARF(t *testing.T) {
	for _, command := range []string{
		"gcc -gsplit-dwarf", "gcc -gsplit-dwarf -gdwarf-4 -ffunction-sections", "gcc -gsplit-dwarf -gdwarf64 -fdebug-types-section",
		"clang -gdwarf64", "clang -gsplit-dwarf -gdwarf64 -ffunction-sections", "clang -gsplit-dwarf=single -gdwarf-4",
	} {
		t.Run(command, func(t *testing.T) { wantNested(t, New().Stack(callsOf(t, buildIn(t, t.TempDir(), command)))) })
	}
}

func TestPackagedSplitDWARF(t *testing.T) {
	for command, packer := range map[string]string{"gcc -gdwarf-4": "dwp", "clang -gdwarf-5": "llvm-dwp"} {
		t.Run(command, func(t *testing.T) {
			folder := t.TempDir()
			program := buildIn(t, folder, command+" -gsplit-dwarf")
			testprog.Run(t, packer, "-o", program+".dwp", folder+"/obj/other.dwo", folder+"/obj/nested.dwo")
			os.RemoveAll(folder + "/obj")
			calls := callsOf(t, program)
			wantNested(t, New().Stack(calls))

			whole := []byte(testprog.Read(t, program+".dwp"))
			index := openELF(program + ".dwp").header(".debug_cu_index")
			for at := index.Offset; at < index.Offset+index.Size; at += 3 {
				whole[at] ^= 0xff
				damaged := newPackage(parseELF("", whole))
				d := newDebugInfo(openELF(program))
				d.dwp = func() *dwarfPackage { return damaged }
				if frames := d.framesAt(calls[0].Offset-1, true); len(frames) == 0 || frames[0].Line == 0 {
					t.Fatalf("damage at %d left %v", at, frames)
				}
				whole[at] ^= 0xff
			}
		})
	}
}

func TestSplitFilesThatMovedOrChanged(t *testing.T) {
	top := t.TempDir()
	buildIn(t, top+"/old", "gcc -gsplit-dwarf")
	testprog.Run(t, "mv", top+"/old", top+"/new")
	calls := callsOf(t, top+"/new/bin/program")
	wantNested(t, New().Stack(calls))

	testprog.Run(t, "cp", top+"/new/obj/other.dwo", top+"/new/obj/nested.dwo")
	wantStack(t, New().Stack(calls), "compare "+testprog.Place(t, nested, "inner")+" false", "main "+testprog.Place(t, nested, "main")+" false")
}

func TestOddSourcePaths(t *testing.T) {
	folder := t.TempDir()
	for _, name := range []string{"c:odd/a.c", `\back\a.c`, "sp ace/é.c"} {
		testprog.Write(t, filepath.Join(folder, name), "int main(void) { return 0; }")
		for _, version := range []string{"-gdwarf-4", "-gdwarf-5"} {
			testprog.Run(t, "env", "-C", folder, "gcc", version, name, "-o", "program")
			module, s := &Module{Path: folder + "/program"}, New()
			start := s.object(module).debug.listed[0].low
			if got := s.Stack([]Call{{module, start + 1}})[0].File; got != filepath.Join(folder, name) {
				t.Errorf("%s: got %q for %q", version, got, name)
			}
		}
	}
}
