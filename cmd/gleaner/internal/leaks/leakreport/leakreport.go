// Package leakreport turns the checks of one or many processes into one report: it applies
// suppressions, merges equal stacks and compares with a baseline. A Report's JSON is a stored format,
// which docs/formats.md defines.
package leakreport

import (
	"cmp"
	"slices"

	"gleaner/cmd/gleaner/internal/leaks/proctree"
	"gleaner/cmd/gleaner/internal/leaks/suppress"
	"gleaner/cmd/gleaner/internal/rawreport"
)

// Report is what a run found.
type Report struct {
	Format   string   `json:"format"`
	Version  int      `json:"version"`
	Command  []string `json:"command"`
	ExitCode int      `json:"exitCode"` // the command's
	proctree.Summary
	Findings   []*Finding       `json:"findings"`
	Suppressed []*Suppressed    `json:"suppressed"`
	Trials     *rawreport.Tally `json:"trials,omitempty"`
	Reachable  []*Finding       `json:"reachable,omitzero"` // nil unless it was asked for

	// Unfolded makes each finding an Entry of its own.
	Unfolded bool `json:"-"`
}

// Finding is a fault, summed over the processes that had it.
type Finding struct {
	rawreport.Fault
	Programs    []string `json:"programs"`
	Fingerprint string   `json:"fingerprint"`
	Known       bool     `json:"known"` // the baseline has it

	ID        string         `json:"id,omitempty"` // unique in the report
	Run       *rawreport.Run `json:"run,omitempty"`
	Holds     []Share        `json:"holds,omitempty"`
	Lost      []Loss         `json:"lost,omitempty"`
	GrownFrom *Amount        `json:"grownFrom,omitempty"` // what the baseline has, if that is too little to excuse it
}

// Amount is some leaked blocks.
type Amount struct {
	Bytes uint64 `json:"bytes"`
	Count uint64 `json:"count"`
}

// take removes as much of want as there is, and returns that.
func (a *Amount) take(want Amount) Amount {
	got := Amount{min(a.Bytes, want.Bytes), min(a.Count, want.Count)}
	a.Bytes, a.Count = a.Bytes-got.Bytes, a.Count-got.Count
	return got
}

func (f *Finding) amount() Amount { return Amount{f.Bytes, f.Count} }

// Share is the part of an indirect leak that a direct one holds. Each block is in one share.
type Share struct {
	ID string `json:"id"`
	Amount
}

// Suppressed is what one rule hid.
type Suppressed struct {
	Rule  string `json:"rule"`
	Bytes uint64 `json:"bytes"`
	Count uint64 `json:"count"`
}

// Build merges checks. rules apply to all of them, on top of those that each process asked for.
// If some of those cannot be read, the report is made without them, and the first error comes with it.
func Build(checks []*rawreport.Check, rules []suppress.Rule) (*Report, error) {
	b := newBuilder()
	var failure error
	for _, check := range checks {
		own, err := rulesOf(check)
		failure = cmp.Or(failure, err)
		b.absorb(check, slices.Concat(rules, own), func(i int) *Finding {
			fault := check.Faults[i]
			return &Finding{Fault: fault, Programs: []string{check.Program}, Fingerprint: fingerprint(fault), ID: identity(fault), Run: check.Run}
		})
	}
	return b.finish(), failure
}

// Kinds lists the kinds of finding in the order of a report.
var Kinds = []rawreport.Kind{rawreport.Crash, rawreport.Hang, rawreport.DoubleFree, rawreport.InvalidFree, rawreport.Direct, rawreport.Indirect}

func compareFindings(a, b *Finding) int {
	order := cmp.Or(
		cmp.Compare(slices.Index(Kinds, a.Kind), slices.Index(Kinds, b.Kind)),
		cmp.Compare(b.Bytes, a.Bytes),
		cmp.Compare(b.Count, a.Count),
		cmp.Compare(a.Fingerprint, b.Fingerprint))
	if order != 0 {
		return order
	}
	return cmp.Or(cmp.Compare(a.Stack.Key(), b.Stack.Key()), cmp.Compare(a.ID, b.ID))
}

// New returns the findings that the baseline does not have.
func (r *Report) New() []*Finding {
	return slices.DeleteFunc(slices.Clone(r.Findings), func(f *Finding) bool { return f.Known })
}

// Totals sums findings.
type Totals struct{ Bytes, Blocks, BadFrees, Fatal uint64 }

// Sum adds up findings.
func Sum(findings []*Finding) (totals Totals) {
	for _, finding := range findings {
		if finding.Kind.IsLeak() {
			totals.Bytes += finding.Bytes
			totals.Blocks += finding.Count
		} else if finding.Kind.IsFatal() {
			totals.Fatal += finding.Count
		} else {
			totals.BadFrees += finding.Count
		}
	}
	return totals
}
