// Package reachable lists what a process still held at its exit, from the snapshot that it left with its report.
package reachable

import (
	"path/filepath"
	"slices"
	"strings"

	"gleaner/cmd/gleaner/internal/rawreport"
	"gleaner/cmd/gleaner/internal/symbolize"
	"gleaner/cmd/gleaner/internal/why/retention"
	"gleaner/cmd/gleaner/internal/why/snapshot"
)

// Add gives a check a fault of the kind Reachable for each stack and root of its snapshot.
func Add(check *rawreport.Check, symbolizer *symbolize.Symbolizer) error {
	content, err := snapshot.ReadFile(check.Snapshot)
	if err != nil {
		return err
	}
	groups, err := retention.ByStack(content, symbolizer)
	for _, group := range groups {
		if stack := symbolizer.Stack(content.Stacks[group.Stack]); !isRuntimes(stack, group.Root) {
			check.Faults = append(check.Faults, rawreport.Fault{
				Kind: rawreport.Reachable, Bytes: group.Bytes, Count: group.Blocks, Stack: stack,
				Roots: []rawreport.RootShare{{Root: group.Root.String(), Bytes: group.Bytes, Count: group.Blocks}},
			})
		}
	}
	check.Snapshot = ""
	return err
}

// isRuntimes recognises what no program is meant to free: the loader's blocks, what it made system libraries
// allocate as they started, and the buffers of the standard streams.
func isRuntimes(stack symbolize.Stack, root retention.Root) bool {
	inLoader := func(frame symbolize.Frame) bool { return strings.HasPrefix(filepath.Base(frame.Module), "ld-linux") }
	called := stack.Trimmed()
	return len(called) > 0 && inLoader(called[0]) ||
		slices.ContainsFunc(stack, inLoader) && !slices.ContainsFunc(stack, symbolize.Frame.IsOwn) ||
		root.Kind == retention.Global && strings.HasPrefix(root.Name, "_IO_2_1_std")
}
