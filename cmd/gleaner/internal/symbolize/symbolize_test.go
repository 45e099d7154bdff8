package symbolize

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gleaner/ctests/testprog"
)

const nested, other, names = "testdata/nested.c", "testdata/other.c", "testdata/names.cc"

// callsOf runs a program that prints its stack.
func callsOf(t *testing.T, program string) []Call {
	t.Helper()
	var calls []Call
	for line := range strings.Lines(testprog.Run(t, program)) {
		offset, path, _ := strings.Cut(strings.TrimSpace(line), " ")
		call := Call{Module: &Module{Path: path, BuildID: openELF(path).buildID()}}
		if _, err := fmt.Sscanf(offset, "%x", &call.Offset); err != nil {
			t.Fatal(err)
		}
		calls = append(calls, call)
	}
	return calls
}

func describe(stack Stack) []string {
	var lines []string
	for _, frame := range stack.Own() {
		lines = append(lines, fmt.Sprintf("%s %s:%d %t", frame.Function, filepath.Base(frame.File), frame.Line, frame.Inlined))
	}
	return lines
}

func wantStack(t *testing.T, stack Stack, want ...string) {
	t.Helper()
	if got := describe(stack); !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func wantNested(t *testing.T, stack Stack) {
	t.Helper()
	at := func(name string, inlined bool) string {
		return fmt.Sprint(name, " ", testprog.Place(t, nested, name), " ", inlined)
	}
	wantStack(t, stack, at("inner", true), at("middle", true), at("compare", false), at("main", false))
	if source, _ := filepath.Abs(nested); stack[0].File != source {
		t.Errorf("the file is %q, want %q", stack[0].File, source)
	}
}

func TestInlinedFramesUnderEveryKindOfBuild(t *testing.T) {
	for _, flags := range []string{
		"-O0", "-O2 -gdwarf-5", "-O2 -gdwarf-4", "-O2 -gdwarf-3", "-O2 -no-pie", "-O2 -flto",
		"-O2 -gdwarf-2", "-O2 -gdwarf64", "-O2 -gz=zlib", "-O2 -Wl,--compress-debug-sections=zlib-gnu",
		"-O2 -ffunction-sections -Wl,--gc-sections", "-O2 -gdwarf-4 -ffunction-sections -Wl,--gc-sections",
	} {
		t.Run(flags, func(t *testing.T) {
			program := testprog.Compile(t, other, append(strings.Fields(flags), nested)...)
			wantNested(t, New().Stack(callsOf(t, program)))
		})
	}
}

func TestUnitsMissingFromAranges(t *testing.T) {
	program := testprog.Compile(t, other, "-O2", nested)
	testprog.Run(t, "objcopy", "--remove-section=.debug_aranges", program)
	wantNested(t, New().Stack(callsOf(t, program)))
}

func TestOnlyTheNeededUnitIsParsed(t *testing.T) {
	calls := callsOf(t, testprog.Compile(t, other, "-O2", nested))
	s := New()
	s.Stack(calls)
	if units := s.object(calls[0].Module).debug.units; len(units) != 1 || units[0] != nil {
		t.Errorf("parsed %v, want only the second unit", units)
	}
}

func TestCxxNames(t *testing.T) {
	for _, level := range []string{"-O0", "-O2"} {
		stack := New().Stack(callsOf(t, testprog.Compile(t, names, level)))
		wantStack(t, stack,
			"shop::Cart<long>::add(long) "+testprog.Place(t, names, "add")+" true",
			"shop::fill "+testprog.Place(t, names, "fill")+" true",
			"shop::open(char const*, int) "+testprog.Place(t, names, "open")+" false",
			"main "+testprog.Place(t, names, "main")+" false")
	}
}

func TestSymbolTableAlone(t *testing.T) {
	program := testprog.Compile(t, other, "-O2", "-g0", nested)
	wantStack(t, New().Stack(callsOf(t, program)), "compare .:0 false", "main .:0 false")

	testprog.Run(t, "strip", program)
	frame := New().Stack(callsOf(t, program))[0]
	if want := fmt.Sprintf("(%s+%#x)", program, frame.Offset); frame.String() != want {
		t.Errorf("got %q, want %q: a stripped function must not take its neighbour's name", frame, want)
	}
}

func TestSeparateDebugFiles(t *testing.T) {
	for _, where := range []string{"beside", ".debug", "checksum", "build id"} {
		t.Run(where, func(t *testing.T) {
			flags := []string{"-O2", nested}
			if where == "checksum" {
				flags = append(flags, "-Wl,--build-id=none")
			}
			program, s := testprog.Compile(t, other, flags...), New()
			debugFile := program + ".dbg"
			switch id := openELF(program).buildID(); where {
			case ".debug":
				debugFile = filepath.Join(filepath.Dir(program), ".debug", "other.dbg")
			case "build id":
				s.DebugFolders = []string{t.TempDir()}
				debugFile = filepath.Join(s.DebugFolders[0], ".build-id", id[:2], id[2:]+".debug")
			}
			testprog.Run(t, "objcopy", "--only-keep-debug", program, testprog.Write(t, debugFile, ""))
			testprog.Run(t, "objcopy", "--strip-all", "--add-gnu-debuglink="+debugFile, program)
			calls := callsOf(t, program)
			if where == "build id" {
				os.Remove(program)
			}
			wantNested(t, s.Stack(calls))
			if where == "checksum" {
				testprog.Write(t, debugFile+".new", testprog.Read(t, debugFile)+"changed")
				testprog.Run(t, "mv", debugFile+".new", debugFile)
				wantStack(t, New().Stack(calls), " .:0 false", " .:0 false", " .:0 false")
			}
		})
	}
}

func TestNamesSharedByDwz(t *testing.T) {
	testprog.Need(t, "dwz")
	for _, link := range []string{"--relative", "--dwarf-5"} {
		program, twin := testprog.Compile(t, other, "-O2", "-gdwarf-4", nested), testprog.Compile(t, other, "-O1", "-gdwarf-4", nested)
		testprog.Run(t, "dwz", link, "-m", program+".shared", program, twin)
		wantNested(t, New().Stack(callsOf(t, program)))
	}
}

func TestRebuiltFileIsNotTrusted(t *testing.T) {
	program := testprog.Compile(t, other, "-O2", nested)
	calls := callsOf(t, program)
	testprog.Run(t, "mv", testprog.Compile(t, other, "-O0", nested), program)
	if frame := New().Stack(calls)[0]; frame.Function != "" || frame.File != "" {
		t.Errorf("got %q from a different build", frame)
	}
}

func TestLibcFunctionsHaveTheirPublicNames(t *testing.T) {
	stack := New().Stack(callsOf(t, testprog.Compile(t, other, "-O2", nested)))
	for _, name := range []string{"qsort_r", "__libc_start_main"} {
		if !slices.ContainsFunc(stack, func(f Frame) bool { return f.Function == name }) {
			t.Errorf("no %s in %q", name, stack)
		}
	}
}

func TestVariable(t *testing.T) {
	module := &Module{Path: testprog.Compile(t, other, nested)}
	var start uint64
	for line := range strings.Lines(testprog.Run(t, "nm", module.Path)) {
		if strings.HasSuffix(line, " table\n") {
			_, _ = fmt.Sscanf(line, "%x", &start)
		}
	}
	if name, got := New().Variable(module, start+56); name != "table" || got != start {
		t.Errorf("got %s at %#x, want table at %#x", name, got, start)
	}
}

func TestCompilerSuffixesAreDropped(t *testing.T) {
	for name, want := range map[string]string{
		"parse.constprop.0.isra.0": "parse", "parse.cold": "parse", "cache.12": "cache", "sha256": "sha256",
		"_ZN1a1bEv.cold": "a::b()", "_Znwm": "operator new(unsigned long)",
	} {
		if got := (symbol{name: name}).readableName(); got != want {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}

func TestDamagedFilesStillGiveEveryFrame(t *testing.T) {
	program := testprog.Compile(t, other, "-O2", "-ffunction-sections", "-Wl,--gc-sections", nested)
	call, image := callsOf(t, program)[0], testprog.Read(t, program)
	debugStart := int(openELF(program).header(".debug_aranges").Offset)
	random := rand.New(rand.NewPCG(1, 2))
	for round := range 300 {
		damaged := []byte(image)
		for range 20 {
			damaged[debugStart+random.IntN(len(damaged)-debugStart)] = byte(random.Uint32())
		}
		call.Module = &Module{Path: testprog.Write(t, fmt.Sprint(program, round), string(damaged))}
		if stack := New().Stack([]Call{call}); len(stack) == 0 || stack[0].Offset != call.Offset {
			t.Fatalf("round %d: got %q", round, stack)
		}
	}
}

// TestLibcAgreesWithLLVM compares the lines of every frame at addresses all over a real library.
func TestLibcAgreesWithLLVM(t *testing.T) {
	testprog.Need(t, "llvm-symbolizer")
	s, module := New(), &Module{Path: strings.TrimSpace(testprog.Run(t, "gcc", "-print-file-name=libc.so.6"))}
	if s.object(module).debug == nil {
		t.Skip("libc's debug information is not installed")
	}
	args := []string{"--output-style=GNU", "--addresses", "--functions=none", "--basenames", "--obj=" + module.Path}
	var got strings.Builder
	text := openELF(module.Path).Section(".text")
	for pc := text.Addr; pc < text.Addr+text.Size; pc += 997 {
		stack := s.Stack([]Call{{module, pc + 1}})
		if s.object(module).symbols.at(pc).name == "" {
			continue // padding
		}
		args = append(args, fmt.Sprintf("%#x", pc))
		fmt.Fprintf(&got, "%#x\n", pc)
		for _, frame := range stack {
			fmt.Fprintf(&got, "%s:%d\n", filepath.Base(frame.File), frame.Line)
		}
	}
	want := regexp.MustCompile(` \(discriminator \d+\)`).ReplaceAllString(testprog.Run(t, "llvm-symbolizer", args...), "")
	ours := strings.Split(got.String(), "0x")
	for i, theirs := range strings.Split(want, "0x") {
		if ours[i] != theirs && !strings.HasSuffix(theirs, ":0\n") {
			t.Errorf("got %q, want %q", ours[i], theirs)
		}
	}
}
