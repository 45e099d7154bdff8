package main

import (
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"gleaner/bench/benchrun"
	"gleaner/compat"
)

// defaultMarkers stands for leaving GC_MARKERS unset.
const defaultMarkers = "default"

func (b *bench) allocCommand() *cobra.Command {
	return b.throughputCommand("alloc WORKLOAD...", "Allocation workloads", func(names []string) ([]benchrun.Workload, error) {
		workloads := make([]benchrun.Workload, len(names))
		for i, name := range names {
			workloads[i] = benchrun.Workload{Name: name, Argv: []string{filepath.Join(b.programs, "workloads", name)}}
		}
		return workloads, cobra.MinimumNArgs(1)(nil, names)
	})
}

func (b *bench) realCommand() *cobra.Command {
	var work string
	command := b.throughputCommand("real [CLIENT...]", "Real programs", func(names []string) ([]benchrun.Workload, error) {
		return prepareClients(names, work)
	})
	command.Flags().StringVar(&work, "work", "build/compat/clients", "folder for the prepared workloads")
	return command
}

func prepareClients(names []string, work string) ([]benchrun.Workload, error) {
	clients, err := compat.Select(compat.Clients, names)
	if err != nil {
		return nil, err
	}
	if err := compat.CheckInstalled(clients); err != nil {
		return nil, err
	}
	workloads := make([]benchrun.Workload, len(clients))
	for i, client := range clients {
		if workloads[i], err = client.Workload(work); err != nil {
			return nil, err
		}
	}
	return workloads, nil
}

func (b *bench) throughputCommand(use, title string, choose func([]string) ([]benchrun.Workload, error)) *cobra.Command {
	command := &cobra.Command{Use: use, Short: title + ": wall time, CPU time and peak memory"}
	markers := command.Flags().StringSlice("markers", []string{defaultMarkers, "1"}, "values of GC_MARKERS, a table each")
	command.RunE = func(_ *cobra.Command, names []string) error {
		workloads, err := choose(names)
		if err != nil {
			return err
		}
		for _, count := range *markers {
			if err := b.printRatios(title, workloads, count); err != nil {
				return err
			}
		}
		return nil
	}
	return command
}

func (b *bench) printRatios(title string, workloads []benchrun.Workload, markers string) error {
	variants := []benchrun.Variant{compat.LibGC, b.gleaner}
	if markers == defaultMarkers {
		heading("%s, default settings", title)
	} else {
		heading("%s, GC_MARKERS=%s on both", title, markers)
		for i, variant := range variants {
			variants[i] = variant.With("GC_MARKERS=" + markers)
		}
	}
	results := make([]benchrun.Result, len(workloads))
	for i, workload := range workloads {
		var err error
		if results[i], err = benchrun.Compare(workload, variants, b.repeats); err != nil {
			return err
		}
	}
	benchrun.WriteRatios(os.Stdout, results, b.gleaner.Name, compat.LibGC.Name)
	return nil
}
