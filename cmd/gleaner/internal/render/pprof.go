package render

import (
	"io"
	"strconv"

	"github.com/google/pprof/profile"

	"gleaner/cmd/gleaner/internal/leaks/leakreport"
	"gleaner/cmd/gleaner/internal/symbolize"
)

// Pprof writes the leaks as a heap profile, with the labels kind, known, run and cause.
func Pprof(w io.Writer, report *leakreport.Report) error {
	b := newProfileBuilder("leaked")
	for _, finding := range report.Findings {
		if !finding.Kind.IsLeak() {
			continue
		}
		sample := &profile.Sample{
			Value: []int64{int64(finding.Count), int64(finding.Bytes)},
			Label: map[string][]string{"kind": {string(finding.Kind)}, "known": {strconv.FormatBool(finding.Known)}},
		}
		if finding.Run != nil {
			sample.Label["run"] = []string{finding.Run.Shell}
		}
		if sentences := causeSentences(finding); sentences != "" {
			sample.Label["cause"] = []string{sentences}
		}
		start := 0
		for i, frame := range finding.Stack {
			if frame.Inlined {
				continue
			}
			// Without the allocator's frame, pprof's flat figures fall on the callers.
			if !frame.IsGleaner() {
				sample.Location = append(sample.Location, b.location(finding.Stack[start:i+1]))
			}
			start = i + 1
		}
		b.Sample = append(b.Sample, sample)
	}
	return b.Write(w)
}

type profileBuilder struct {
	*profile.Profile
	functions map[[2]string]*profile.Function
	locations map[string]*profile.Location
}

// newProfileBuilder names the values PREFIX_objects and PREFIX_space.
func newProfileBuilder(prefix string) *profileBuilder {
	return &profileBuilder{
		Profile: &profile.Profile{
			SampleType:        []*profile.ValueType{{Type: prefix + "_objects", Unit: "count"}, {Type: prefix + "_space", Unit: "bytes"}},
			DefaultSampleType: prefix + "_space",
			PeriodType:        &profile.ValueType{Type: "space", Unit: "bytes"},
			Period:            1,
		},
		functions: map[[2]string]*profile.Function{},
		locations: map[string]*profile.Location{},
	}
}

// location stands for one call: a frame, after those inlined into it.
func (b *profileBuilder) location(frames symbolize.Stack) *profile.Location {
	key := frames.Key()
	if b.locations[key] == nil {
		location := &profile.Location{ID: uint64(len(b.Location) + 1)}
		for _, frame := range frames {
			location.Line = append(location.Line, profile.Line{Function: b.function(frame), Line: int64(frame.Line)})
		}
		b.locations[key], b.Location = location, append(b.Location, location)
	}
	return b.locations[key]
}

func (b *profileBuilder) function(frame symbolize.Frame) *profile.Function {
	key := [2]string{label(frame), frame.File}
	if b.functions[key] == nil {
		function := &profile.Function{ID: uint64(len(b.Function) + 1), Name: key[0], Filename: key[1]}
		b.functions[key], b.Function = function, append(b.Function, function)
	}
	return b.functions[key]
}
