package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"gleaner/cmd/gleaner/internal/leaks/leakreport"
	"gleaner/cmd/gleaner/internal/leaks/proctree"
	"gleaner/cmd/gleaner/internal/leaks/reachable"
	"gleaner/cmd/gleaner/internal/leaks/rerun"
	"gleaner/cmd/gleaner/internal/rawreport"
	"gleaner/cmd/gleaner/internal/symbolize"
)

func init() { subcommands = append(subcommands, newLeaksCommand) }

// leakHunt is one run of gleaner leaks.
type leakHunt struct {
	leakJudge
	policy      proctree.Policy
	check, skip []string
	wait        time.Duration
	reachable   bool
	further     furtherRuns
	abort       bool
	clean       bool // the exit code is the command's own, and hides no finding
}

func newLeaksCommand() *cobra.Command {
	var hunt leakHunt
	command := &cobra.Command{
		Use:   "leaks [flags] -- COMMAND [ARG...]",
		Short: "Run a command and report the leaks of every program that it starts",
		Long: `Run a command and report the leaks and bad frees of every program that it starts.

The programs' output and exit codes are left alone, and system tools are left out.
The exit code is the command's if it fails, else 23 if there are findings or a check failed, else 0.`,
		Example: `  gleaner leaks -- make check
  gleaner leaks --html leaks.html --json leaks.json -- ./server --selftest
  gleaner leaks --explain -- ./test_parser
  gleaner leaks --fail-allocations -- make check
  gleaner leaks --baseline leaks.json --junit leaks.xml -- ctest`,
		ValidArgsFunction: completeCommandLine,
		RunE: func(_ *cobra.Command, args []string) error {
			err := hunt.run(args)
			if hunt.abort && !hunt.clean {
				abortAfter(err)
			}
			return err
		},
	}
	flags := command.Flags()
	flags.SetInterspersed(false)
	flags.SortFlags = false
	hunt.addFlags(command)
	flags.BoolVar(&hunt.abort, "abort", false, "end by SIGABRT on findings, a crash, an error, or if no program could be checked; for test runners that may ignore or invert exit codes")
	flags.StringArrayVar(&hunt.check, "check", nil, "check this system `PROGRAM`, or folder of them, too (may repeat)")
	flags.StringArrayVar(&hunt.skip, "skip", nil, "leave out this `PROGRAM`, or folder of them (may repeat)")
	flags.BoolVar(&hunt.policy.System, "system", false, "check all system tools too")
	flags.DurationVar(&hunt.wait, "wait", 2*time.Second, "how long to wait for programs that outlive the command")
	flags.BoolVar(&hunt.reachable, "reachable", false, "also list the blocks that are reachable at exit, with the roots that hold them")
	hunt.further.addFlags(command)
	return command
}

func (h *leakHunt) run(args []string) error {
	if len(args) == 0 {
		return errors.New("leaks needs a command to run, as in: gleaner leaks -- make check")
	}
	if err := h.prepare(); err != nil {
		return err
	}
	scratch, err := os.MkdirTemp("", "gleaner-leaks-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	folder, err := proctree.CreateFolder(scratch, h.ruleTexts...)
	if err != nil {
		return err
	}
	h.further.runner = rerun.Runner{Scratch: scratch, Policy: &h.policy, Wait: h.wait}
	ended, err := runWatched(args, folder, &h.policy, &h.further, h.reachable)
	if err != nil {
		return err
	}
	report, err := h.collect(folder, ended)
	os.RemoveAll(scratch) // now, since writing to a closed pipe ends the process
	report.Command, report.ExitCode = args, ended.exitCode
	status := h.conclude(report, err)
	blind := len(report.Checked) == 0 && len(report.Unchecked) > 0
	h.clean = err == nil && !ended.killed && !blind && !h.fails(report) && (status == nil || ended.exitCode != 0)
	return status
}

// prepare meets every mistake in the flags before a long run, not after it.
func (h *leakHunt) prepare() error {
	for _, name := range h.check {
		if err := h.policy.Check(name); err != nil {
			return fmt.Errorf("--check: %w", err)
		}
	}
	for _, name := range h.skip {
		if err := h.policy.Skip(name); err != nil {
			return fmt.Errorf("--skip: %w", err)
		}
	}
	return h.leakJudge.prepare()
}

// collect returns all that could be read, even with an error: the run may have taken hours.
func (h *leakHunt) collect(folder string, ended watchedRun) (*leakreport.Report, error) {
	summary, logErr := h.awaitStragglers(folder, ended)
	checks, readErr := rawreport.ReadFolder(folder)
	checks = slices.DeleteFunc(checks, func(check *rawreport.Check) bool { return !h.policy.WantsAsHost(check.Program) })
	symbolizer := symbolize.New()
	for _, check := range checks {
		if check.Snapshot != "" { // the process could not run gleaner symbolize
			readErr = cmp.Or(readErr, reachable.Add(check, symbolizer))
		}
	}
	var rulesErr error
	report, furtherErr := h.further.run(folder, ended, checks, func(checks []*rawreport.Check) (report *leakreport.Report) {
		report, rulesErr = leakreport.Build(checks, h.rules)
		return report
	})
	if report.Summary = summary; h.reachable && report.Reachable == nil {
		report.Reachable = []*leakreport.Finding{}
	}
	return report, errors.Join(cmp.Or(logErr, readErr), rulesErr, furtherErr)
}

// awaitStragglers gives a server that a test has just told to stop the time to make its check.
func (h *leakHunt) awaitStragglers(folder string, ended watchedRun) (proctree.Summary, error) {
	const pollInterval = 50 * time.Millisecond
	for deadline := time.Now().Add(h.wait); ; time.Sleep(pollInterval) {
		summary, err := proctree.Read(folder, ended.pid, ended.path, &h.policy)
		if err != nil || !summary.Busy || time.Now().After(deadline) {
			return summary, err
		}
	}
}
