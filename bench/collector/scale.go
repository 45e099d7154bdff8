package main

import (
	"fmt"
	"os"
	"runtime"
	"strconv"

	"github.com/spf13/cobra"

	"gleaner/bench/benchrun"
	"gleaner/compat"
)

// threadedLiveMiB is the live data that the threads share as their number grows.
const threadedLiveMiB = 100

// growthPoint is one row of the growth table. Rates are in GB/s and costs in nanoseconds.
type growthPoint struct {
	liveMiB, threads int
	gleaner, libgc   growthCost
	readRate         float64
}

type growthCost struct{ markRate, allocation, peakMiB float64 }

func (b *bench) scaleCommand() *cobra.Command {
	command := &cobra.Command{Use: "scale", Short: "How cost grows with live data and with threads", Args: cobra.NoArgs}
	sizes := command.Flags().IntSlice("live", []int{10, 100, 1024, 8192}, "MiB of live data, with one thread")
	threads := command.Flags().IntSlice("threads", []int{1, 2, 8, 64}, "numbers of threads, with "+sizeName(threadedLiveMiB)+" live")
	chart := command.Flags().String("chart", "", "SVG file to draw")
	command.RunE = func(*cobra.Command, []string) error {
		heading("Growth with live data")
		bySize, err := b.printGrowth(*sizes, []int{1})
		if err != nil {
			return err
		}
		heading("Growth with threads")
		byThreads, err := b.printGrowth([]int{threadedLiveMiB}, *threads)
		if err != nil || *chart == "" {
			return err
		}
		return os.WriteFile(*chart, drawGrowth(bySize, byThreads), 0o666)
	}
	return command
}

func (b *bench) printGrowth(sizes, threadCounts []int) ([]growthPoint, error) {
	var points []growthPoint
	rows := [][]string{{"live", "threads", "mark GB/s", "ratio", "read GB/s", "mark / read", "allocation ns", "ratio", "peak MiB"}}
	for _, live := range sizes {
		if !fitsInMemory(live) {
			continue
		}
		for _, threads := range threadCounts {
			point, err := b.measureGrowth(live, threads)
			if err != nil {
				return nil, err
			}
			points, rows = append(points, point), append(rows, point.row())
		}
	}
	fmt.Printf("%s / %s; plain memory is read by %d threads\n\n", b.gleaner.Name, compat.LibGC.Name, runtime.NumCPU())
	benchrun.WriteTable(os.Stdout, rows)
	return points, nil
}

func (b *bench) measureGrowth(liveMiB, threads int) (growthPoint, error) {
	collectors, err := b.probe([]benchrun.Variant{b.gleaner, compat.LibGC}, "growth", liveMiB, threads)
	if err != nil {
		return growthPoint{}, err
	}
	reading, err := b.probe([]benchrun.Variant{compat.LibGC}, "reading", liveMiB, runtime.NumCPU())
	if err != nil {
		return growthPoint{}, err
	}
	cost := func(f figures) growthCost {
		return growthCost{f.printed["mark-bytes-per-ns"], f.printed["allocation-ns"], benchrun.MiB(f.PeakBytes)}
	}
	return growthPoint{liveMiB, threads, cost(collectors[0]), cost(collectors[1]), reading[0].printed["read-bytes-per-ns"]}, nil
}

func (p growthPoint) row() []string {
	return []string{
		sizeName(p.liveMiB),
		strconv.Itoa(p.threads),
		fmt.Sprintf("%.1f / %.1f", p.gleaner.markRate, p.libgc.markRate),
		fmt.Sprintf("%.2f", p.gleaner.markRate/p.libgc.markRate),
		fmt.Sprintf("%.1f", p.readRate),
		fmt.Sprintf("%.2f", p.gleaner.markRate/p.readRate),
		fmt.Sprintf("%.1f / %.1f", p.gleaner.allocation, p.libgc.allocation),
		fmt.Sprintf("%.2f", p.gleaner.allocation/p.libgc.allocation),
		fmt.Sprintf("%.0f / %.0f", p.gleaner.peakMiB, p.libgc.peakMiB),
	}
}
