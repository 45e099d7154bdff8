package leakreport

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"

	"gleaner/cmd/gleaner/internal/leaks/suppress"
	"gleaner/cmd/gleaner/internal/rawreport"
)

// builder sums the findings of checks, or of stored reports.
type builder struct {
	report     *Report
	sums       map[string]*sum // by ID
	suppressed map[string]*Suppressed
}

// sum is a finding in the making.
type sum struct {
	*Finding
	holds    map[string]Amount
	runBytes uint64 // what the finding's Run leaked
}

func newBuilder() *builder {
	return &builder{
		report: &Report{Format: jsonFormat, Version: jsonVersion, Findings: []*Finding{}, Suppressed: []*Suppressed{}},
		sums:   map[string]*sum{}, suppressed: map[string]*Suppressed{},
	}
}

// identity is equal for faults that read the same.
func identity(fault rawreport.Fault) string {
	key := string(fault.Kind) + fault.Stack.Key() + "\n" + fault.Allocated.Key() + "\n" + fault.Freed.Key() + fault.Failure.Key()
	return fmt.Sprintf("%.8x", sha256.Sum256([]byte(key)))
}

// absorb adds the faults of a check that the rules leave. finding makes a new Finding of one.
func (b *builder) absorb(check *rawreport.Check, rules []suppress.Rule, finding func(fault int) *Finding) {
	hidden, sums := hiddenBy(check, rules), make([]*sum, len(check.Faults))
	for i, fault := range check.Faults {
		if hidden[i] != "" {
			b.suppress(Suppressed{hidden[i], fault.Bytes, fault.Count})
		} else {
			sums[i] = b.add(finding(i))
		}
	}
	for _, share := range shownShares(check, hidden) {
		holds, id := sums[share.Owner].holds, sums[share.Held].ID
		holds[id] = Amount{holds[id].Bytes + share.Bytes, holds[id].Count + share.Count}
	}
}

func (b *builder) add(f *Finding) *sum {
	s := b.sums[f.ID]
	if s == nil {
		b.sums[f.ID] = &sum{f, map[string]Amount{}, f.Bytes}
		return b.sums[f.ID]
	}
	if s.Count += f.Count; f.Kind.IsLeak() || f.Kind == rawreport.Reachable {
		s.Bytes, s.Roots = s.Bytes+f.Bytes, sumRoots(s.Roots, f.Roots)
	}
	s.Ring, s.Known, s.GrownFrom = s.Ring || f.Ring, s.Known && f.Known, cmp.Or(s.GrownFrom, f.GrownFrom)
	if len(s.Lost) == 0 {
		s.Lost = f.Lost
	}
	s.Programs = union(s.Programs, f.Programs)
	// The run that leaks most shows the leak best, and of those the shortest is the easiest to repeat.
	if f.Run != nil && (s.Run == nil || cmp.Or(cmp.Compare(s.runBytes, f.Bytes),
		cmp.Compare(len(f.Run.Shell), len(s.Run.Shell)), cmp.Compare(f.Run.Shell, s.Run.Shell)) < 0) {
		s.Run, s.runBytes = f.Run, f.Bytes
	}
	return s
}

// union adds to a sorted list, and leaves the original alone.
func union(sorted, more []string) []string {
	for _, item := range more {
		if at, found := slices.BinarySearch(sorted, item); !found {
			sorted = slices.Insert(slices.Clip(sorted), at, item)
		}
	}
	return sorted
}

// sumRoots leaves both lists alone.
func sumRoots(roots, more []rawreport.RootShare) []rawreport.RootShare {
	roots = slices.Clone(roots)
	for _, share := range more {
		if at := slices.IndexFunc(roots, func(r rawreport.RootShare) bool { return r.Root == share.Root }); at >= 0 {
			roots[at].Bytes, roots[at].Count = roots[at].Bytes+share.Bytes, roots[at].Count+share.Count
		} else {
			roots = append(roots, share)
		}
	}
	slices.SortFunc(roots, func(a, b rawreport.RootShare) int {
		return cmp.Or(cmp.Compare(b.Bytes, a.Bytes), cmp.Compare(a.Root, b.Root))
	})
	return roots
}

func (b *builder) suppress(more Suppressed) {
	if s := b.suppressed[more.Rule]; s != nil {
		s.Bytes, s.Count = s.Bytes+more.Bytes, s.Count+more.Count
	} else {
		b.suppressed[more.Rule] = &more
	}
}

func (b *builder) finish() *Report {
	r := b.report
	for _, s := range b.sums {
		s.Holds = nil
		for id, amount := range s.holds {
			s.Holds = append(s.Holds, Share{id, amount})
		}
		slices.SortFunc(s.Holds, func(a, b Share) int { return cmp.Or(cmp.Compare(b.Bytes, a.Bytes), cmp.Compare(a.ID, b.ID)) })
		if s.Kind == rawreport.Reachable {
			r.Reachable = append(r.Reachable, s.Finding)
		} else {
			r.Findings = append(r.Findings, s.Finding)
		}
	}
	slices.SortFunc(r.Reachable, compareFindings)
	slices.SortFunc(r.Findings, compareFindings)
	for _, rule := range slices.Sorted(maps.Keys(b.suppressed)) {
		r.Suppressed = append(r.Suppressed, b.suppressed[rule])
	}
	return r
}

// shownShares puts every indirect leak that no rule hides down to direct leaks that none hides. What a
// hidden leak owns goes to another that leads to it.
func shownShares(check *rawreport.Check, hidden []string) (shares []rawreport.Share) {
	isOwner := func(i int) bool { return hidden[i] == "" && check.Faults[i].Kind == rawreport.Direct }
	left, heirs := make([]Amount, len(hidden)), map[int]int{}
	for i, fault := range check.Faults {
		if left[i] = (Amount{fault.Bytes, fault.Count}); isOwner(i) {
			heirs[i] = i
		}
	}
	give := func(owner, held int, want Amount) {
		if got := left[held].take(want); got.Count > 0 {
			shares = append(shares, rawreport.Share{Owner: owner, Held: held, Bytes: got.Bytes, Count: got.Count})
		}
	}
	for _, share := range check.Shares {
		if isOwner(share.Owner) && hidden[share.Held] == "" {
			give(share.Owner, share.Held, Amount{share.Bytes, share.Count})
		}
	}
	flood(check, isOwner, func(holder, held int) bool {
		if _, seen := heirs[held]; seen || check.Faults[held].Kind != rawreport.Indirect {
			return false
		}
		if heirs[held] = heirs[holder]; hidden[held] == "" {
			give(heirs[held], held, left[held])
		}
		return true
	})
	return shares
}
