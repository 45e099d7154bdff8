// Command vet runs gleaner vet on real clients of libgc, as they are and with faults planted in them.
// It prints each warning on the unchanged code and each fault that is missed, for a verdict, and then the counts.
package main

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"

	"github.com/spf13/cobra"

	"gleaner/bench/benchrun"
)

type options struct {
	gleaner, work    string
	wraps, swaps     int
	swapsTogether    int
	withoutTheTiming bool
}

// score counts the plants of one check and sort.
type score struct{ found, planted int }

func (s score) String() string { return fmt.Sprintf("%d of %d", s.found, s.planted) }

type sort struct {
	check string
	swap  bool
}

// measure returns a client's row of the table, and adds to the scores.
func (o options) measure(c client, scores map[sort]score) ([]string, error) {
	t, err := c.unpack(o.work)
	if err != nil {
		return nil, err
	}
	warnings, cpu, err := t.vet(o.gleaner, t.names)
	if err != nil {
		return nil, err
	}
	for _, w := range warnings {
		fmt.Printf("%s warns: %s:%d: %s [%s]\n", c.name, w.File, w.Line, w.Message, w.Check)
	}
	batches, err := o.plants(t)
	if err != nil {
		return nil, err
	}
	var total score
	for _, batch := range batches {
		names, err := t.write(batch)
		if err != nil {
			return nil, err
		}
		raised, _, err := t.vet(o.gleaner, names)
		if err != nil {
			return nil, err
		}
		for _, p := range batch {
			s, found := scores[sort{p.check, p.swap}], 0
			if slices.ContainsFunc(raised, p.isFoundBy) {
				found = 1
			} else {
				fmt.Printf("%s misses: %s:%d: %s [%s]\n", c.name, p.file, p.line, p.text, p.check)
			}
			scores[sort{p.check, p.swap}], total = score{s.found + found, s.planted + 1}, score{total.found + found, total.planted + 1}
		}
	}
	row := []string{c.name, fmt.Sprint(len(t.names)), fmt.Sprint(t.lines()), fmt.Sprint(len(warnings)), total.String(), fmt.Sprintf("%.1f", cpu.Seconds())}
	if o.withoutTheTiming {
		return append(row, "", ""), nil
	}
	compiling, err := t.compile()
	return append(row, fmt.Sprintf("%.1f", compiling.Seconds()), fmt.Sprintf("%.2f", cpu.Seconds()/compiling.Seconds())), err
}

// plants returns the faults in batches, each of which makes one program.
func (o options) plants(t *tree) ([][]plant, error) {
	compiled, err := t.compiledLines(regexp.MustCompile(t.maker + "|" + t.scanned))
	if err != nil {
		return nil, err
	}
	atomic, malloc := t.swap(compiled, func(file, name string) bool { return t.holdsPointers(o.gleaner, file, name) }, o.swaps)
	wrapped := t.wrap(compiled, o.wraps)
	if len(wrapped) == 0 || len(atomic) == 0 {
		return nil, fmt.Errorf("this version of %s has no place for the faults", t.name)
	}
	// Memory from malloc that points only at more of the same has no fault, so few types change at once.
	together := max(1, min(o.swapsTogether, len(malloc)/3))
	return slices.AppendSeq([][]plant{wrapped, atomic}, slices.Chunk(malloc, together)), nil
}

func (o options) run(names []string) error {
	chosen, err := benchrun.Select(clients, names, func(c client) string { return c.name })
	if err != nil {
		return err
	}
	rows := [][]string{{"client", "files", "lines", "warnings", "planted faults found", "vet CPU s", "gcc -O2 CPU s", "ratio"}}
	scores := map[sort]score{}
	var failures error
	for _, c := range chosen {
		if row, err := o.measure(c, scores); err != nil {
			failures = errors.Join(failures, fmt.Errorf("%s: %w", c.name, err))
		} else {
			rows = append(rows, row)
		}
	}
	fmt.Println()
	benchrun.WriteTable(os.Stdout, rows)
	rows = [][]string{{"check", "code added", "allocator changed"}}
	for _, w := range wrappings {
		rows = append(rows, []string{w.check, scores[sort{w.check, false}].String(), scores[sort{w.check, true}].String()})
	}
	benchrun.WriteTable(os.Stdout, rows)
	for _, files := range []int{20, 200} {
		if o.withoutTheTiming {
			break
		}
		lines, cpu, err := timeGenerated(o.gleaner, o.work, files)
		if err != nil {
			return errors.Join(failures, err)
		}
		fmt.Printf("%d generated lines: %.2f CPU s\n", lines, cpu.Seconds())
	}
	return failures
}

func main() {
	var o options
	command := &cobra.Command{
		Use: "vet [flags] [CLIENT...]", SilenceUsage: true,
		RunE: func(_ *cobra.Command, names []string) error { return o.run(names) },
	}
	flags := command.Flags()
	flags.StringVar(&o.gleaner, "command", "gleaner", "the gleaner command, by an absolute path or on PATH")
	flags.StringVar(&o.work, "work", "build/bench/vet", "where the sources are kept")
	flags.IntVar(&o.wraps, "added", 6, "how many faults of each check to add to a client")
	flags.IntVar(&o.swaps, "changed", 12, "how many types of a client get another allocator")
	flags.IntVar(&o.swapsTogether, "together", 4, "the most types that move to malloc in one program")
	flags.BoolVar(&o.withoutTheTiming, "counts-only", false, "leave out the compiler and the generated programs")
	if command.Execute() != nil {
		os.Exit(1)
	}
}
