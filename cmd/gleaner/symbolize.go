package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"gleaner/cmd/gleaner/internal/leaks/leakreport"
	"gleaner/cmd/gleaner/internal/leaks/reachable"
	"gleaner/cmd/gleaner/internal/rawreport"
	"gleaner/cmd/gleaner/internal/render"
	"gleaner/cmd/gleaner/internal/symbolize"
)

// exitLeaks is LeakSanitizer's exit code for a run with leaks.
const exitLeaks = 23

func init() { subcommands = append(subcommands, newSymbolizeCommand) }

func newSymbolizeCommand() *cobra.Command {
	var save string
	command := &cobra.Command{
		Use:    "symbolize",
		Short:  "Print the raw leak report on standard input; libgleaner-malloc.so runs this",
		Hidden: true,
		Args:   cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			if save != "" {
				return saveQuietly(save)
			}
			return printRawReport()
		},
	}
	command.Flags().StringVar(&save, "save", "", "name the frames of the raw report in `FILE` for gleaner leaks, and print nothing")
	return command
}

// saveQuietly keeps out of the program's output. gleaner leaks will meet the same error and show it.
func saveQuietly(path string) error {
	if rawreport.Save(path, reachable.Add) != nil {
		return exitStatus(exitTrouble)
	}
	return nil
}

func printRawReport() error {
	check, err := rawreport.Read(os.Stdin, symbolize.New())
	if err != nil {
		return fmt.Errorf("standard input: %w", err)
	}
	report, err := leakreport.Build([]*rawreport.Check{check}, nil)
	if err != nil || len(report.Findings) == 0 {
		return err
	}
	if err := render.ProcessText(os.Stderr, report, check.PID, applySanitizerOptions(check.Options, report)); err != nil {
		return err
	}
	return exitStatus(exitLeaks)
}
