// Command check runs Debian's libgc clients on Gleaner and compares their output with a run on libgc.
package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"gleaner/bench/benchrun"
	"gleaner/compat"
)

// leastCollections is one more than a collector may make at start-up.
const leastCollections = 2

type checker struct {
	library, work      string
	repeats            int
	env                []string
	long, packagesOnly bool
}

func main() {
	var c checker
	command := &cobra.Command{
		Use:          "check [CLIENT...]",
		Short:        "Run Debian's libgc clients on Gleaner and compare their output with a run on libgc",
		SilenceUsage: true,
		RunE:         func(_ *cobra.Command, names []string) error { return c.run(names) },
	}
	flags := command.Flags()
	flags.StringVar(&c.library, "library", "build/lib/gleaner/libgc.so.1", "Gleaner under libgc's soname")
	flags.StringVar(&c.work, "work", "build/compat/clients", "folder for the prepared workloads")
	flags.IntVar(&c.repeats, "repeats", 1, "runs of each client on Gleaner")
	flags.StringArrayVar(&c.env, "env", nil, "NAME=VALUE for the runs on Gleaner")
	flags.BoolVar(&c.long, "long", false, "run the compilers instead")
	flags.BoolVar(&c.packagesOnly, "packages-only", false, "only name the Debian packages that are missing")
	if command.Execute() != nil {
		os.Exit(1)
	}
}

func (c checker) run(names []string) error {
	if c.repeats < 1 {
		return fmt.Errorf("--repeats must be at least 1, not %d", c.repeats)
	}
	clients := compat.Clients
	if c.long {
		clients = compat.LongClients
	}
	clients, err := compat.Select(clients, names)
	if err != nil {
		return err
	}
	if err := compat.CheckInstalled(clients); err != nil || c.packagesOnly {
		return err
	}
	gleaner, err := compat.Gleaner(c.library)
	if err != nil {
		return err
	}
	failed := 0
	for _, client := range clients {
		if err := c.check(client, gleaner.With(c.env...)); err != nil {
			fmt.Printf("FAIL %s: %v\n", client.Name, err)
			failed++
		}
	}
	fmt.Printf("compat: %d passed, %d failed\n", len(clients)-failed, failed)
	if failed > 0 {
		return errors.New("some programs failed")
	}
	return nil
}

func (c checker) check(client compat.Client, gleaner benchrun.Variant) error {
	workload, err := client.Workload(c.work)
	if err != nil {
		return err
	}
	reference, err := benchrun.Measure(workload, compat.LibGC)
	if err != nil {
		return err
	}
	if !bytes.Contains(lastLine(reference.Stdout), []byte(client.Ending)) {
		return fmt.Errorf("on libgc it ends with %.200q, not %q", lastLine(reference.Stdout), client.Ending)
	}
	collections := 0
	for run := range c.repeats {
		count, err := runOnGleaner(workload, gleaner, reference)
		if err != nil {
			return fmt.Errorf("run %d of %d: %w", run+1, c.repeats, err)
		}
		collections += count
	}
	fmt.Printf("ok   %-16s runs: %d, collections a run: %d\n", client.Name, c.repeats, collections/c.repeats)
	return nil
}

func lastLine(text []byte) []byte {
	text = bytes.TrimSpace(text)
	return text[bytes.LastIndexByte(text, '\n')+1:]
}

// runOnGleaner returns the number of collections in Gleaner's log, which proves that it was loaded.
func runOnGleaner(workload benchrun.Workload, gleaner benchrun.Variant, reference benchrun.Sample) (int, error) {
	logPath := filepath.Join(workload.Dir, "collections.log")
	if err := os.WriteFile(logPath, nil, 0o666); err != nil {
		return 0, err
	}
	sample, err := benchrun.Measure(workload, gleaner.With("GC_PRINT_STATS=1", "GC_LOG_FILE="+logPath))
	if err != nil {
		return 0, err
	}
	if err := workload.Agree(reference, sample); err != nil {
		return 0, fmt.Errorf("the output differs from libgc's: %w\n%.2000s", err, sample.Stderr)
	}
	// Gleaner reports a misuse or an unsound heap and goes on.
	if bytes.Contains(sample.Stderr, []byte("gleaner: ")) {
		return 0, fmt.Errorf("the collector complained:\n%.2000s", sample.Stderr)
	}
	log, err := os.ReadFile(logPath)
	if err != nil {
		return 0, err
	}
	collections := bytes.Count(log, []byte("gleaner: collection "))
	if collections < leastCollections {
		return 0, fmt.Errorf("%d collections by Gleaner are in %s: it was not loaded or did not collect", collections, logPath)
	}
	return collections, nil
}
