// Command suites plants a leak in each of some real projects, and runs their test suites under gleaner leaks
// and under valgrind. It fails if the two disagree on the bytes that were lost.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"gleaner/bench/benchrun"
)

// storedReport is what the benchmark reads of gleaner leaks --json.
type storedReport struct {
	Checked []struct {
		Program   string
		Processes int
	}
	Findings []struct{ Bytes uint64 }
}

var header = []string{"suite", "processes", "plain s", "Gleaner s", "valgrind s", "ratio", "bytes lost: Gleaner", "valgrind", "stacks", "entries"}

// measure returns a row of the table, also with an error if it is only that the checkers disagree.
func measure(p project, gleaner, work string, repeats int) ([]string, error) {
	tree, err := p.prepare(work)
	if err == nil {
		err = unwrap(tree)
	}
	if err != nil {
		return nil, err
	}
	scratch, err := os.MkdirTemp("", "gleaner-suites-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)
	stored, text := filepath.Join(scratch, "report.json"), filepath.Join(scratch, "report.txt")
	suite := benchrun.Workload{Name: p.name, Argv: p.test, Dir: tree, Env: []string{"MAKEFLAGS="}, Stable: func([]byte) []byte { return nil }}
	hunt := benchrun.Variant{Name: "gleaner", Prefix: []string{gleaner, "leaks", "--exit-code=0", "--json", stored, "--text", text, "--"}}
	result, err := benchrun.Compare(suite, []benchrun.Variant{{Name: "plain"}, hunt}, repeats)
	if err != nil {
		return nil, err
	}
	var report storedReport
	content, readErr := os.ReadFile(stored)
	shown, textErr := os.ReadFile(text)
	if err := errors.Join(readErr, textErr, json.Unmarshal(content, &report)); err != nil {
		return nil, err
	}
	programs, processes, lost := []string{}, 0, uint64(0)
	for _, checked := range report.Checked {
		if strings.HasPrefix(checked.Program, tree) {
			programs, processes = append(programs, checked.Program), processes+checked.Processes
		}
	}
	for _, finding := range report.Findings {
		lost += finding.Bytes
	}
	peer, peerLost, err := underValgrind(suite, programs, scratch)
	if err != nil {
		return nil, err
	}
	if lost != peerLost || lost == 0 {
		err = fmt.Errorf("%s lost %d bytes under Gleaner, and %d under valgrind", p.name, lost, peerLost)
	}
	ours := result.Median(hunt.Name).Wall.Seconds()
	return strings.Split(fmt.Sprintf("%s (%s)|%d|%.2f|%.2f|%.1f|%.3f|%d|%d|%d|%d", p.name, p.builder, processes,
		result.Median("plain").Wall.Seconds(), ours, peer.Wall.Seconds(), ours/peer.Wall.Seconds(),
		lost, peerLost, len(report.Findings), strings.Count(string(shown), "irect leak of")), "|"), err
}

func run(gleaner, work string, repeats int, names []string) error {
	chosen, err := benchrun.Select(projects, names, func(p project) string { return p.name })
	if err != nil {
		return err
	}
	rows := [][]string{header}
	for _, p := range chosen {
		tools := append([]string{"apt-get", "dpkg-source", "valgrind"}, p.tools...)
		if at := slices.IndexFunc(tools, func(tool string) bool { _, err := exec.LookPath(tool); return err != nil }); at >= 0 {
			fmt.Printf("%s is left out, since %s is not installed.\n\n", p.name, tools[at])
			continue
		}
		row, failure := measure(p, gleaner, work, repeats)
		if err = errors.Join(err, failure); row != nil {
			rows = append(rows, row)
		}
	}
	fmt.Print("## malloc: test suites with a planted leak\n\n")
	benchrun.WriteTable(os.Stdout, rows)
	return err
}

func main() {
	root := &cobra.Command{Use: "suites [PROJECT...]", Short: "Measure gleaner leaks beside valgrind on real test suites", SilenceUsage: true}
	gleaner := root.Flags().String("command", "", "the absolute path of the gleaner command")
	work := root.Flags().String("work", "", "the absolute path, with no links in it, of a folder for the sources")
	repeats := root.Flags().Int("repeats", 3, "runs without valgrind, of which the median is shown")
	root.RunE = func(_ *cobra.Command, names []string) error { return run(*gleaner, *work, *repeats, names) }
	if errors.Join(root.MarkFlagRequired("command"), root.MarkFlagRequired("work"), root.Execute()) != nil {
		os.Exit(1)
	}
}
