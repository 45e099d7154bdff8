// Command compare runs the programs of bench/counted on std::shared_ptr and on counted objects, in turn.
package main

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"gleaner/bench/benchrun"
)

// The first is the peer.
var pointers = []string{"shared_ptr", "handle", "c"}

var (
	onOneThread = []string{
		"create", "create-plain", "create-1k", "create-64k", "batches", "vectors", "replace", "copy", "assign",
		"chains", "small-trees", "large-trees", "walks",
	}
	onTwoThreads = []string{"create-in-both", "trees-in-both", "copy-in-both", "hand-over"}
)

func main() {
	repeats := flag.Int("repeats", 3, "runs of each program on each kind of pointer")
	flag.Parse()
	if err := compare(flag.Arg(0), flag.Args()[min(1, flag.NArg()):], *repeats); err != nil {
		fmt.Fprintln(os.Stderr, "compare:", err)
		os.Exit(1)
	}
}

func compare(file string, only []string, repeats int) error {
	all := slices.Concat(onOneThread, onTwoThreads)
	for _, name := range only {
		if !slices.Contains(all, name) {
			return fmt.Errorf("there is no program %q: choose from %s", name, strings.Join(all, " "))
		}
	}
	table := [][]string{{"program", "process", "shared_ptr ns", "handle ns", "ratio", "C ns", "ratio"}}
	for _, name := range all {
		for _, process := range []string{"alone", "threaded"} {
			if len(only) != 0 && !slices.Contains(only, name) || process == "alone" && slices.Contains(onTwoThreads, name) {
				continue
			}
			times, err := measure(benchrun.Workload{Name: name, Argv: []string{file, name, process}}, repeats)
			if err != nil {
				return err
			}
			row := []string{name, process, fmt.Sprintf("%.1f", times[0])}
			for _, time := range times[1:] {
				row = append(row, fmt.Sprintf("%.1f", time), fmt.Sprintf("%.2f", time/times[0]))
			}
			table = append(table, row)
		}
	}
	fmt.Print("## Counted objects: the time of an operation, and its ratio to std::shared_ptr's\n\n")
	benchrun.WriteTable(os.Stdout, table)
	return nil
}

// measure returns the median that a workload prints on each kind of pointer.
func measure(w benchrun.Workload, repeats int) (times []float64, err error) {
	var variants []benchrun.Variant
	for _, pointer := range pointers {
		variants = append(variants, benchrun.Variant{Name: pointer, Env: []string{"POINTER=" + pointer}})
	}
	result, err := benchrun.Compare(w, variants, repeats)
	if err != nil {
		return nil, err
	}
	for _, pointer := range pointers {
		times = append(times, benchrun.MedianOf(result.Samples[pointer], func(s benchrun.Sample) float64 {
			time, parseErr := strconv.ParseFloat(strings.TrimSpace(string(s.Stderr)), 64)
			if parseErr != nil {
				err = fmt.Errorf("%s on %s printed %q", w.Name, pointer, s.Stderr)
			}
			return time
		}))
	}
	return times, err
}
