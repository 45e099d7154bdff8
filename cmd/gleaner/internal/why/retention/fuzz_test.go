package retention_test

import (
	"errors"
	"io"
	"strings"
	"testing"

	"gleaner/cmd/gleaner/internal/render"
	"gleaner/cmd/gleaner/internal/symbolize"
	"gleaner/cmd/gleaner/internal/why/retention"
	"gleaner/cmd/gleaner/internal/why/snapshot"
	"gleaner/ctests/testprog"
)

// FuzzSnapshot asks every question of the snapshots that are accepted. Each block must be counted once.
func FuzzSnapshot(f *testing.F) {
	// Small numbers take one byte, so that a change often makes another graph.
	const graph = "gleaner-heap 1\nM\x00\x00\x00\x01mS\x01\x01\x01\x05S\x02\x02\x01\x05\x00\x09T\x03\x01t" +
		"R\x01\x70\x08\x00p\x00\x10R\x02\x78\x08\x03p\x00\x20p\x08\x40R\x07\x00\x00\x00p\x00\x50" +
		"O\x10\x08\x01p\x00\x20O\x20\x08\x01p\x00\x30p\x08\x10O\x30\x08\x02p\x00\x40O\x40\x08\x00p\x00\x50O\x50\x08\x00p\x00\x40O\x60\x08\x00E"
	sample := testprog.Read(f, "../snapshot/testdata/version1.heap")
	f.Add(sample, graph)
	f.Add(graph, strings.Replace(graph, "p\x00\x30", "p\x00\x60", 1))
	confine := testprog.Confine(f)
	load := func(t *testing.T, content string) (*retention.Heap, []snapshot.Memory) {
		s, err := snapshot.Read(strings.NewReader(content))
		if err != nil {
			return nil, nil
		}
		for _, module := range s.Modules {
			module.Path = confine(t, module.Path)
		}
		symbolizer := symbolize.New()
		symbolizer.DebugFolders = nil
		heap, _ := retention.Load(s, symbolizer, 2, func(string) {}) // an error gives none
		return heap, s.Blocks
	}
	f.Fuzz(func(t *testing.T, older, newer string) {
		heap, objects := load(t, newer)
		if heap == nil {
			return
		}
		largest := heap.Largest(3)
		if counted := largest.Reachable.Blocks + largest.Unreachable.Blocks; counted != uint64(len(objects)) || largest.Total != largest.Reachable {
			t.Fatalf("of %d blocks %d are counted, and the roots have %v of %v", len(objects), counted, largest.Total, largest.Reachable)
		}
		reports := []*retention.Report{largest}
		if old, _ := load(t, older); old != nil {
			reports = append(reports, heap.Growth(old, 3))
		}
		for _, object := range objects[:min(len(objects), 8)] {
			report, err := heap.Block(object.Address)
			if err != nil {
				t.Fatal(err)
			}
			reports = append(reports, report)
		}
		for _, report := range reports {
			if err := errors.Join(render.Why(io.Discard, report, render.Style{}), render.JSON(io.Discard, report),
				render.WhyHTML(io.Discard, report), render.WhyPprof(io.Discard, report)); err != nil {
				t.Fatal(err)
			}
		}
	})
}
