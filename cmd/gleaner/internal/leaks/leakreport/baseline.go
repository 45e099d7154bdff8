package leakreport

import (
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"strings"

	"gleaner/cmd/gleaner/internal/rawreport"
	"gleaner/cmd/gleaner/internal/symbolize"
)

// fingerprint names a fault across edits, builds and machines, so it takes only the names of the
// user's functions: no lines, addresses, folders or library internals. Recursion counts once.
// Baselines store it, so it must not change.
func fingerprint(fault rawreport.Fault) string {
	hash := sha256.New()
	fmt.Fprintln(hash, fault.Kind)
	seen, frames := map[string]bool{}, fault.Stack.Own()
	if fault.Kind == rawreport.Hang { // where it was caught is chance
		frames = nil
	}
	if fault.Failure != nil {
		fmt.Fprintln(hash, "after a failure")
		frames = append(frames, fault.Failure.Stack.Own()...)
	}
	for _, frame := range frames {
		name := frame.Function
		if name == "" {
			name, _, _ = strings.Cut(filepath.Base(frame.Module), ".so")
		}
		if !seen[name] {
			seen[name] = true
			fmt.Fprintln(hash, name)
		}
	}
	return fmt.Sprintf("%.8x", hash.Sum(nil))
}

// DefaultGrowth is how many times its size in the baseline a leak may reach. A suite's leaks grow with its
// tests, but seldom by so much at once.
const DefaultGrowth = 10

// MarkKnown marks the findings that the baseline has. Each finding there excuses one here, so a
// second leak in a function that already had one is new. Where fingerprints are shared, the closest
// findings pair off first. A leak with more than growth times the blocks or bytes that it had is new
// too, unless growth is 0.
func (r *Report) MarkKnown(baseline *Report, growth float64) {
	for _, finding := range r.Findings {
		finding.Known, finding.GrownFrom = false, nil
	}
	for finding, old := range r.pairWith(baseline) {
		exceeds := func(now, before uint64) bool { return float64(now) > growth*float64(max(before, 1)) }
		if growth > 0 && finding.Kind.IsLeak() && (exceeds(finding.Count, old.Count) || exceeds(finding.Bytes, old.Bytes)) {
			finding.GrownFrom = new(old.amount())
		} else {
			finding.Known = true
		}
	}
}

// pairWith returns the baseline's counterpart of each finding that has one.
func (r *Report) pairWith(baseline *Report) map[*Finding]*Finding {
	pairs := map[*Finding]*Finding{}
	likenesses := []func(*Finding) string{
		func(f *Finding) string { return fmt.Sprint(f.Fingerprint, lines(f.Stack), f.Bytes) },
		func(f *Finding) string { return fmt.Sprint(f.Fingerprint, " ", f.Bytes, f.Count) },
		func(f *Finding) string { return fmt.Sprint(f.Fingerprint, lines(f.Stack)) },
		func(f *Finding) string { return f.Fingerprint },
	}
	unused := baseline.Findings
	for _, likeness := range likenesses {
		alike := map[string][]*Finding{}
		for _, finding := range r.Findings {
			if pairs[finding] == nil {
				key := likeness(finding)
				alike[key] = append(alike[key], finding)
			}
		}
		var left []*Finding
		for _, old := range unused {
			if key := likeness(old); len(alike[key]) > 0 {
				pairs[alike[key][0]], alike[key] = old, alike[key][1:]
			} else {
				left = append(left, old)
			}
		}
		unused = left
	}
	return pairs
}

func lines(stack symbolize.Stack) (numbers []int) {
	for _, frame := range stack.Own() {
		numbers = append(numbers, frame.Line)
	}
	return numbers
}
