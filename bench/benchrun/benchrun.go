// Package benchrun times commands under several environments and compares them.
//
// A Workload is a command and a Variant is an environment to run it in, such as one allocator.
// Compare runs a workload under each variant in turn, round after round, so that a change in
// the machine's speed falls on all variants alike, and fails if their outputs differ.
// WriteRatios prints the medians, their ratios and the geometric means.
package benchrun

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"time"
)

// Workload is a command to measure.
type Workload struct {
	Name  string
	Argv  []string
	Dir   string   // empty for the current folder
	Stdin string   // a file's path, or empty for no input
	Env   []string // NAME=VALUE, added to the caller's environment
	// Stable picks the part of standard output on which all runs must agree. Nil picks all of it.
	Stable func(stdout []byte) []byte
	// Timeout turns a hang into an error. Zero means DefaultTimeout.
	Timeout time.Duration
}

// DefaultTimeout is the longest that a workload may run unless it says otherwise.
const DefaultTimeout = 10 * time.Minute

// Variant is one way of running every workload.
type Variant struct {
	Name   string
	Env    []string // NAME=VALUE, added after the workload's
	Prefix []string // a command put before the workload's, such as "gleaner run --"
}

// With returns a copy of v with more environment.
func (v Variant) With(env ...string) Variant {
	v.Env = slices.Concat(v.Env, env)
	return v
}

// Cost is what a run used, with the child processes that it waited for.
type Cost struct {
	Wall, CPU time.Duration
	PeakBytes int64 // resident memory of the largest process
}

// Sample is one finished run.
type Sample struct {
	Cost
	Stdout, Stderr []byte
}

// Result holds a workload's samples under the name of each variant.
type Result struct {
	Workload string
	Samples  map[string][]Sample
}

// Compare runs w repeats times under each variant.
func Compare(w Workload, variants []Variant, repeats int) (Result, error) {
	if repeats < 1 {
		return Result{}, fmt.Errorf("the repeat count must be at least 1, not %d", repeats)
	}
	result := Result{Workload: w.Name, Samples: map[string][]Sample{}}
	for range repeats {
		for _, v := range variants {
			sample, err := Measure(w, v)
			if err != nil {
				return Result{}, err
			}
			result.Samples[v.Name] = append(result.Samples[v.Name], sample)
			first := variants[0].Name
			if err := w.Agree(result.Samples[first][0], sample); err != nil {
				return Result{}, fmt.Errorf("%s on %s differs from its first run on %s: %w", w.Name, v.Name, first, err)
			}
		}
	}
	return result, nil
}

// Agree returns an error that shows the first line at which the outputs of two runs differ.
func (w Workload) Agree(want, got Sample) error {
	wantLines, gotLines := w.stableLines(want), w.stableLines(got)
	for i := range min(len(wantLines), len(gotLines)) {
		if !bytes.Equal(wantLines[i], gotLines[i]) {
			return fmt.Errorf("line %d is %.200q, not %.200q", i+1, gotLines[i], wantLines[i])
		}
	}
	return nil
}

// stableLines ends with the one element that has no newline, so no output's lines are a prefix of another's.
func (w Workload) stableLines(s Sample) [][]byte {
	output := s.Stdout
	if w.Stable != nil {
		output = w.Stable(output)
	}
	return bytes.SplitAfter(output, []byte("\n"))
}

// Median returns the median of each cost over a variant's samples.
func (r Result) Median(variant string) Cost {
	samples := r.Samples[variant]
	return Cost{
		Wall:      MedianOf(samples, func(s Sample) time.Duration { return s.Wall }),
		CPU:       MedianOf(samples, func(s Sample) time.Duration { return s.CPU }),
		PeakBytes: MedianOf(samples, func(s Sample) int64 { return s.PeakBytes }),
	}
}

// MedianOf returns the median of one figure over items, of which there must be some.
func MedianOf[T any, N ~int64 | ~float64](items []T, figure func(T) N) N {
	values := make([]N, len(items))
	for i, item := range items {
		values[i] = figure(item)
	}
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

// GeometricMean returns the geometric mean of positive values.
func GeometricMean(values []float64) float64 {
	sum := 0.0
	for _, value := range values {
		sum += math.Log(value)
	}
	return math.Exp(sum / float64(len(values)))
}
