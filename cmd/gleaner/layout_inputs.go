package main

import (
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"gleaner/cmd/gleaner/internal/source/csource"
)

// sourceOptions are the flags that layout and vet share.
type sourceOptions struct {
	database     string
	pointerTypes []string
}

func (o *sourceOptions) register(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVarP(&o.database, "database", "p", "", "take files and flags from `compile_commands.json`, or from the one in a folder")
	flags.StringSliceVar(&o.pointerTypes, "pointer-type", nil, "treat the typedef `NAME` like uintptr_t, as one that may hold an address")
	command.SetFlagErrorFunc(func(_ *cobra.Command, err error) error {
		if strings.HasPrefix(err.Error(), "unknown") {
			return fmt.Errorf("%w (the compiler's flags go after --)", err)
		}
		return err
	})
}

// commands says how to compile each input. Flags after -- follow those of a database.
func (o *sourceOptions) commands(command *cobra.Command, arguments []string) ([]csource.Command, error) {
	files, flags := arguments, []string(nil)
	if dash := command.ArgsLenAtDash(); dash >= 0 {
		files, flags = arguments[:dash], arguments[dash:]
	}
	var commands []csource.Command
	switch {
	case o.database != "":
		var err error
		if commands, err = csource.ReadDatabase(o.database); err != nil {
			return nil, err
		}
		if len(files) > 0 {
			commands = csource.Select(commands, files)
		}
	case len(files) == 0:
		return nil, errors.New("no input: name C files, or give -p compile_commands.json")
	default:
		for _, file := range files {
			commands = append(commands, csource.Command{File: file})
		}
	}
	for i := range commands {
		commands[i].Flags = slices.Concat(commands[i].Flags, flags)
	}
	return commands, nil
}

// readingGrowth is how far the Go heap may grow between collections, in percent. Parsing makes much garbage.
const readingGrowth = 300

// readEach reads the files in parallel, and shows a terminal how far it is.
func readEach[T any](commands []csource.Command, depth csource.Depth, visit func(*csource.Unit) (T, error)) ([]T, []csource.Problem) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(readingGrowth)
	}
	var line progress
	defer line.clear()
	return csource.Each(commands, depth, func(done int) {
		if isTerminal(os.Stderr) && len(commands) > 1 {
			line.show(fmt.Sprintf("read %d of %d files", done, len(commands)))
		}
	}, visit)
}

// reportProblems prints why files were not read, and returns the exit status that follows.
func reportProblems(problems []csource.Problem) error {
	for _, problem := range problems {
		fmt.Fprintln(os.Stderr, problem)
	}
	if len(problems) > 0 {
		return exitStatus(exitTrouble)
	}
	return nil
}
