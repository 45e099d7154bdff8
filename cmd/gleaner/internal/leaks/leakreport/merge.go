package leakreport

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"

	"gleaner/cmd/gleaner/internal/leaks/proctree"
	"gleaner/cmd/gleaner/internal/leaks/suppress"
	"gleaner/cmd/gleaner/internal/rawreport"
)

// Merge sums the stored reports of a suite's shards, less what the rules hide. The command and its exit code
// are those of the first shard that failed, or else of the first. A finding stays known if every shard knew it.
func Merge(shards []*Report, rules []suppress.Rule) *Report {
	b, names := newBuilder(), shardNames{}
	var checked, unchecked []proctree.Outcome
	for i, shard := range shards {
		if i == 0 || b.report.ExitCode == 0 && shard.ExitCode != 0 {
			b.report.Command, b.report.ExitCode = shard.Command, shard.ExitCode
		}
		checked, unchecked = append(checked, shard.Checked...), append(unchecked, shard.Unchecked...)
		for _, suppressed := range shard.Suppressed {
			b.suppress(*suppressed)
		}
		if more := shard.Trials; more != nil {
			sum := cmp.Or(b.report.Trials, &rawreport.Tally{})
			b.report.Trials = &rawreport.Tally{Stacks: sum.Stacks + more.Stacks, Trials: sum.Trials + more.Trials, Unreached: sum.Unreached + more.Unreached}
		}
		if shard.Reachable != nil {
			b.report.Reachable = []*Finding{}
		}
		findings := slices.Concat(shard.Findings, shard.Reachable)
		ids := names.assign(findings)
		b.absorb(asCheck(findings), rules, func(i int) *Finding {
			finding := *findings[i]
			finding.ID = ids[i]
			return &finding
		})
	}
	b.report.Checked, b.report.Unchecked = sumOutcomes(checked), sumOutcomes(unchecked)
	return b.finish()
}

func asCheck(findings []*Finding) *rawreport.Check {
	check, indexes := &rawreport.Check{Holds: map[int][]int{}}, map[string]int{}
	for i, finding := range findings {
		check.Faults, indexes[finding.ID] = append(check.Faults, finding.Fault), i
	}
	for owner, finding := range findings {
		for _, share := range finding.Holds {
			if held, ok := indexes[share.ID]; ok && findings[held].Kind == rawreport.Indirect {
				check.Holds[owner] = append(check.Holds[owner], held)
				if finding.Ring && findings[held].Ring {
					check.Holds[held] = append(check.Holds[held], owner)
				}
				check.Shares = append(check.Shares, rawreport.Share{Owner: owner, Held: held, Bytes: share.Bytes, Count: share.Count})
			}
		}
	}
	return check
}

// shardNames lists the IDs that earlier shards have used, by portable key.
type shardNames map[string][]string

// assign gives a shard's findings the IDs of their equals in earlier shards, which may have run in other
// folders and on other system libraries. What one shard tells apart stays apart.
func (n shardNames) assign(findings []*Finding) []string {
	ids, taken := make([]string, len(findings)), map[string]bool{}
	for i, finding := range findings {
		ids[i] = identity(finding.Fault)
		taken[ids[i]] = true
	}
	for i, finding := range findings {
		key := portableKey(finding.Fault)
		if slices.Contains(n[key], ids[i]) {
			continue
		}
		if free := slices.IndexFunc(n[key], func(id string) bool { return !taken[id] }); free >= 0 {
			ids[i], taken[n[key][free]] = n[key][free], true
		} else {
			n[key] = append(n[key], ids[i])
		}
	}
	return ids
}

// portableKey has the user's frames, without their folders.
func portableKey(fault rawreport.Fault) string {
	key := []byte(fault.Kind)
	failed := cmp.Or(fault.Failure, &rawreport.Failure{}).Stack
	for _, frame := range slices.Concat(fault.Stack.Own(), fault.Allocated.Own(), fault.Freed.Own(), failed.Own()) {
		frame.File, frame.Module = filepath.Base(frame.File), filepath.Base(frame.Module)
		key = fmt.Appendf(key, "\n%s", frame)
	}
	return string(key)
}

func sumOutcomes(outcomes []proctree.Outcome) []proctree.Outcome {
	counts := map[proctree.Outcome]int{}
	for _, outcome := range outcomes {
		processes := outcome.Processes
		outcome.Processes = 0
		counts[outcome] += processes
	}
	sums := slices.AppendSeq([]proctree.Outcome{}, maps.Keys(counts))
	for i := range sums {
		sums[i].Processes = counts[sums[i]]
	}
	slices.SortFunc(sums, func(a, b proctree.Outcome) int {
		return cmp.Or(cmp.Compare(a.Program, b.Program), cmp.Compare(a.Reason, b.Reason))
	})
	return sums
}
