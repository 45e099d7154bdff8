package debugtypes

import (
	"debug/elf"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"gleaner/ctests/testprog"
)

const source = "testdata/shapes.c"

func open(t *testing.T, program string) (*Module, map[string]uint64) {
	file, err := elf.Open(program)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	symbols, _ := file.Symbols()
	addresses := map[string]uint64{}
	for _, symbol := range symbols {
		addresses[symbol.Name] = symbol.Value
	}
	return Open(program), addresses
}

func TestCompilers(t *testing.T) {
	for _, build := range [][2]string{{"gcc", "-gdwarf-5"}, {"gcc", "-gdwarf-4"}, {"clang", "-gdwarf-5"}} {
		t.Run(build[0]+build[1], func(t *testing.T) {
			program := filepath.Join(t.TempDir(), "shapes")
			testprog.Run(t, build[0], build[1], "-O2", "-fno-builtin", "-o", program, source)
			m, at := open(t, program)
			checkMembers(t, m, at)
			checkCode(t, m, at)
		})
	}
}

func checkMembers(t *testing.T, m *Module, at map[string]uint64) {
	const jobSize = 80
	for offset, want := range map[uint64]string{
		0: "jobs[0].next struct job *", jobSize + 48: "jobs[1].inner.names[1][1] char *", 64: "jobs[0].label char *", 72: "jobs[0].either void", 8: "",
	} {
		got := ""
		variable, _ := m.Global(at["jobs"] + offset)
		if path, member, ok := variable.Type.Member(offset); ok {
			got = variable.Name + path + " " + member.Name()
		}
		if got != want {
			t.Errorf("at %d: got %q, want %q", offset, got, want)
		}
	}
	all, _ := m.Global(at["all"])
	if index, path, _, _ := all.Type.Pointee().InBlock(48, 24); all.Type.Pointee().Name() != "vector" || index != -1 || path != ".items[2]" {
		t.Errorf("in a flexible array: %s %d %q", all.Type.Pointee().Name(), index, path)
	}
	job := m.Functions(at["finish"])[0].Parameters[0].Pointee()
	if index, path, _, _ := job.InBlock(3*jobSize, 2*jobSize); index != 2 || path != ".next" {
		t.Errorf("in an array of jobs: %d %q", index, path)
	}
}

func checkCode(t *testing.T, m *Module, at map[string]uint64) {
	firstArgument := map[string]int{"amd64": 5, "arm64": 0}[runtime.GOARCH]
	variables := m.Variables(&Frame{PC: at["discard"], Registers: map[int]uint64{firstArgument: 1234}})
	if len(variables) != 1 || variables[0].Name != "job" || variables[0].Value != 1234 || variables[0].Function != "discard" {
		t.Errorf("variables: %+v", variables)
	}
	if !m.Functions(at["label_of"])[0].Result.IsPointer() || m.Functions(at["finish"])[0].Result != nil {
		t.Error("the results are wrong")
	}
	var names []string
	for _, way := range m.TailCalls(at["finish"], "free") {
		for _, end := range way {
			names = append(names, m.Functions(end - 1)[0].Name)
		}
	}
	if got := fmt.Sprint(names); got != "[discard finish]" {
		t.Errorf("the way to free is %s", got)
	}
}

func TestDamagedFilesSayLess(t *testing.T) {
	program := testprog.Compile(t, source, "-O2")
	_, at := open(t, program)
	file, _ := elf.Open(program)
	info := file.Section(".debug_info")
	file.Close()
	image := []byte(testprog.Read(t, program))
	for offset := info.Offset; offset < info.Offset+info.Size; offset += 3 {
		image[offset] ^= 0x55
		if err := os.WriteFile(program, image, 0o600); err != nil {
			t.Fatal(err)
		}
		image[offset] ^= 0x55
		m := Open(program)
		variable, _ := m.Global(at["jobs"])
		if _, member, _ := variable.Type.Member(0); member.Name() == "" {
			t.Errorf("damage at %d left a type with no name", offset)
		}
		m.TailCalls(at["finish"], "free")
		m.Variables(&Frame{PC: at["discard"], Word: func(uint64) uint64 { return 0 }})
	}
	if Open(source) != nil {
		t.Error("a C file has debug information")
	}
}
