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
	return b.throughputCommand("alloc WORKLOAD...", "Allocation workloads", b.allocationWorkloads)
}

func (b *bench) incrementalCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "incremental WORKLOAD...",
		Short: "Allocation workloads in incremental mode, beside Gleaner's default",
		RunE: func(_ *cobra.Command, names []string) error {
			workloads, err := b.allocationWorkloads(names)
			if err != nil {
				return err
			}
			incremental := b.gleaner.With("GC_ENABLE_INCREMENTAL=1")
			incremental.Name = "incremental"
			heading("Allocation workloads, incremental mode over Gleaner's default")
			return b.printComparison(workloads, incremental, b.gleaner)
		},
	}
}

func (b *bench) allocationWorkloads(names []string) ([]benchrun.Workload, error) {
	workloads := make([]benchrun.Workload, len(names))
	for i, name := range names {
		workloads[i] = benchrun.Workload{Name: name, Argv: []string{filepath.Join(b.programs, "workloads", name)}}
	}
	return workloads, cobra.MinimumNArgs(1)(nil, names)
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
	if markers == defaultMarkers {
		heading("%s, default settings", title)
		return b.printComparison(workloads, b.gleaner, compat.LibGC)
	}
	setting := "GC_MARKERS=" + markers
	heading("%s, %s on both", title, setting)
	return b.printComparison(workloads, b.gleaner.With(setting), compat.LibGC.With(setting))
}

func (b *bench) printComparison(workloads []benchrun.Workload, subject, peer benchrun.Variant) error {
	results := make([]benchrun.Result, len(workloads))
	for i, workload := range workloads {
		var err error
		if results[i], err = benchrun.Compare(workload, []benchrun.Variant{peer, subject}, b.repeats); err != nil {
			return err
		}
	}
	benchrun.WriteRatios(os.Stdout, results, subject.Name, peer.Name)
	return nil
}
