// Command why measures gleaner why on snapshots of five million blocks.
package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"gleaner/bench/benchrun"
)

const repeats = 3

func run(gleaner, heaps string) error {
	scratch, err := os.MkdirTemp("", "gleaner-why-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	rows, path := [][]string{{"shape", "wall s", "CPU s", "peak MiB"}}, filepath.Join(scratch, "heap")
	for _, shape := range []string{"list", "table", "graph"} {
		if err := benchrun.RunIn(scratch, "env", "GLEANER_OPTIONS=snapshot=heap", gleaner, "leaks", "--", heaps, shape); err != nil {
			return err
		}
		result, err := benchrun.Compare(benchrun.Workload{Name: shape, Argv: []string{gleaner, "why", path}}, []benchrun.Variant{{}}, repeats)
		if err != nil {
			return err
		}
		cost := result.Median("")
		rows = append(rows, []string{shape, fmt.Sprintf("%.1f", cost.Wall.Seconds()), fmt.Sprintf("%.1f", cost.CPU.Seconds()), fmt.Sprintf("%.0f", benchrun.MiB(cost.PeakBytes))})
	}
	fmt.Print("## gleaner why: five million blocks\n\n")
	benchrun.WriteTable(os.Stdout, rows)
	return nil
}

func main() {
	err := errors.New("usage: why GLEANER HEAPS, with the absolute paths of the command and of a build of heaps/heaps.c")
	if len(os.Args) == 3 {
		err = run(os.Args[1], os.Args[2])
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}
