// Package trials makes one allocation fail for each distinct stack, and finds what goes wrong that otherwise does not.
//
// A trial is a whole new process. Where a program of a suite allocates from the same stacks when it is
// started alone, its trials run only that program. The others run the whole command.
package trials

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"syscall"
	"time"

	"gleaner/cmd/gleaner/internal/leaks/notes"
	"gleaner/cmd/gleaner/internal/leaks/rerun"
	"gleaner/cmd/gleaner/internal/rawreport"
	"gleaner/cmd/gleaner/internal/symbolize"
)

// Campaign is the trials of one command.
type Campaign struct {
	Runner   *rerun.Runner
	Command  rerun.Job
	Most     int
	Time     time.Duration
	Hang     time.Duration // after which a trial counts as hung; 0 goes by the plain run
	Progress func(string)

	// Found has a check for each trial that found something new.
	Found []Found
	Tally rawreport.Tally

	symbolizer  *symbolize.Symbolizer
	usual       map[string]bool // the faults of runs in which nothing failed
	mistakes    map[string]*rawreport.Failure
	plainSignal syscall.Signal
	alone       map[string]*solo
}

// Found is what one trial found, and the job that finds it again.
type Found struct {
	Check   *rawreport.Check
	Failure *rawreport.Failure
	Job     rerun.Job
}

// A trial is a stack, and the first process that allocated from it.
type trial struct {
	notes.Stack
	process *notes.Process
	novelty int
}

// A solo is a program started alone.
type solo struct {
	job    rerun.Job
	stacks map[notes.Name]bool
}

// Run follows the plain run. It stops early at a limit or an error, with what it has found.
func (c *Campaign) Run(ctx context.Context, plain *rerun.Outcome) error {
	c.symbolizer, c.usual, c.mistakes, c.alone = c.Runner.Symbolizer(), map[string]bool{}, map[string]*rawreport.Failure{}, map[string]*solo{}
	c.Command.Limit, c.plainSignal = c.limit(plain.Took), plain.Signal
	c.Command.KeepsFiles = len(plain.Processes) == 1 && slices.Equal(plain.Processes[0].Arguments, c.Command.Arguments)
	c.noteUsual(plain)
	trials, start := order(plain.Processes, c.Runner.Policy.WantsAsHost), time.Now()
	c.Tally.Stacks = len(trials)
	for _, t := range trials[:min(len(trials), c.Most)] {
		if time.Since(start) > c.Time {
			break
		}
		c.Progress(fmt.Sprintf("trial %d of %d, %d finding(s) so far", c.Tally.Trials+1, min(len(trials), c.Most), len(c.mistakes)))
		job, err := c.jobFor(ctx, t, plain)
		if err != nil {
			return err
		}
		job = job.With("fail_allocation", strconv.FormatUint(uint64(t.Name), 16))
		outcome, err := c.Runner.Run(ctx, job)
		if err != nil {
			return err
		}
		if c.Tally.Trials++; outcome.Failure == nil {
			c.Tally.Unreached++
		} else {
			c.judge(t, job, outcome)
		}
	}
	if c.Tally.Trials == 0 {
		return nil
	}
	// The files that the command writes are left as a run with no failure leaves them.
	_, err := c.Runner.Run(ctx, c.Command)
	return err
}

func (c *Campaign) limit(plain time.Duration) time.Duration {
	const atLeast, slower = 3 * time.Second, 10
	return cmp.Or(c.Hang, atLeast+slower*plain)
}

// order puts first the stacks whose innermost frames are new, so that a limit leaves out those that differ only in their outer callers.
func order(processes []*notes.Process, wants func(program string) bool) (trials []trial) {
	seen, inner := map[notes.Name]bool{}, map[[2]notes.Name]bool{}
	for _, process := range processes {
		for _, stack := range process.Stacks {
			if seen[stack.Name] || !wants(process.Program) {
				continue
			}
			t := trial{Stack: stack, process: process}
			for depth, name := range stack.Inner {
				if key := [2]notes.Name{notes.Name(depth), name}; !inner[key] {
					inner[key] = true
					t.novelty++
				}
			}
			seen[stack.Name], trials = true, append(trials, t)
		}
	}
	slices.SortStableFunc(trials, func(a, b trial) int { return b.novelty - a.novelty })
	return trials
}

func (c *Campaign) jobFor(ctx context.Context, t trial, plain *rerun.Outcome) (rerun.Job, error) {
	p := t.process
	if slices.Equal(p.Arguments, c.Command.Arguments) || len(p.Arguments) == 0 {
		return c.Command, nil
	}
	key := fmt.Sprintf("%q", []any{p.Program, p.Folder, p.Arguments, p.Environment})
	if c.alone[key] == nil {
		c.alone[key] = c.tryAlone(ctx, p, plain)
	}
	if c.alone[key].stacks[t.Name] {
		return c.alone[key].job, ctx.Err()
	}
	return c.Command, ctx.Err()
}

// tryAlone learns which stacks a program reaches without the rest of the command. It reaches none if it cannot run so.
func (c *Campaign) tryAlone(ctx context.Context, p *notes.Process, plain *rerun.Outcome) *solo {
	s := &solo{rerun.Job{Program: p.Program, Folder: p.Folder, Arguments: p.Arguments, Env: p.Environment,
		Limit: time.Second + 2*plain.Took, KeepsFiles: true}, map[notes.Name]bool{}}
	outcome, err := c.Runner.Run(ctx, s.job.With("observe", "stacks"))
	if err != nil || outcome.TimedOut {
		return s
	}
	for _, process := range outcome.Processes {
		for _, stack := range process.Stacks {
			s.stacks[stack.Name] = true
		}
	}
	// One that misses some of its stacks has missed its input or its peers, and may end before a failure has had its effect.
	if slices.ContainsFunc(p.Stacks, func(stack notes.Stack) bool { return !s.stacks[stack.Name] }) {
		clear(s.stacks)
		return s
	}
	c.noteUsual(outcome)
	s.job = s.job.With("observe", "nothing")
	s.job.Limit = c.limit(outcome.Took)
	return s
}
