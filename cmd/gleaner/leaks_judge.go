package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"gleaner/cmd/gleaner/internal/leaks/leakreport"
	"gleaner/cmd/gleaner/internal/leaks/suppress"
	"gleaner/cmd/gleaner/internal/render"
)

// leakJudge is what gleaner leaks and gleaner report share: it excuses findings, writes the outputs and
// chooses the exit code.
type leakJudge struct {
	outputs          leakOutputs
	suppressionFiles []string
	baselineFile     string
	growth           float64
	exitCode         uint8
	strict, verbose  bool

	rules     []suppress.Rule
	ruleTexts []string
	baseline  *leakreport.Report
}

func (j *leakJudge) addFlags(command *cobra.Command) {
	flags := command.Flags()
	j.outputs.addFlags(command)
	flags.BoolVarP(&j.verbose, "verbose", "v", false, "end with a count of the programs that were and were not checked, as on a terminal")
	flags.StringVar(&j.baselineFile, "baseline", "", "fail only on findings that the JSON report in `FILE` lacks, or that have grown")
	flags.Float64Var(&j.growth, "baseline-growth", leakreport.DefaultGrowth, "excuse a leak of up to `N` times its blocks and bytes in the baseline; 0 excuses any growth")
	flags.StringArrayVar(&j.suppressionFiles, "suppressions", nil, "hide what the rules in `FILE` match (may repeat)")
	flags.BoolVar(&j.strict, "strict", false, "also fail if a program could not be checked, or none was")
	flags.Uint8Var(&j.exitCode, "exit-code", exitLeaks, "exit with `N` on findings")
}

// prepare reads the files that the flags name, and checks that the outputs can be written.
func (j *leakJudge) prepare() (err error) {
	if valid := j.growth == 0 || j.growth >= 1; !valid {
		return fmt.Errorf("--baseline-growth is a factor of at least 1, or 0 for no limit, not %v", j.growth)
	}
	if j.rules, j.ruleTexts, err = suppress.ReadWithTexts(j.suppressionFiles...); err != nil {
		return err
	}
	if j.baselineFile != "" {
		if j.baseline, err = leakreport.ReadJSON(j.baselineFile); err != nil {
			return fmt.Errorf("--baseline: %w", err)
		}
	}
	return j.outputs.validate()
}

// conclude writes the report, and returns the exit status. trouble is what went wrong in making the report.
func (j *leakJudge) conclude(report *leakreport.Report, trouble error) error {
	if j.baseline != nil {
		report.MarkKnown(j.baseline, j.growth)
	}
	if trouble = errors.Join(trouble, j.outputs.write(report)); trouble != nil {
		fmt.Fprintln(os.Stderr, "gleaner:", trouble)
	}
	if j.verbose || isTerminal(os.Stderr) {
		_ = render.Coverage(os.Stderr, report) // there is nowhere to complain
	}
	switch {
	case report.ExitCode != 0:
		return exitStatus(report.ExitCode)
	case trouble != nil:
		return exitStatus(exitTrouble)
	case j.fails(report):
		return exitStatus(j.exitCode)
	}
	return nil
}

func (j *leakJudge) fails(report *leakreport.Report) bool {
	return len(report.New()) > 0 || report.AnyFailed() || j.strict && (len(report.Unchecked) > 0 || len(report.Checked) == 0)
}
