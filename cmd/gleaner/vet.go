package main

import (
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"gleaner/cmd/gleaner/internal/source/csource"
	"gleaner/cmd/gleaner/internal/source/ir"
	"gleaner/cmd/gleaner/internal/source/vet"
)

func init() { subcommands = append(subcommands, newVetCommand) }

// exitWarnings is the exit code of vet when it has read every file and found something.
const exitWarnings = 1

var vetFormats = map[string]func(vet.Report, io.Writer) error{
	"text": vet.Report.WriteText, "json": vet.Report.WriteJSON, "sarif": vet.Report.WriteSARIF,
}

type vetOptions struct {
	sourceOptions
	format string
}

func newVetCommand() *cobra.Command {
	var checks strings.Builder
	for _, check := range vet.Checks {
		fmt.Fprintf(&checks, "  %-20s%s\n", check.Name, check.Summary)
	}
	var options vetOptions
	command := &cobra.Command{
		Use:   "vet [flags] FILE... [-- CFLAGS]",
		Short: "Warn of C code that hides pointers from the collector",
		Long: "Vet follows pointers through the functions of all the files, and warns of:\n\n" + checks.String() + `
The comment /* gleaner:ignore */ silences its line, or the next if it stands alone.
The exit code is 1 if there are warnings, and 2 if a file could not be read.`,
		Example: `  gleaner vet src/*.c -- -Iinclude
  gleaner vet --format sarif -p compile_commands.json`,
		RunE: func(command *cobra.Command, arguments []string) error {
			commands, err := options.commands(command, arguments)
			if err != nil {
				return err
			}
			return options.run(commands)
		},
	}
	options.register(command)
	command.Flags().StringVar(&options.format, "format", "text", "text, json or sarif")
	offerChoices(command, "format", "text", "json", "sarif")
	return command
}

func (o *vetOptions) run(commands []csource.Command) error {
	write, known := vetFormats[o.format]
	if !known {
		return fmt.Errorf("unknown format %q: choose text, json or sarif", o.format)
	}
	units, problems := readEach(commands, csource.Bodies, func(unit *csource.Unit) (*ir.Unit, error) {
		return vet.Read(unit, vet.Options{PointerTypes: o.pointerTypes}), nil
	})
	report := vet.Report{Version: version, Findings: vet.Program(units), Problems: problems}
	if err := write(report, os.Stdout); err != nil {
		return err
	}
	if status := reportProblems(problems); status != nil || len(report.Findings) == 0 {
		return status
	}
	return exitStatus(exitWarnings)
}
