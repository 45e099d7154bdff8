package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"gleaner/bench/benchrun"
	"gleaner/compat"
)

func (b *bench) pausesCommand() *cobra.Command {
	command := &cobra.Command{Use: "pauses", Short: "The times of small requests over much live data", Args: cobra.NoArgs}
	sizes := command.Flags().IntSlice("live", []int{256, 2048}, "MiB of live data, a table each")
	command.RunE = func(*cobra.Command, []string) error {
		for _, live := range *sizes {
			if err := b.printPauses(live); err != nil {
				return err
			}
		}
		return nil
	}
	return command
}

func (b *bench) printPauses(liveMiB int) error {
	if !fitsInMemory(liveMiB) {
		return nil
	}
	heading("Requests over %s of live data; ratios are to libgc", sizeName(liveMiB))
	incremental := b.gleaner.With("GC_ENABLE_INCREMENTAL=1")
	incremental.Name += ", incremental"
	variants := []benchrun.Variant{compat.LibGC, b.gleaner, incremental}
	all, err := b.probe(variants, "requests", liveMiB)
	if err != nil {
		return err
	}
	rows := [][]string{{"collector", "median µs", "99th µs", "longest ms", "ratio", "total s", "ratio", "process CPU s", "peak MiB", "ratio"}}
	for i, variant := range variants {
		rows = append(rows, pauseRow(variant.Name, all[i], all[0]))
	}
	benchrun.WriteTable(os.Stdout, rows)
	return nil
}

func pauseRow(name string, subject, peer figures) []string {
	longest, total := subject.printed["longest-ns"], subject.printed["total-ns"]
	return []string{
		name,
		fmt.Sprintf("%.2f", subject.printed["median-ns"]/1e3),
		fmt.Sprintf("%.2f", subject.printed["p99-ns"]/1e3),
		fmt.Sprintf("%.1f", longest/1e6),
		fmt.Sprintf("%.3f", longest/peer.printed["longest-ns"]),
		fmt.Sprintf("%.2f", total/1e9),
		fmt.Sprintf("%.2f", total/peer.printed["total-ns"]),
		fmt.Sprintf("%.2f", subject.CPU.Seconds()),
		fmt.Sprintf("%.0f", benchrun.MiB(subject.PeakBytes)),
		fmt.Sprintf("%.2f", float64(subject.PeakBytes)/float64(peer.PeakBytes)),
	}
}
