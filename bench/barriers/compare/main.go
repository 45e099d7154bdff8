// Command compare runs the programs of bench/barriers under each policy in turn.
package main

import (
	"flag"
	"fmt"
	"os"
	"strings"

	"gleaner/bench/benchrun"
)

var policies = []string{"dijkstra", "steele", "yuasa", "hybrid", "baker", yardstick, "abstract_deletion"}

const yardstick = "abstract"

// What a program prints on standard error, in order.
const (
	cycles = iota
	records
	rescannedBytes
	longestStopNanoseconds
	floatingBytes // the mean of its cycles
	figureCount
)

func main() {
	repeats := flag.Int("repeats", 3, "runs under each policy")
	names := flag.String("programs", "sort,trees,graph", "which to run")
	flag.Parse()
	if err := compare(flag.Arg(0), strings.Split(*names, ","), *repeats); err != nil {
		fmt.Fprintln(os.Stderr, "compare:", err)
		os.Exit(1)
	}
}

func compare(program string, names []string, repeats int) error {
	var variants []benchrun.Variant
	for _, policy := range policies {
		variants = append(variants, benchrun.Variant{Name: policy, Env: []string{"GLEANER_OPTIONS=barrier=" + policy}})
	}
	table := [][]string{{"program", "policy", "wall s", "ratio", "peak MiB", "ratio", "cycles", "records", "re-scanned MiB", "longest stop ms",
		"floating KiB", "abstract's", "ratio"}}
	for _, name := range names {
		result, err := benchrun.Compare(benchrun.Workload{Name: name, Argv: []string{program, name}}, variants, repeats)
		if err != nil {
			return err
		}
		weighed, err := benchrun.Compare(benchrun.Workload{Name: name, Argv: []string{program, name, "floating"}}, variants, 1)
		if err != nil {
			return err
		}
		rows, err := rowsOf(result, weighed)
		if err != nil {
			return err
		}
		table = append(table, rows...)
	}
	fmt.Print("## Barriers; ratios are to the best policy, and the last to the abstract collector\n\n")
	benchrun.WriteTable(os.Stdout, table)
	return nil
}

func rowsOf(result, weighed benchrun.Result) (rows [][]string, err error) {
	figureOf := func(result benchrun.Result, policy string, which int) float64 {
		return benchrun.MedianOf(result.Samples[policy], func(s benchrun.Sample) float64 {
			var printed [figureCount]float64
			if _, scanErr := fmt.Sscan(string(s.Stderr), &printed[0], &printed[1], &printed[2], &printed[3], &printed[4]); scanErr != nil {
				err = fmt.Errorf("%s under %s printed %q: %w", result.Workload, policy, s.Stderr, scanErr)
			}
			return printed[which]
		})
	}
	best := result.Median(policies[0])
	for _, policy := range policies {
		cost := result.Median(policy)
		best.Wall, best.PeakBytes = min(best.Wall, cost.Wall), min(best.PeakBytes, cost.PeakBytes)
	}
	for _, policy := range policies {
		cost := result.Median(policy)
		figure := func(which int) float64 { return figureOf(result, policy, which) }
		floating, least := figureOf(weighed, policy, floatingBytes), figureOf(weighed, yardstick, floatingBytes)
		rows = append(rows, []string{
			result.Workload, policy,
			fmt.Sprintf("%.2f", cost.Wall.Seconds()), fmt.Sprintf("%.2f", cost.Wall.Seconds()/best.Wall.Seconds()),
			fmt.Sprintf("%.0f", benchrun.MiB(cost.PeakBytes)), fmt.Sprintf("%.2f", float64(cost.PeakBytes)/float64(best.PeakBytes)),
			fmt.Sprintf("%.0f", figure(cycles)), fmt.Sprintf("%.0f", figure(records)),
			fmt.Sprintf("%.1f", figure(rescannedBytes)/(1<<20)), fmt.Sprintf("%.1f", figure(longestStopNanoseconds)/1e6),
			fmt.Sprintf("%.0f", floating/1024), fmt.Sprintf("%.0f", least/1024), fmt.Sprintf("%.2f", floating/max(least, 1)),
		})
	}
	return rows, err
}
