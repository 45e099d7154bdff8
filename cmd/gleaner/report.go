package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"gleaner/cmd/gleaner/internal/leaks/leakreport"
	"gleaner/cmd/gleaner/internal/rawreport"
)

func init() { subcommands = append(subcommands, newReportCommand) }

func newReportCommand() *cobra.Command {
	var judge leakJudge
	command := &cobra.Command{
		Use:   "report [flags] REPORT.json...",
		Short: "Merge the JSON reports of several runs of gleaner leaks",
		Long: `Merge the reports that gleaner leaks --json wrote, as for the shards of a test suite, and treat them as one run.

The exit code is that of the first command that failed, else 23 if there are findings or a check failed, else 0.`,
		Example: `  gleaner report shard-*.json
  gleaner report --baseline leaks.json --sarif leaks.sarif shard-*.json
  gleaner report --unfold leaks.json`,
		RunE: func(_ *cobra.Command, paths []string) error { return mergeReports(&judge, paths) },
	}
	command.Flags().SortFlags = false
	judge.addFlags(command)
	return command
}

func mergeReports(judge *leakJudge, paths []string) error {
	if len(paths) == 0 {
		return errors.New("report needs the files that gleaner leaks --json wrote, as in: gleaner report a.json b.json")
	}
	err := judge.prepare()
	shards := make([]*leakreport.Report, len(paths))
	for i := 0; i < len(paths) && err == nil; i++ {
		shards[i], err = leakreport.ReadJSON(paths[i])
	}
	if err != nil {
		return err
	}
	for i, shard := range shards {
		if shard.ExitCode != 0 {
			fmt.Fprintf(os.Stderr, "gleaner: %s: %s failed with exit code %d\n", paths[i], rawreport.ShellWords(shard.Command), shard.ExitCode)
		}
	}
	return judge.conclude(leakreport.Merge(shards, judge.rules), nil)
}
