package rawreport

import (
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gleaner/cmd/gleaner/internal/symbolize"
	"gleaner/ctests/testprog"
)

func TestVersion1(t *testing.T) {
	got, err := readFile("testdata/version1.raw", symbolize.New())
	if err != nil {
		t.Fatal(err)
	}
	const program = "/home/me/app/test list"
	stack := func(allocator, caller uint64) symbolize.Stack {
		return symbolize.Stack{
			{Address: 0x7f21a4200000 + allocator, Module: "/home/me/lib/libgleaner-malloc.so", Offset: allocator},
			{Address: 0x55d0c8a00000 + caller, Module: program, Offset: caller},
		}
	}
	want := &Check{
		PID: 4242, Reason: "exit", Program: program,
		SuppressionFiles: []string{"/home/me/app/leaks.supp"},
		SuppressionTexts: []string{"leak:one\nleak:two"},
		Run:              &Run{Arguments: []string{"./test list"}, Shell: "'/home/me/app/test list'"},
		Holds:            map[int][]int{0: {1}},
		Faults: []Fault{
			{Kind: Direct, Bytes: 48, Count: 2, Stack: append(stack(0xa131, 0x11c9), symbolize.Frame{Address: 0x7f0000001000})},
			{Kind: Indirect, Bytes: 10, Count: 2, Stack: stack(0xa131, 0x11e2)},
			{Kind: DoubleFree, Bytes: 16, Count: 1, Address: 0x5000, Stack: stack(0xb001, 0x1300), Allocated: stack(0xa131, 0x12e0), Freed: stack(0xb001, 0x12f0)},
		},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestBadReportsAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"":                                       "line 1: not a gleaner-raw file",
		"gleaner-raw 2\n":                        "line 1: gleaner-raw version 2 needs a newer gleaner",
		"gleaner-raw 1\nleak 1 direct 4 1\nen":   "the report was cut short",
		"gleaner-raw 1\nleak 1 direct x 1\n":     `line 2: leak: "x" is not a number`,
		"gleaner-raw 1\nleak 1 direct 4\n":       "line 2: leak: a field is missing",
		"gleaner-raw 1\nleak 1 odd 4 1\n":        `line 2: leak: unknown kind "odd"`,
		"gleaner-raw 1\nleak 1 direct 4 1 3+1\n": "line 2: leak: module 3 is not defined",
		"gleaner-raw 1\nfreed 10\n":              "line 2: freed: no bad-free comes before it",
	} {
		if _, err := Read(strings.NewReader(text), symbolize.New()); fmt.Sprint(err) != want {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestFolderKeepsTheLastCheckOfEachProcess(t *testing.T) {
	folder := t.TempDir()
	write := func(pid, n int, reason, end string) {
		text := fmt.Sprintf("gleaner-raw 1\nprocess %d %s /p\nleak 0 direct %d 1\n%s", pid, reason, n, end)
		testprog.Write(t, filepath.Join(folder, fmt.Sprintf("%d-%d.raw", pid, n)), text)
	}
	for n := range 11 {
		write(1, n, "interval", "end\n")
	}
	write(1, 11, "free", "end\n")
	write(1, 12, "exit", "")
	write(2, 0, "signal", "end\n")
	write(2, 1, "exit", "end\n")
	checks, err := ReadFolder(folder)
	var got []string
	for _, check := range checks {
		got = append(got, fmt.Sprint(check.PID, "-", check.Faults[0].Bytes))
	}
	if want := []string{"2-1", "1-10", "1-11"}; !slices.Equal(got, want) {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

// The library's own test of its writer expects these lines.
func TestAnOddNameAsTheLibraryWritesIt(t *testing.T) {
	header, _, _ := strings.Cut(testprog.Read(t, "testdata/version1.raw"), "\nprocess ")
	check, err := Read(strings.NewReader(header+"\nprocess 7 exit /my%20program\n"+
		"module 1 10000  /a%20b%25%0a%1b\nleak 3 indirect 24 1 1+101\nleak 4 direct 24 1 1+102\nholds 4 3\nend\n"), symbolize.New())
	if err != nil {
		t.Fatal(err)
	}
	if check.Program != "/my program" || check.Faults[0].Stack[0].Module != "/a b%\n\x1b" {
		t.Errorf("got %+v", check)
	}
}

func TestLeaksWithEqualFramesAreSummed(t *testing.T) {
	const raw = "gleaner-raw 1\nleak 1 direct 5 1 a b\nleak 2 indirect 7 1 a b\nleak 3 direct 20 2 a b\nleak 4 direct 1 1 a\nowns 3 2 7 1\nend\n"
	check, err := Read(strings.NewReader(raw), symbolize.New())
	if err != nil {
		t.Fatal(err)
	}
	if f := check.Faults; len(f) != 3 || f[0].Bytes != 25 || f[0].Count != 3 || len(check.Shares) != 1 || check.Shares[0] != (Share{0, 1, 7, 1}) {
		t.Errorf("got %+v", check)
	}
}
