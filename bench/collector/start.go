package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"gleaner/bench/benchrun"
	"gleaner/compat"
)

func (b *bench) startCommand() *cobra.Command {
	return &cobra.Command{Use: "start", Short: "The cost of a program that does next to nothing", Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error { return b.printStarts() }}
}

func (b *bench) printStarts() error {
	heading("Starting and ending a program; a cell is Gleaner's figure and then libgc's")
	rows := [][]string{{"program", "wall µs", "ratio", "peak KiB", "ratio"}}
	// The loader takes tens of microseconds to try a folder, so both have one to try.
	peer := compat.LibGC.With("LD_LIBRARY_PATH=/")
	for allocations, name := range []string{"empty", "one allocation"} {
		all, err := b.probe([]benchrun.Variant{b.gleaner, peer}, "starts", allocations)
		if err != nil {
			return err
		}
		cells := func(figure string, unit float64) []string {
			own, other := all[0].printed[figure], all[1].printed[figure]
			return []string{fmt.Sprintf("%.0f / %.0f", own/unit, other/unit), fmt.Sprintf("%.2f", own/other)}
		}
		rows = append(rows, append(append([]string{name}, cells("median-ns", 1e3)...), cells("peak-kib", 1)...))
	}
	benchrun.WriteTable(os.Stdout, rows)
	return nil
}
