package options

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gleaner/internal/sys"
)

func read(t *testing.T, entry string) (*Values, string) {
	path := filepath.Join(t.TempDir(), "errors")
	errors, values := sys.Open(path, sys.ForReplacing), new(Values)
	values.ReadEntry(entry, errors)
	errors.Close()
	printed, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return values, string(printed)
}

func TestGoodValues(t *testing.T) {
	for _, c := range []struct {
		entry string
		id    ID
		want  uint64
	}{
		{"GC_INITIAL_HEAP_SIZE=4096", InitialHeapSize, 4096},
		{"GC_INITIAL_HEAP_SIZE=64k", InitialHeapSize, 64 << 10},
		{"GC_MAXIMUM_HEAP_SIZE=3G\r", MaximumHeapSize, 3 << 30},
		{"GC_DONT_GC=", DontGC, 1},
		{"GC_DONT_GC=0", DontGC, 0},
		{"GLEANER_OPTIONS=poison", Poison, 1},
		{"GLEANER_OPTIONS=poison=1::poison=off:", Poison, 0},
		{"GLEANER_OPTIONS=verify=1: collect_every = 7 ", CollectEvery, 7},
		{"GLEANER_OPTIONS=barrier=yuasa", Barrier, 3},
	} {
		if values, printed := read(t, c.entry); !values.Given(c.id) || values.Number(c.id) != c.want || printed != "" {
			t.Errorf("%q gives %d, and prints %q", c.entry, values.Number(c.id), printed)
		}
	}
}

func TestABadValueIsNamedAndIgnored(t *testing.T) {
	for entry, id := range map[string]ID{
		"GC_INITIAL_HEAP_SIZE=12X":            InitialHeapSize,
		"GC_MAXIMUM_HEAP_SIZE=17179869185G":   MaximumHeapSize,
		"GC_FREE_SPACE_DIVISOR=0":             FreeSpaceDivisor,
		"GLEANER_OPTIONS=collect_every=-1":    CollectEvery,
		"GLEANER_OPTIONS=barrier=%s%n":        Barrier,
		"GLEANER_OPTIONS=poison=1:verify=yep": Verify,
	} {
		wanted := entry[strings.Index(entry, Table[id].Name):]
		if values, printed := read(t, entry); values.Given(id) || !strings.Contains(printed, wanted) {
			t.Errorf("%q prints %q", entry, printed)
		}
	}
}

func TestHelpListsEveryOption(t *testing.T) {
	_, printed := read(t, "GLEANER_OPTIONS=help")
	for id, option := range Table {
		if option.Name == "" || option.Help == "" || !strings.Contains(printed, option.Name+": "+option.Help) {
			t.Errorf("option %d, %q, is not in the help", id, option.Name)
		}
	}
}
