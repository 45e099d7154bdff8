package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sys/unix"

	"gleaner/cmd/gleaner/environ"
	"gleaner/cmd/gleaner/internal/leaks/explain"
	"gleaner/cmd/gleaner/internal/leaks/leakreport"
	"gleaner/cmd/gleaner/internal/leaks/notes"
	"gleaner/cmd/gleaner/internal/leaks/rerun"
	"gleaner/cmd/gleaner/internal/leaks/trials"
	"gleaner/cmd/gleaner/internal/rawreport"
)

// furtherRuns is the part of gleaner leaks that runs the command again: --explain and --fail-allocations.
type furtherRuns struct {
	explain, failAllocations bool
	campaign                 trials.Campaign

	runner   rerun.Runner
	job      rerun.Job
	started  time.Time
	progress progress
}

func (f *furtherRuns) addFlags(command *cobra.Command) {
	flags := command.Flags()
	flags.BoolVar(&f.explain, "explain", false,
		fmt.Sprintf("say where each leak was lost; if there are leaks, the command is run again, up to %d times", explain.MostRuns))
	flags.BoolVar(&f.failAllocations, "fail-allocations", false,
		"run the command again for each distinct stack, with one allocation failing, and report the new leaks, bad frees, crashes and hangs")
	flags.IntVar(&f.campaign.Most, "max-trials", 2000, "make at most `N` allocations fail")
	flags.DurationVar(&f.campaign.Time, "max-time", 10*time.Minute, "start no trial once the trials have taken this long")
	flags.DurationVar(&f.campaign.Hang, "trial-timeout", 0, "take a trial for hung after this long (default 3s and ten times the plain run)")
	command.PreRunE = func(*cobra.Command, []string) error {
		for _, name := range []string{"max-trials", "max-time", "trial-timeout"} {
			if value := flags.Lookup(name).Value.String(); flags.Changed(name) && !f.failAllocations {
				return fmt.Errorf("--%s needs --fail-allocations", name)
			} else if flags.Changed(name) && (value[0] == '-' || value == "0" || value == "0s") {
				return fmt.Errorf("--%s must be more than 0, not %s", name, value)
			}
		}
		return nil
	}
}

func (f *furtherRuns) wanted() bool { return f.explain || f.failAllocations }

// prepare notes how the first run starts, and returns its environment and standard input.
func (f *furtherRuns) prepare(program string, args []string, env environ.Env) (_ environ.Env, _ *os.File, err error) {
	if !f.wanted() {
		return env, os.Stdin, nil
	}
	f.job, f.started = rerun.Job{Program: program, Arguments: args, Env: env}, time.Now()
	if f.job.Input, err = rerun.RecordInput(f.runner.Scratch); err != nil {
		return nil, nil, err
	}
	if f.failAllocations {
		return env.Option("observe", "stacks"), f.job.Input.First, nil
	}
	return env.Option("observe", "blocks"), f.job.Input.First, nil
}

// run follows the first run, whose reports are in folder. build makes a report of checks. There is always a report.
func (f *furtherRuns) run(folder string, ended watchedRun, checks []*rawreport.Check, build func([]*rawreport.Check) *leakreport.Report) (*leakreport.Report, error) {
	if !f.wanted() || ended.interrupted {
		return build(checks), nil
	}
	const atLeast, slower = 30 * time.Second, 20
	plain := &rerun.Outcome{Checks: checks, PID: ended.pid, Signal: unix.Signal(max(ended.exitCode-128, 0)), Took: time.Since(f.started)}
	f.job.Limit = atLeast + slower*plain.Took
	ctx, stop := signal.NotifyContext(context.Background(), slices.DeleteFunc([]os.Signal{unix.SIGINT, unix.SIGTERM, unix.SIGHUP, unix.SIGQUIT}, signal.Ignored)...)
	defer stop()
	defer f.progress.clear()
	var err error
	if plain.Notes, err = notes.Read(folder); err == nil && f.failAllocations {
		f.campaign.Runner, f.campaign.Command, f.campaign.Progress = &f.runner, f.job, f.progress.show
		err = f.campaign.Run(ctx, plain)
	}
	for _, found := range f.campaign.Found {
		checks = append(checks, found.Check)
	}
	report := build(checks)
	if f.failAllocations {
		report.Trials = &f.campaign.Tally
	}
	if f.explain {
		err = errors.Join(err, f.explainAll(ctx, report, plain.Samples))
	}
	if ctx.Err() != nil {
		err = errors.New("interrupted, so the report is incomplete")
	}
	return report, err
}

// explainAll runs each job that found leaks. samples are those of the plain run, if it took any.
func (f *furtherRuns) explainAll(ctx context.Context, report *leakreport.Report, samples []*notes.Sample) (err error) {
	jobs, findings := map[string]rerun.Job{"": f.job}, map[string][]*leakreport.Finding{}
	for _, found := range f.campaign.Found {
		found.Job.Limit = f.job.Limit
		jobs[found.Failure.Key()] = found.Job
	}
	var keys []string
	for _, finding := range report.Findings {
		if key := finding.Failure.Key(); finding.Kind.IsLeak() {
			if findings[key] = append(findings[key], finding); len(findings[key]) == 1 {
				keys = append(keys, key)
			}
		}
	}
	explainer := explain.New(&f.runner, f.progress.show)
	for _, key := range keys {
		if f.failAllocations {
			samples = nil
			if outcome, err := f.runner.Run(ctx, jobs[key].With("observe", "blocks")); err == nil {
				samples = outcome.Samples
			}
		}
		err = errors.Join(err, explainer.Explain(ctx, jobs[key], findings[key], samples))
	}
	return err
}
