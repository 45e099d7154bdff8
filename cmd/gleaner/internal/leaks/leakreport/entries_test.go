package leakreport

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"gleaner/cmd/gleaner/internal/leaks/suppress"
	"gleaner/cmd/gleaner/internal/rawreport"
)

func TestEntriesAddUpToTheFindings(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c, index := &rawreport.Check{Holds: map[int][]int{}}, rapid.IntRange(0, 7)
		for range 8 {
			kind := rapid.SampledFrom([]rawreport.Kind{rawreport.Direct, rawreport.Indirect}).Draw(t, "kind")
			f := fault(kind, rapid.Uint64Max(9).Draw(t, "bytes"), rapid.SliceOfN(rapid.SampledFrom([]string{"a:1", "b:2", "c:3"}), 1, 3).Draw(t, "stack")...)
			f.Count, f.Ring = rapid.Uint64Range(1, 3).Draw(t, "count"), kind == rawreport.Direct && rapid.Bool().Draw(t, "ring")
			c.Faults = append(c.Faults, f)
		}
		for range 8 {
			owner, held := index.Draw(t, "owner"), index.Draw(t, "held")
			if c.Holds[owner] = append(c.Holds[owner], held); c.Faults[held].Kind == rawreport.Indirect {
				c.Shares = append(c.Shares, rawreport.Share{Owner: owner, Held: held, Bytes: 2, Count: 1})
			}
		}
		rules, _ := suppress.Parse("", "leak:^c$ <- ^a$")
		report, _ := Build([]*rawreport.Check{c}, rules)
		for _, finding := range report.Findings {
			finding.Known = rapid.Bool().Draw(t, "known")
		}
		for _, r := range []*Report{report, Merge([]*Report{report}, nil)} {
			var shown []*Finding
			for _, entry := range r.NewEntries() {
				shown = append(shown, entry.Findings()...)
			}
			if got, want := Sum(shown), Sum(report.New()); got != want {
				t.Fatalf("got %+v, want %+v", got, want)
			}
		}
	})
}

func TestRingsOfOneStructureAreOneEntry(t *testing.T) {
	ring := func(first, second string) *rawreport.Check {
		c := check("a", direct(10, first), fault(rawreport.Indirect, 10, second))
		c.Faults[0].Ring, c.Faults[1].Ring, c.Shares = true, true, []rawreport.Share{{Owner: 0, Held: 1, Bytes: 10, Count: 1}}
		return c
	}
	var got []string
	for _, e := range build(t, "", ring("parent:1", "child:2"), ring("child:2", "parent:1"), ring("other:3", "child:2")).Entries() {
		got = append(got, fmt.Sprint(e.Ring, len(e.Parts), Sum(e.Findings()).Bytes))
	}
	if want := []string{"true 2 40", "true 1 20"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestGrowthCountsBlocksAndBytes(t *testing.T) {
	baseline := build(t, "", check("a", direct(10, "same:1"), direct(10, "longer:2"), direct(0, "empty:3"), fault(rawreport.DoubleFree, 1, "drop:4")))
	many := direct(0, "empty:3")
	many.Count = 11
	report := build(t, "", check("a", direct(100, "same:1"), direct(101, "longer:2"), many, fault(rawreport.DoubleFree, 99, "drop:4")))
	report.MarkKnown(baseline, DefaultGrowth)
	wantFindings(t, report.New(), "direct-leak 101/1 longer:2 [a]", "direct-leak 0/11 empty:3 [a]")
	report.MarkKnown(baseline, 0)
	wantFindings(t, report.New())
}

func TestShardsFromOtherFoldersMerge(t *testing.T) {
	in := func(folder string, f rawreport.Fault) rawreport.Fault {
		f.Stack[1].File = strings.Replace(f.Stack[1].File, "/home/me", folder, 1)
		return f
	}
	old, err := ReadJSON(sample)
	if err != nil {
		t.Fatal(err)
	}
	one := build(t, "", check("a", in("/one/x", direct(1, "f:1")), in("/one/y", direct(2, "f:1")), in("/one", direct(4, "f:2"))))
	two := build(t, "", check("b", in("/two", direct(8, "f:2")), direct(16, "parse:5", "main:19")))
	wantFindings(t, Merge([]*Report{one, two, old}, nil).Findings, "double-free 16/1 main:22 [/home/me/app]",
		"direct-leak 64/3 parse:5 [/home/me/app b]", "direct-leak 12/2 f:2 [a b]", "direct-leak 2/1 f:1 [a]", "direct-leak 1/1 f:1 [a]")
}
