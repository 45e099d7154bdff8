package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// offerChoices makes a shell offer a flag's values.
func offerChoices(command *cobra.Command, flag string, values ...string) {
	cobra.CheckErr(command.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)))
}

// completeValues goes by the name that the help gives to each flag's value. What it leaves out is completed as a file.
func completeValues(command *cobra.Command) {
	command.Flags().VisitAll(func(flag *pflag.Flag) {
		switch value, _ := pflag.UnquoteUsage(flag); value {
		case "N", "NAME", "ADDRESS", "duration":
			offerChoices(command, flag.Name)
		case "PROGRAM":
			cobra.CheckErr(command.RegisterFlagCompletionFunc(flag.Name, func(_ *cobra.Command, _ []string, start string) ([]string, cobra.ShellCompDirective) {
				return completeCommandLine(command, nil, start)
			}))
		}
	})
}

// completeCommandLine offers the programs on PATH for the first word, and files for a path or a later word.
func completeCommandLine(_ *cobra.Command, words []string, start string) ([]string, cobra.ShellCompDirective) {
	var programs []string
	if len(words) == 0 && start != "" && !strings.Contains(start, "/") {
		for _, folder := range filepath.SplitList(os.Getenv("PATH")) {
			entries, _ := os.ReadDir(folder)
			for _, entry := range entries {
				if !strings.HasPrefix(entry.Name(), start) {
					continue
				}
				if _, err := exec.LookPath(entry.Name()); err == nil {
					programs = append(programs, entry.Name())
				}
			}
		}
	}
	slices.Sort(programs)
	return slices.Compact(programs), cobra.ShellCompDirectiveDefault
}
