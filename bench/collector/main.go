// Command collector measures Gleaner against the system's libgc, on the same binaries.
//
// Each subcommand is a section of make bench and prints Markdown tables. The C programs that it
// runs are in ../workloads and ../probes, and the real programs are those of package compat.
package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"gleaner/bench/benchrun"
	"gleaner/compat"
)

// bench holds what all sections share.
type bench struct {
	library  string
	programs string
	repeats  int
	gleaner  benchrun.Variant
}

func main() {
	var b bench
	root := &cobra.Command{
		Use:          "collector",
		Short:        "Measure Gleaner against the system's libgc",
		SilenceUsage: true,
		PersistentPreRunE: func(*cobra.Command, []string) (err error) {
			b.gleaner, err = compat.Gleaner(b.library)
			return err
		},
	}
	flags := root.PersistentFlags()
	flags.StringVar(&b.library, "library", "build/lib/gleaner/libgc.so.1", "Gleaner under libgc's soname")
	flags.StringVar(&b.programs, "programs", "build/bench", "folder that holds the built workloads/ and probes/")
	flags.IntVar(&b.repeats, "repeats", 3, "runs on each collector, of which the median is shown")
	root.AddCommand(b.allocCommand(), b.incrementalCommand(), b.realCommand(), b.scaleCommand(), b.pausesCommand(), b.startCommand())
	if root.Execute() != nil {
		os.Exit(1)
	}
}

func heading(format string, args ...any) { fmt.Printf("## "+format+"\n\n", args...) }
