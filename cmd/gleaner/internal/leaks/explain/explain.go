// Package explain says where leaked blocks were lost.
//
// The first run names a few blocks of each leak. Further runs follow them, and each tells a story
// (package notes), which this package judges with the help of DWARF. It names a function only
// for what was seen to happen there, and otherwise gives a range or says that it does not know.
package explain

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"

	"gleaner/cmd/gleaner/internal/leaks/leakreport"
	"gleaner/cmd/gleaner/internal/leaks/notes"
	"gleaner/cmd/gleaner/internal/leaks/rerun"
	"gleaner/cmd/gleaner/internal/rawreport"
	"gleaner/cmd/gleaner/internal/symbolize"
)

// MostRuns is how often the command may be run again.
const MostRuns = 4

// A target is a block to follow.
type target struct {
	finding *leakreport.Finding
	*notes.Sample
	losses []leakreport.Loss

	settled bool
	anyRank bool   // its rank did not leak again, so any block of its stack and size will do
	armAge  uint64 // its holder is known to last until then
	tries   int
}

// Explainer runs jobs as often as it takes.
type Explainer struct {
	runner        *rerun.Runner
	progress      func(string)
	namer         namer
	noBreakpoints bool
}

// New returns an Explainer that tells progress of each run.
func New(runner *rerun.Runner, progress func(string)) *Explainer {
	return &Explainer{runner: runner, progress: progress, namer: newNamer()}
}

// Explain gives each leak that a job has its Lost. samples are from the run that found them. After an error, some are unknown.
func (e *Explainer) Explain(ctx context.Context, job rerun.Job, findings []*leakreport.Finding, samples []*notes.Sample) (err error) {
	const mostInARun = 400
	targets := e.choose(findings, samples)
	for run := 1; run <= MostRuns && err == nil; run++ {
		open := slices.DeleteFunc(slices.Clone(targets), func(t *target) bool { return t.settled })
		if open = open[:min(len(open), mostInARun)]; len(open) == 0 {
			break
		}
		e.progress(fmt.Sprintf("running the command again to follow %d leaked block(s)", len(open)))
		err = e.follow(ctx, job.With("observe", "plan"), open)
	}
	for _, t := range targets {
		t.finding.Lost = append(t.finding.Lost, t.losses...)
	}
	for _, finding := range findings {
		switch finding.Kind {
		case rawreport.Direct:
			finding.Lost = e.best(finding, err)
		case rawreport.Indirect:
			finding.Lost = []leakreport.Loss{{Cause: leakreport.HolderLeaked, Text: "Lost with the leaked block that points to it", Certain: true}}
		}
	}
	return err
}

// choose takes the first and last block of each leak, or only the first if the leaks are many.
func (e *Explainer) choose(findings []*leakreport.Finding, samples []*notes.Sample) (targets []*target) {
	const few = 32
	byStack := map[string][]*notes.Sample{}
	for _, sample := range samples {
		if key := e.namer.Stack(sample.Stack).Key(); len(sample.Blocks) > 0 {
			byStack[key] = append(byStack[key], sample)
		}
	}
	for _, finding := range findings {
		own := byStack[finding.Stack.Key()]
		if finding.Kind != rawreport.Direct || len(own) == 0 {
			continue
		}
		targets = append(targets, &target{finding: finding, Sample: own[0]})
		if last := own[len(own)-1]; len(byStack) <= few && (last.Blocks[0].Rank != own[0].Blocks[0].Rank || last.Blocks[0].Name != own[0].Blocks[0].Name) {
			targets = append(targets, &target{finding: finding, Sample: last})
		}
	}
	return targets
}

func plan(targets []*target) (words []byte) {
	for index, t := range targets {
		first := slices.MinFunc(t.Blocks, func(a, b notes.Block) int { return cmp.Compare(a.Serial, b.Serial) })
		for _, block := range t.Blocks {
			rank, leads := block.Rank, uint64(0)
			if t.anyRank {
				rank = math.MaxUint64
			}
			if block == first {
				leads = 1
			}
			for _, word := range []uint64{uint64(block.Name), rank, block.Size, uint64(index), leads, t.armAge} {
				words = binary.LittleEndian.AppendUint64(words, word)
			}
		}
	}
	return words
}

