package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"gleaner/cmd/gleaner/internal/render"
	"gleaner/cmd/gleaner/internal/symbolize"
	"gleaner/cmd/gleaner/internal/why/retention"
	"gleaner/cmd/gleaner/internal/why/snapshot"
)

func init() { subcommands = append(subcommands, newWhyCommand) }

// whyQuestion is one run of gleaner why.
type whyQuestion struct {
	top, frames int
	address     string
	asJSON      bool
	html, pprof string
	color       colorChoice
	showsSteps  bool
	progress    progress
}

func newWhyCommand() *cobra.Command {
	var question whyQuestion
	command := &cobra.Command{
		Use:   "why [flags] [OLDER] SNAPSHOT",
		Short: "Show what keeps a heap's memory reachable, or what made it grow",
		Long: `Show what retains the most memory in a heap snapshot, and the path from a root down to it.
Given two snapshots of a program, show what grew from the first to the second.`,
		Example: `  GLEANER_OPTIONS=snapshot=app.heap gleaner leaks -- ./app
  gleaner why app.heap
  gleaner why --html app.html app.heap
  gleaner why morning.heap evening.heap
  gleaner why --address 0x7f3a5c012340 app.heap`,
		RunE: func(_ *cobra.Command, args []string) error { return question.answer(args) },
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.IntVar(&question.top, "top", 5, "show the `N` largest roots and holders")
	flags.IntVar(&question.frames, "frames", 3, "tell allocation sites apart by `N` functions")
	flags.StringVar(&question.address, "address", "", "explain only the block that holds this hexadecimal `ADDRESS`")
	flags.BoolVar(&question.asJSON, "json", false, "print JSON")
	flags.StringVar(&question.html, "html", "", "also write a page with a flame graph of what retains what to `FILE`")
	flags.StringVar(&question.pprof, "pprof", "", "also write that graph as a pprof profile to `FILE`")
	flags.BoolVar(&question.showsSteps, "progress", false, "name each step on standard error, as on a terminal")
	addColorFlag(command, &question.color)
	return command
}

func (q *whyQuestion) answer(paths []string) error {
	graphs := []struct {
		flag, path string
		render     func(io.Writer, *retention.Report) error
	}{{"html", q.html, render.WhyHTML}, {"pprof", q.pprof, render.WhyPprof}}
	for _, graph := range graphs {
		if graph.path == standardOutput {
			return fmt.Errorf("--%s needs a file, since the report goes to standard output", graph.flag)
		} else if err := checkWritable(graph.path); err != nil && graph.path != "" {
			return fmt.Errorf("--%s: cannot write %s: %w", graph.flag, graph.path, err)
		}
	}
	// The heap is a few great arrays with no pointers, so collecting often costs little, and halves the memory.
	debug.SetGCPercent(10)
	report, err := q.report(paths)
	for _, graph := range graphs {
		if err == nil && graph.path != "" {
			q.step("writing " + graph.path)
			var content bytes.Buffer
			if err = graph.render(&content, report); err == nil {
				err = writeWhole(graph.path, content.Bytes())
			}
		}
	}
	if q.progress.clear(); err != nil {
		return err
	}
	if q.asJSON {
		return render.JSON(os.Stdout, report)
	}
	if err := render.Why(os.Stdout, report, q.color.style(os.Stdout)); err != nil {
		return err
	}
	if q.address != "" && len(report.Holders) == 0 {
		_, err = fmt.Printf("\nNo root reaches the block at %s.\n", q.address)
	}
	return err
}

func (q *whyQuestion) report(paths []string) (*retention.Report, error) {
	address, err := strconv.ParseUint(strings.TrimPrefix(strings.ToLower(q.address), "0x"), 16, 64)
	switch {
	case len(paths) == 0 || len(paths) > 2:
		return nil, errors.New("why needs a snapshot, or an older and a newer one; GLEANER_OPTIONS=snapshot=FILE writes one")
	case q.top < 1 || q.frames < 1:
		return nil, errors.New("--top and --frames must be at least 1")
	case q.address != "" && err != nil:
		return nil, fmt.Errorf("--address: %q is not a hexadecimal number", q.address)
	case q.address != "" && len(paths) == 2:
		return nil, errors.New("--address takes one snapshot")
	}
	heaps, err := q.load(paths)
	if err != nil {
		return nil, err
	}
	switch q.step("finding the largest structures"); {
	case q.address != "":
		return heaps[0].Block(address)
	case len(heaps) == 2:
		return heaps[1].Growth(heaps[0], q.top), nil
	}
	return heaps[0].Largest(q.top), nil
}

func (q *whyQuestion) load(paths []string) (heaps []*retention.Heap, err error) {
	symbolizer := symbolize.New()
	for _, path := range paths {
		q.step("reading " + path)
		content, err := snapshot.ReadFile(path)
		if err != nil {
			return nil, err
		}
		heap, err := retention.Load(content, symbolizer, q.frames, q.step)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		heaps = append(heaps, heap)
	}
	q.progress.clear()
	for _, path := range symbolizer.Missing() {
		fmt.Fprintf(os.Stderr, "gleaner: %q is missing or has been rebuilt, so its functions and globals have no names\n", path)
	}
	return heaps, nil
}

// step frees the arrays of the last step, so that the next can take their place.
func (q *whyQuestion) step(name string) {
	if q.showsSteps || isTerminal(os.Stderr) {
		q.progress = progress{} // there are few steps, so none is left out
		q.progress.show(name)
	}
	runtime.GC()
}
