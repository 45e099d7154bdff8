// Command gleaner runs programs on the collector, hunts their leaks and reads their source.
package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"
)

// version is set by the Makefile.
var version = "dev"

// exitTrouble is the exit code for bad usage and for failures of gleaner itself.
const exitTrouble = 2

// exitStatus is an error that ends the command with a code and no further message.
type exitStatus int

func (s exitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

// subcommands is filled by the init function of each subcommand's file.
var subcommands []func() *cobra.Command

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:           "gleaner",
		Short:         "A garbage collector and leak hunter for C programs",
		Version:       version,
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	for _, build := range subcommands {
		command := build()
		completeValues(command)
		root.AddCommand(command)
	}
	return root
}

func main() {
	err := newRoot().Execute()
	if status, ok := errors.AsType[exitStatus](err); ok {
		os.Exit(int(status))
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "gleaner:", err)
		os.Exit(exitTrouble)
	}
}
