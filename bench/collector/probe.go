package main

import (
	"bytes"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"gleaner/bench/benchrun"
)

// figures are the medians of what a probe printed, by name, and of what its process cost.
type figures struct {
	benchrun.Cost
	printed map[string]float64
}

// probe runs a program of ../probes under each variant and returns their figures in the same order.
// A probe prints a checksum, on which all runs must agree, and then a name and a number on each line.
func (b *bench) probe(variants []benchrun.Variant, name string, args ...int) ([]figures, error) {
	workload := benchrun.Workload{Name: name, Argv: []string{filepath.Join(b.programs, "probes", name)}, Stable: firstLine}
	for _, arg := range args {
		workload.Argv = append(workload.Argv, strconv.Itoa(arg))
	}
	result, err := benchrun.Compare(workload, variants, b.repeats)
	if err != nil {
		return nil, err
	}
	all := make([]figures, len(variants))
	for i, variant := range variants {
		printed, err := medianFigures(result.Samples[variant.Name])
		if err != nil {
			return nil, fmt.Errorf("%s on %s: %w", name, variant.Name, err)
		}
		all[i] = figures{result.Median(variant.Name), printed}
	}
	return all, nil
}

func firstLine(output []byte) []byte {
	line, _, _ := bytes.Cut(output, []byte("\n"))
	return line
}

func medianFigures(samples []benchrun.Sample) (map[string]float64, error) {
	values := map[string][]float64{}
	for _, sample := range samples {
		_, lines, _ := strings.Cut(string(sample.Stdout), "\n")
		for line := range strings.Lines(lines) {
			var name string
			var value float64
			if _, err := fmt.Sscanln(line, &name, &value); err != nil {
				return nil, fmt.Errorf("%q is not a name and a number", line)
			}
			values[name] = append(values[name], value)
		}
	}
	medians := map[string]float64{}
	for name, all := range values {
		medians[name] = benchrun.MedianOf(all, func(value float64) float64 { return value })
	}
	return medians, nil
}

// fitsInMemory reports whether the machine can hold a heap of twice the live data, and says so if not.
func fitsInMemory(liveMiB int) bool {
	var machine unix.Sysinfo_t
	if unix.Sysinfo(&machine) != nil || machine.Totalram*uint64(machine.Unit)>>20 > uint64(liveMiB)*5/2 {
		return true
	}
	fmt.Printf("Skipped %s live: this machine has too little memory.\n\n", sizeName(liveMiB))
	return false
}

func sizeName(mib int) string {
	if mib%1024 == 0 {
		return fmt.Sprintf("%d GiB", mib/1024)
	}
	return fmt.Sprintf("%d MiB", mib)
}
