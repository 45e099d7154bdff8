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
	Findings   []*Finding    `json:"findings"`
	Suppressed []*Suppressed `json:"suppressed"`

	byKey map[string]*Finding
}

// Finding is a fault, summed over the processes that had it.
type Finding struct {
	rawreport.Fault
	Programs    []string `json:"programs"`
	Fingerprint string   `json:"fingerprint"`
	Known       bool     `json:"known"` // the baseline has it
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
	r := &Report{Format: jsonFormat, Version: jsonVersion, Findings: []*Finding{}, Suppressed: []*Suppressed{}, byKey: map[string]*Finding{}}
	var failure error
	for _, check := range checks {
		own, err := rulesOf(check)
		failure = cmp.Or(failure, err)
		hidden := hiddenBy(check, slices.Concat(rules, own))
		for i, fault := range check.Faults {
			if hidden[i] != "" {
				r.addSuppressed(hidden[i], fault)
			} else {
				r.add(check.Program, fault)
			}
		}
	}
	slices.SortFunc(r.Findings, compareFindings)
	slices.SortFunc(r.Suppressed, func(a, b *Suppressed) int { return cmp.Compare(a.Rule, b.Rule) })
	return r, failure
}

func (r *Report) add(program string, fault rawreport.Fault) {
	key := string(fault.Kind) + fault.Stack.Key() + "\n" + fault.Allocated.Key() + "\n" + fault.Freed.Key()
	finding := r.byKey[key]
	if finding == nil {
		finding = &Finding{Fault: fault, Fingerprint: fingerprint(fault)}
		r.byKey[key], r.Findings = finding, append(r.Findings, finding)
	} else if finding.Count += fault.Count; fault.Kind.IsLeak() {
		finding.Bytes += fault.Bytes
	}
	if at, found := slices.BinarySearch(finding.Programs, program); !found {
		finding.Programs = slices.Insert(finding.Programs, at, program)
	}
}

func (r *Report) addSuppressed(rule string, fault rawreport.Fault) {
	at := slices.IndexFunc(r.Suppressed, func(s *Suppressed) bool { return s.Rule == rule })
	if at < 0 {
		at, r.Suppressed = len(r.Suppressed), append(r.Suppressed, &Suppressed{Rule: rule})
	}
	r.Suppressed[at].Bytes += fault.Bytes
	r.Suppressed[at].Count += fault.Count
}

// Kinds lists the kinds of finding in the order of a report.
var Kinds = []rawreport.Kind{rawreport.DoubleFree, rawreport.InvalidFree, rawreport.Direct, rawreport.Indirect}

func compareFindings(a, b *Finding) int {
	order := cmp.Or(
		cmp.Compare(slices.Index(Kinds, a.Kind), slices.Index(Kinds, b.Kind)),
		cmp.Compare(b.Bytes, a.Bytes),
		cmp.Compare(b.Count, a.Count),
		cmp.Compare(a.Fingerprint, b.Fingerprint))
	if order != 0 {
		return order
	}
	return cmp.Compare(a.Stack.Key(), b.Stack.Key())
}

// New returns the findings that the baseline does not have.
func (r *Report) New() []*Finding {
	return slices.DeleteFunc(slices.Clone(r.Findings), func(f *Finding) bool { return f.Known })
}

// Totals sums findings.
type Totals struct{ Bytes, Blocks, BadFrees uint64 }

// Sum adds up findings.
func Sum(findings []*Finding) (totals Totals) {
	for _, finding := range findings {
		if finding.Kind.IsLeak() {
			totals.Bytes += finding.Bytes
			totals.Blocks += finding.Count
		} else {
			totals.BadFrees += finding.Count
		}
	}
	return totals
}
