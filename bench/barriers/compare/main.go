// Command compare runs the programs of bench/barriers under each policy in turn.
package main

import (
	"flag"
	"fmt"
	"os"
	"strconv"
	"strings"

	"gleaner/bench/benchrun"
)

const yardstick = "abstract"

var policies = []string{"dijkstra", "steele", "yuasa", "hybrid", "baker", yardstick, "abstract_deletion"}

// What a timed run prints on standard error, in order.
const (
	cycles = iota
	records
	rescannedBytes
	longestStopNanoseconds
	timedFigures
)

// And one that weighs floating garbage.
const (
	weighedCycles = iota
	floatingBytes
	allocatedWhileMarking
	weighedFigures
)

// A section is a table, with rows for each program.
type section struct {
	name, title string
	arguments   []string
	figures     int
	repeated    bool
	heads       []string
	row         func(r runs, policy string) []string
}

var sections = []section{
	{"cost", "Barriers; ratios are to the best policy", nil, timedFigures, true,
		[]string{"wall s", "ratio", "peak MiB", "ratio", "cycles", "records", "re-scanned MiB", "longest stop ms"}, costRow},
	{"floating", "Floating garbage, beside the abstract collector's", []string{"floating"}, weighedFigures, false,
		[]string{"KiB a cycle", "abstract", "ratio", "% of allocation while marking", "abstract"}, floatingRow},
}

func main() {
	repeats := flag.Int("repeats", 3, "timed runs under each policy")
	programs := flag.String("programs", "sort,trees,graph", "which to run")
	tables := flag.String("tables", "cost,floating", "which to make")
	flag.Parse()
	chosen, err := benchrun.Select(sections, strings.Split(*tables, ","), func(s section) string { return s.name })
	for i := 0; i < len(chosen) && err == nil; i++ {
		err = chosen[i].write(flag.Arg(0), strings.Split(*programs, ","), *repeats)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "compare:", err)
		os.Exit(1)
	}
}

func (s section) write(executable string, programs []string, repeats int) error {
	if !s.repeated {
		repeats = 1
	}
	table := [][]string{append([]string{"program", "policy"}, s.heads...)}
	for _, name := range programs {
		r, err := run(benchrun.Workload{Name: name, Argv: append([]string{executable, name}, s.arguments...)}, s.figures, repeats)
		if err != nil {
			return err
		}
		for _, policy := range policies {
			table = append(table, append([]string{name, policy}, s.row(r, policy)...))
		}
	}
	fmt.Printf("## %s\n\n", s.title)
	benchrun.WriteTable(os.Stdout, table)
	fmt.Println()
	return nil
}

// runs are those of one program, with the figures that each printed.
type runs struct {
	benchrun.Result
	printed map[string][][]float64
}

func run(w benchrun.Workload, figures, repeats int) (runs, error) {
	var variants []benchrun.Variant
	for _, policy := range policies {
		variants = append(variants, benchrun.Variant{Name: policy, Env: []string{"GLEANER_OPTIONS=barrier=" + policy}})
	}
	result, err := benchrun.Compare(w, variants, repeats)
	r := runs{result, map[string][][]float64{}}
	for policy, samples := range result.Samples {
		for _, sample := range samples {
			words := strings.Fields(string(sample.Stderr))
			var numbers []float64
			for _, word := range words {
				if number, err := strconv.ParseFloat(word, 64); err == nil {
					numbers = append(numbers, number)
				}
			}
			if len(words) != figures || len(numbers) != figures {
				return r, fmt.Errorf("%s under %s printed %q", w.Name, policy, sample.Stderr)
			}
			r.printed[policy] = append(r.printed[policy], numbers)
		}
	}
	return r, err
}

func (r runs) figure(policy string, which int) float64 {
	return benchrun.MedianOf(r.printed[policy], func(numbers []float64) float64 { return numbers[which] })
}

func costRow(r runs, policy string) []string {
	cost := r.Median(policy)
	best := cost
	for _, other := range policies {
		best.Wall, best.PeakBytes = min(best.Wall, r.Median(other).Wall), min(best.PeakBytes, r.Median(other).PeakBytes)
	}
	return []string{
		fmt.Sprintf("%.2f", cost.Wall.Seconds()), fmt.Sprintf("%.2f", cost.Wall.Seconds()/best.Wall.Seconds()),
		fmt.Sprintf("%.0f", benchrun.MiB(cost.PeakBytes)), fmt.Sprintf("%.2f", float64(cost.PeakBytes)/float64(best.PeakBytes)),
		fmt.Sprintf("%.0f", r.figure(policy, cycles)), fmt.Sprintf("%.0f", r.figure(policy, records)),
		fmt.Sprintf("%.1f", r.figure(policy, rescannedBytes)/(1<<20)), fmt.Sprintf("%.1f", r.figure(policy, longestStopNanoseconds)/1e6),
	}
}

func floatingRow(r runs, policy string) []string {
	kib := func(policy string) float64 {
		return r.figure(policy, floatingBytes) / r.figure(policy, weighedCycles) / 1024
	}
	percent := func(policy string) string {
		return fmt.Sprintf("%.1f", 100*r.figure(policy, floatingBytes)/r.figure(policy, allocatedWhileMarking))
	}
	return []string{fmt.Sprintf("%.0f", kib(policy)), fmt.Sprintf("%.0f", kib(yardstick)), fmt.Sprintf("%.2f", kib(policy)/kib(yardstick)),
		percent(policy), percent(yardstick)}
}
