package endtoend

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	"gleaner/cmd/gleaner/internal/why/retention"
	"gleaner/ctests/testprog"
)

const hoarderSource = "testdata/hoarder.c"

func newHoarder(t *testing.T, library string, flags ...string) shell {
	folder := filepath.Dir(built(t, "lib/lib"+library+".so"))
	flags = append(flags, "-O2", "-pthread", "-I../../../include", "-L"+folder, "-l"+library, "-Wl,-rpath,"+folder)
	s := shell{t, filepath.Dir(testprog.Compile(t, hoarderSource, flags...))}
	s.run(0, "GLEANER_OPTIONS=exitcode=0:snapshot=exit.heap ./hoarder 1.heap 2.heap")
	return s
}

func (s shell) why(args string, want ...string) retention.Report {
	s.Helper()
	var report retention.Report
	if err := json.Unmarshal([]byte(s.run(0, "gleaner why --json "+args).stdout), &report); err != nil {
		s.Fatal(err)
	}
	var got []string
	for _, holder := range report.Holders {
		got = append(got, fmt.Sprintf("%s %s %d", holder.Root.Kind, holder.Root.Name, holder.Blocks))
	}
	if !slices.Equal(got, want) {
		s.Fatalf("got  %q\nwant %q\n%s", got, want, s.run(0, "gleaner why "+args).stdout)
	}
	return report
}

func TestWhyOnEitherLibrary(t *testing.T) {
	for library, flag := range map[string]string{"gleaner-malloc": "-UCOLLECTED", "gleaner": "-DCOLLECTED"} {
		t.Run(library, func(t *testing.T) {
			s := newHoarder(t, library, flag)
			report := s.why("--top 4 1.heap", "global cache 8001", "stack worker 2000", "thread-local hoarder 2000", "global history 600")
			table := report.Holders[0].Path
			if len(table) != 1 || table[0].Offset != 8 {
				t.Fatalf("the path to the table is %+v", table)
			}
			s.why(fmt.Sprintf("--address %#x 2.heap", table[0].Address+100), "global cache 8001")
			s.why("--top 1 1.heap 2.heap", "global history 600")
			s.why("--top 1 exit.heap", "global cache 8001")
		})
	}
}

func TestSnapshotIsOfTheCheckedProgramAndNotOfItsShell(t *testing.T) {
	got := newShell(t).run(0, "GLEANER_OPTIONS=snapshot=a.heap gleaner leaks -- bash -c './actor; true' && gleaner why a.heap")
	testprog.Contains(t, got.stdout, "/actor, process ")
}

func TestWhyNamesAllocationSites(t *testing.T) {
	s := newHoarder(t, "gleaner-malloc")
	at := func(marker string) string { return testprog.Place(t, hoarderSource, marker) }
	testprog.Contains(t, s.run(0, "gleaner why 1.heap").stdout,
		"1. 3.9 MiB in 8001 blocks", "global cache (hoarder)", "+8 -> ", "from main "+at("buckets"), "3.8 MiB in 4000 blocks from push "+at("text"))
	testprog.Contains(t, s.run(0, "gleaner why 1.heap 2.heap").stdout,
		"1. +34.0 KiB in 600 blocks", "global history (hoarder)", "from push "+at("entry")+" <- main "+at("history"))

	testprog.Contains(t, s.run(0, "mv hoarder gone; gleaner why 1.heap").stderr, "hoarder", "is missing or has been rebuilt")
	testprog.Contains(t, s.run(2, "head -c 999 1.heap >cut.heap; gleaner why cut.heap").stderr, "cut.heap: the snapshot was cut short")
	testprog.Contains(t, s.run(2, "gleaner why gone").stderr, "gone: not a heap snapshot")
}