func (e *Explainer) follow(ctx context.Context, job rerun.Job, targets []*target) error {
	job.Plan = plan(targets)
	outcome, err := e.runner.Run(ctx, job)
	if err != nil {
		return err
	}
	e.noBreakpoints = e.noBreakpoints || outcome.NoBreakpoints
	stories := map[int][]*notes.Story{}
	for _, story := range outcome.Stories {
		stories[story.Target] = append(stories[story.Target], story)
	}
	solved := map[*leakreport.Finding]bool{}
	for index, t := range targets {
		e.learn(t, stories[index], outcome.NoBreakpoints)
		solved[t.finding] = solved[t.finding] || slices.ContainsFunc(t.losses, isAnswer)
	}
	for _, t := range targets {
		t.settled = t.settled || solved[t.finding] || outcome.TimedOut
	}
	return nil
}

// learn judges a target's stories, and decides what another run should do differently.
func (e *Explainer) learn(t *target, stories []*notes.Story, noBreakpoints bool) {
	const mostStories, mostBySteps = 16, 3
	for _, story := range stories[:min(len(stories), mostStories)] {
		story.Allocated = t.Stack
		t.losses = append(t.losses, e.namer.judge(story))
		if story.Release != nil && !t.anyRank {
			t.armAge = story.Release.SeenAge
		}
	}
	if t.tries++; len(stories) > 0 {
		t.settled = noBreakpoints && t.tries >= mostBySteps
	} else if t.settled = t.anyRank || len(t.Blocks) > 1 && t.tries > 1; len(t.Blocks) == 1 {
		t.anyRank, t.armAge = true, 0
	}
}

func isAnswer(loss leakreport.Loss) bool {
	return loss.Cause != leakreport.Between && loss.Cause != leakreport.Unknown
}

// best keeps a few answers that differ or, failing that, one range.
func (e *Explainer) best(finding *leakreport.Finding, trouble error) (kept []leakreport.Loss) {
	const most = 3
	losses, module := finding.Lost, finding.Stack.Site().Module
	_, missing := os.Stat(module)
	for _, loss := range losses {
		place := func(l leakreport.Loss) string { return fmt.Sprint(l.Cause, l.Functions) }
		same := slices.IndexFunc(kept, func(other leakreport.Loss) bool { return place(other) == place(loss) })
		if same >= 0 && loss.Certain && !kept[same].Certain {
			kept[same] = loss
		} else if same < 0 && isAnswer(loss) && len(kept) < most {
			kept = append(kept, loss)
		}
	}
	switch {
	case len(kept) > 0:
		return kept
	case len(losses) > 0:
		kept = losses[len(losses)-1:]
	case module != "" && missing != nil:
		return []leakreport.Loss{unknown(filepath.Base(module) + " was gone when the command ended")}
	case trouble != nil:
		kept = []leakreport.Loss{unknown("the command could not be run again")}
	default:
		kept = []leakreport.Loss{unknown("when the command was run again, no such block could be followed to its loss")}
	}
	if e.noBreakpoints {
		remark(&kept[0], nil, "There were no hardware breakpoints to narrow it down: they need perf_event_open, and SIGTRAP left alone")
	}
	return kept
}

func unknown(why string) leakreport.Loss {
	return leakreport.Loss{Cause: leakreport.Unknown, Text: "Lost at an unknown place: " + why}
}

func remark(loss *leakreport.Loss, stack symbolize.Stack, format string, args ...any) {
	loss.Remarks = append(loss.Remarks, leakreport.Remark{Text: fmt.Sprintf(format, args...), Stack: stack})
}

// doubt adds a remark that makes the loss less than certain.
func doubt(loss *leakreport.Loss, stack symbolize.Stack, format string, args ...any) {
	loss.Certain = false
	remark(loss, stack, format, args...)
}
