package leakreport

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gleaner/cmd/gleaner/internal/rawreport"
	"gleaner/cmd/gleaner/internal/symbolize"
)

// Entry is one mistake, as people are shown it: a bad free, or a direct leak with all that it holds.
// An indirect leak is an entry only as far as no entry holds it.
type Entry struct {
	// Finding is a copy of the first of Parts, with the amounts and programs of them all.
	*Finding
	// Parts are findings that differ only in how deep a recursion went, or in where a ring was entered.
	Parts []*Finding
	// Held are copies of indirect leaks, each with the amount that this entry holds, largest first.
	Held []*Finding
	// Holder is, for an indirect leak, a direct one that holds it and is on the other side of the baseline.
	Holder *Finding
}

// Findings lists what the entry stands for. Over all entries, their amounts add up to the report's.
func (e *Entry) Findings() []*Finding { return slices.Concat(e.Parts, e.Held) }

// Entries lists the new entries and then the known ones: of each the bad frees, and then the leaks from the largest.
func (r *Report) Entries() []*Entry { return append(r.NewEntries(), r.entries(true)...) }

// NewEntries lists the entries that the baseline does not have.
func (r *Report) NewEntries() []*Entry { return r.entries(false) }

func (r *Report) entries(known bool) (entries []*Entry) {
	f := folder{byID: map[string]*Finding{}, left: map[*Finding]*Amount{}, byShape: map[string]*Entry{}}
	var findings []*Finding
	for _, finding := range r.Findings {
		if f.byID[finding.ID] = finding; finding.Known == known {
			findings, f.left[finding] = append(findings, finding), new(finding.amount())
		}
	}
	if r.Unfolded {
		for _, finding := range findings {
			entries = append(entries, newEntry(finding))
		}
		return entries
	}
	for _, finding := range findings {
		if finding.Kind != rawreport.Indirect {
			f.place(finding)
		}
	}
	for _, entry := range f.entries {
		f.gatherHeld(entry)
	}
	f.placeRest(findings, r.Findings)
	return largestFirst(f.entries)
}

func newEntry(first *Finding) *Entry { return &Entry{Finding: new(*first), Parts: []*Finding{first}} }

// folder sorts findings into entries.
type folder struct {
	entries []*Entry
	byID    map[string]*Finding
	left    map[*Finding]*Amount // that no entry has yet
	byShape map[string]*Entry
}

// shape is a leak's stack without its recursions: after a function comes the caller of its outermost call.
func shape(f *Finding) string {
	type function struct{ name, file string }
	outermost := map[function]int{}
	for i, frame := range f.Stack {
		outermost[function{frame.Function, frame.File}] = i
	}
	var calls symbolize.Stack
	for i := 0; i < len(f.Stack); i++ {
		frame := f.Stack[i]
		if calls = append(calls, frame); frame.Function != "" && frame.IsOwn() {
			i = outermost[function{frame.Function, frame.File}]
		}
	}
	return calls.Key()
}

// place adds a finding to the entry of its shape, or starts one.
func (f *folder) place(finding *Finding) *Entry {
	key := string(finding.Kind) + f.ringShape(finding) + finding.Failure.Key()
	entry := f.byShape[key]
	if entry == nil || !finding.Kind.IsLeak() {
		entry = newEntry(finding)
		f.byShape[key], f.entries = entry, append(f.entries, entry)
		return entry
	}
	entry.Parts, entry.Programs = append(entry.Parts, finding), union(entry.Programs, finding.Programs)
	entry.Bytes, entry.Count, entry.Ring = entry.Bytes+finding.Bytes, entry.Count+finding.Count, entry.Ring || finding.Ring
	return entry
}

// ringShape is shape, but for a ring it covers all its blocks, since their addresses decide which one is direct.
func (f *folder) ringShape(finding *Finding) string {
	shapes := []string{shape(finding)}
	for _, share := range finding.Holds {
		if held := f.byID[share.ID]; finding.Ring && held != nil && held.Ring {
			shapes = append(shapes, shape(held))
		}
	}
	slices.Sort(shapes)
	return strings.Join(slices.Compact(shapes), "\n")
}

func (f *folder) gatherHeld(entry *Entry) {
	copies := map[*Finding]*Finding{}
	for _, part := range entry.Parts {
		for _, share := range part.Holds {
			held := f.byID[share.ID]
			if f.left[held] == nil || held.Kind != rawreport.Indirect {
				continue
			}
			if copies[held] == nil {
				copies[held] = resized(held, Amount{})
				entry.Held = append(entry.Held, copies[held])
			}
			got := f.left[held].take(share.Amount)
			copies[held].Bytes, copies[held].Count = copies[held].Bytes+got.Bytes, copies[held].Count+got.Count
		}
	}
	slices.SortStableFunc(entry.Held, func(a, b *Finding) int { return cmp.Compare(b.Bytes, a.Bytes) })
}

// placeRest makes entries of the indirect leaks that none holds.
func (f *folder) placeRest(findings, all []*Finding) {
	holders := map[string]*Finding{}
	for _, finding := range slices.Backward(all) {
		for _, share := range finding.Holds {
			if f.left[finding] == nil {
				holders[share.ID] = finding
			}
		}
	}
	for _, finding := range findings {
		if rest := *f.left[finding]; finding.Kind == rawreport.Indirect && rest != (Amount{}) {
			entry := f.place(resized(finding, rest))
			entry.Holder = cmp.Or(entry.Holder, holders[finding.ID])
		}
	}
}

func resized(finding *Finding, amount Amount) *Finding {
	part := *finding
	part.Bytes, part.Count = amount.Bytes, amount.Count
	return &part
}

func largestFirst(entries []*Entry) []*Entry {
	weights := map[*Entry]uint64{}
	for _, entry := range entries {
		if weights[entry] = Sum(entry.Findings()).Bytes; !entry.Kind.IsLeak() {
			weights[entry] = math.MaxUint64
		}
	}
	slices.SortStableFunc(entries, func(a, b *Entry) int { return cmp.Compare(weights[b], weights[a]) })
	return entries
}
