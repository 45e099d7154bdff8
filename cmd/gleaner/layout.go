package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"gleaner/cmd/gleaner/internal/source/csource"
	"gleaner/cmd/gleaner/internal/source/layout"
)

func init() { subcommands = append(subcommands, newLayoutCommand) }

type layoutOptions struct {
	sourceOptions
	format string
	output layoutOutput
	all    bool
}

func newLayoutCommand() *cobra.Command {
	var options layoutOptions
	command := &cobra.Command{
		Use:   "layout [flags] FILE... [-- CFLAGS]",
		Short: "Write a header that allocates C types precisely",
		Long: `Layout finds the words of each C type that may hold pointers, and writes a header with which
GLEANER_NEW(type), GLEANER_NEW_ARRAY(type, count) and GLEANER_NEW_FLEX(type, member, count)
allocate objects that the collector scans only at those words.`,
		Example: `  gleaner layout -o layouts.h types.h -- -Iinclude
  gleaner layout --format json -p compile_commands.json`,
		RunE: func(command *cobra.Command, arguments []string) error {
			commands, err := options.commands(command, arguments)
			if err != nil {
				return err
			}
			return options.run(commands)
		},
	}
	options.register(command)
	flags := command.Flags()
	flags.StringVar(&options.format, "format", "header", "header or json")
	offerChoices(command, "format", "header", "json")
	flags.StringVarP(&options.output.path, "output", "o", "", "write to `FILE`, which the inputs may include, instead of standard output")
	flags.BoolVar(&options.all, "all", false, "include the types of included headers")
	return command
}

func (o *layoutOptions) run(commands []csource.Command) error {
	if o.format != "header" && o.format != "json" {
		return fmt.Errorf("unknown format %q: choose header or json", o.format)
	}
	// A wildcard such as *.h takes in the last run's header.
	commands = slices.DeleteFunc(commands, func(c csource.Command) bool { return layout.IsGenerated(c.Path()) })
	if len(commands) == 0 {
		return errors.New("every input is a header that gleaner layout wrote: name the files that define the types")
	}
	if err := o.output.prepare(commands); err != nil {
		return err
	}
	defer o.output.abandon()

	options := layout.Options{All: o.all, PointerTypes: o.pointerTypes}
	files, problems := readEach(commands, options.Depth(), func(unit *csource.Unit) (layout.File, error) {
		return layout.Read(unit, options)
	})
	for _, warning := range layout.Warnings(files) {
		fmt.Fprintln(os.Stderr, warning)
	}
	status := reportProblems(problems)
	if len(files) == 0 {
		return status
	}
	// A file that could not be read may be the one that declares it.
	if name, found := layout.Undeclared(files, o.pointerTypes); found && status == nil {
		return fmt.Errorf("--pointer-type %q: no input declares a typedef of that name", name)
	}
	var text bytes.Buffer
	var err error
	if o.format == "json" {
		err = layout.WriteJSON(&text, files)
	} else {
		err = layout.WriteHeader(&text, files, filepath.Dir(o.output.path))
	}
	if err == nil {
		err = o.output.write(text.Bytes(), status == nil)
	}
	if err != nil {
		return err
	}
	return status
}
