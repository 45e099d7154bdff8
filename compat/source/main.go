// Command source builds libgc's clients and its own tests from Debian's source packages, once on libgc
// and once on an installed Gleaner with libgc's development files hidden, and runs their suites on both.
//
// A recipe is a shell script with two functions, which run in the unpacked source. build finds the
// collector in GC_PREFIX or through pkg-config. suite prints "PASS: NAME" or "FAIL: NAME" for each test.
package main

import (
	"embed"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"gleaner/bench/benchrun"
)

//go:embed recipes
var recipes embed.FS

type project struct {
	name   string // of the source package and the recipe
	unpack func(name, cache, tree string) error
	// stress is how many allocations lie between collections in a second run on Gleaner, since a
	// client's tests may be too small to collect by themselves. Zero is no such run.
	stress int
	// allPass accepts no failure, even one that libgc has too.
	allPass bool
}

var projects = []project{
	{name: "libgc", unpack: benchrun.DebianSource, allPass: true},
	{name: "w3m", unpack: benchrun.UpstreamSource, stress: 200},
	{name: "libhomfly", unpack: benchrun.UpstreamSource, stress: 200},
	{name: "fauhdlc", unpack: benchrun.DebianSource, stress: 2000},
}

func main() {
	var prefix, work string
	command := &cobra.Command{
		Use:          "source [PACKAGE...]",
		Short:        "Build libgc's clients and tests from source on libgc and on Gleaner, and run their suites",
		SilenceUsage: true,
		RunE:         func(_ *cobra.Command, names []string) error { return run(prefix, work, names) },
	}
	command.Flags().StringVar(&prefix, "prefix", "/usr/local", "where Gleaner is installed")
	command.Flags().StringVar(&work, "work", "build/compat/source", "folder for the downloads, builds and logs")
	if command.Execute() != nil {
		os.Exit(1)
	}
}

func run(prefix, work string, names []string) error {
	chosen, err := benchrun.Select(projects, names, func(p project) string { return p.name })
	if err != nil {
		return err
	}
	if work, err = filepath.Abs(work); err != nil {
		return err
	}
	gleaner, err := installedGleaner(prefix, work)
	if err != nil {
		return err
	}
	var failures []error
	rows := [][]string{{"tests passed", "libgc", "Gleaner", "collecting often", "collections"}}
	for _, p := range chosen {
		fmt.Fprintln(os.Stderr, "building", p.name)
		cells, err := p.compare(gleaner, work)
		if err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", p.name, err))
		}
		row := make([]string, len(rows[0]))
		copy(row, append([]string{p.name}, cells...))
		rows = append(rows, row)
	}
	benchrun.WriteTable(os.Stdout, rows)
	return errors.Join(failures...)
}

// compare returns as many cells of the project's row as it came to.
func (p project) compare(gleaner collector, work string) (cells []string, err error) {
	theirs, err := p.build(systemLibGC, work)
	if err != nil {
		return nil, err
	}
	reference, err := theirs.suite("suite")
	if err != nil {
		return nil, err
	}
	cells = []string{reference.String()}
	if p.allPass {
		reference = result{passed: reference.passed + len(reference.failed)}
	}
	ours, err := p.build(gleaner, work)
	if err != nil {
		return cells, err
	}
	result, err := ours.suite("suite")
	if err != nil {
		return cells, err
	}
	cells, err = append(cells, result.String(), ""), result.asGoodAs(reference)
	if p.stress != 0 && err == nil {
		if result, err = ours.suite("stress", fmt.Sprint("GLEANER_OPTIONS=poison=1:collect_every=", p.stress)); err != nil {
			return cells, err
		}
		cells[2], err = result.String(), result.asGoodAs(reference)
	}
	if err == nil && result.collections == 0 {
		err = errors.New("no collection is in Gleaner's log: the suite ran on another collector")
	}
	return append(cells, fmt.Sprint(result.collections)), err
}

func (p project) build(c collector, work string) (tree, error) {
	recipe, err := recipes.ReadFile("recipes/" + p.name + ".sh")
	if err != nil {
		return tree{}, err
	}
	t := tree{filepath.Join(work, p.name+"-on-"+strings.ToLower(c.name)), string(recipe), c.env}
	if err := p.unpack(p.name, filepath.Join(work, "downloads"), t.folder); err != nil {
		return t, err
	}
	_, err = t.run("build", "build")
	return t, err
}
