// Command losses measures gleaner leaks --explain and --fail-allocations on real libraries. It deletes
// their calls of free one at a time, and counts how often the answer names the function that had the call.
// It fails if too few do, or if one that is certain names another.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"gleaner/bench/benchrun"
)

// storedReport is what the benchmark reads of gleaner leaks --json.
type storedReport struct {
	Trials   struct{ Stacks, Trials int }
	Findings []struct {
		ID, Kind string
		Failure  *struct{}
		Lost     []loss
	}
}

type loss struct {
	Text      string
	Functions []string
	Certain   bool
}

type benchmark struct {
	gleaner, work string
	deletions     int
	trials        int
}

// hunt runs the suite, and keeps the text of its report under a name.
func (b *benchmark) hunt(t tree, name string, flags ...string) (report storedReport, took time.Duration, err error) {
	stored, start := filepath.Join(b.work, "report.json"), time.Now()
	err = benchrun.RunIn(t.folder, slices.Concat([]string{b.gleaner, "leaks", "--exit-code=0", "--json", stored, "--text", filepath.Join(b.work, "reports", name+".txt")},
		flags, []string{"--", "sh", "-c", t.suite + "; true"})...)
	if took = time.Since(start); err != nil {
		return report, took, err
	}
	content, err := os.ReadFile(stored)
	return report, took, errors.Join(err, json.Unmarshal(content, &report))
}

// score counts the answers for one library at one level.
type score struct {
	deletions, named, alone, certain, wrong int
	took                                    []time.Duration
}

// add judges a deletion by the first answer for its largest new leak, and is wrong if any certain answer is.
func (s *score) add(d deletion, losses []loss, took time.Duration) (verdict string, shown loss) {
	s.deletions, s.took, verdict, shown = s.deletions+1, append(s.took, took), "not named", losses[0]
	if slices.Contains(shown.Functions, d.function) {
		if s.named, verdict = s.named+1, "named"; len(shown.Functions) == 1 {
			s.alone++
		}
		if shown.Certain {
			s.certain++
		}
	}
	if at := slices.IndexFunc(losses, func(l loss) bool { return l.Certain && !slices.Contains(l.Functions, d.function) }); at >= 0 {
		s.wrong, verdict, shown = s.wrong+1, "WRONG", losses[at]
	}
	return verdict, shown
}

// newLosses returns the answers for the direct leaks that the unchanged library does not have.
func newLosses(report, unchanged storedReport) (losses []loss) {
	for _, finding := range report.Findings {
		isOld := false
		for _, old := range unchanged.Findings {
			isOld = isOld || old.ID == finding.ID
		}
		if finding.Kind == "direct-leak" && !isOld {
			losses = append(losses, finding.Lost...)
		}
	}
	return losses
}

// explain returns a score for each level. A deletion counts if the suite then leaks.
func (b *benchmark) explain(t tree) ([]score, error) {
	scores, unchanged := make([]score, len(levels)), make([]storedReport, len(levels))
	deletions, err := t.deletions()
	for i := 0; i < len(levels) && err == nil; i++ {
		if err = t.link(levels[i], "", nil); err == nil {
			unchanged[i], _, err = b.hunt(t, t.name)
		}
	}
	for _, d := range deletions {
		for i := 0; i < len(levels) && err == nil && scores[i].deletions < b.deletions; i++ {
			var report storedReport
			var took time.Duration
			if err = t.link(levels[i], d.file, d.source); err == nil {
				report, took, err = b.hunt(t, fmt.Sprint(t.name, "-", filepath.Base(d.String()), levels[i]), "--explain")
			}
			losses := newLosses(report, unchanged[i])
			if len(losses) == 0 {
				break
			}
			verdict, shown := scores[i].add(d, losses, took)
			fmt.Fprintf(os.Stderr, "%s %s %s %s: %s: %s\n", t.name, d, levels[i], d.function, verdict, shown.Text)
		}
	}
	return scores, err
}

// underValgrind times the suite as it was last linked.
func underValgrind(t tree) (string, error) {
	if _, err := exec.LookPath("valgrind"); err != nil {
		return "-", nil
	}
	start := time.Now()
	err := t.shell("set +e; RUN='valgrind -q --leak-check=full'; %s; true", t.suite)
	return fmt.Sprintf("%.1f", time.Since(start).Seconds()), err
}

func (b *benchmark) failAllocations(t tree) ([]string, error) {
	if err := t.link(levels[0], "", nil); err != nil {
		return nil, err
	}
	report, took, err := b.hunt(t, t.name+"-failures", "--fail-allocations", fmt.Sprint("--max-trials=", b.trials))
	kinds := map[string]int{}
	for _, finding := range report.Findings {
		if finding.Failure != nil {
			kinds[finding.Kind]++
		}
	}
	return []string{t.name, fmt.Sprint(report.Trials.Stacks), fmt.Sprint(report.Trials.Trials), fmt.Sprintf("%.0f", took.Seconds()),
		fmt.Sprint(kinds["direct-leak"]), fmt.Sprint(kinds["double-free"] + kinds["invalid-free"]), fmt.Sprint(kinds["crash"]), fmt.Sprint(kinds["hang"])}, err
}

func (b *benchmark) run(names []string) error {
	const goal = 0.8
	chosen, err := benchrun.Select(libraries, names, func(l library) string { return l.name })
	if err = errors.Join(err, os.MkdirAll(filepath.Join(b.work, "reports"), 0o777)); err != nil {
		return err
	}
	explained := [][]string{{"library", "build", "deletions", "named", "alone", "certain", "certain and wrong", "--explain s", "valgrind s"}}
	failed := [][]string{{"library", "stacks", "trials", "s", "leaks", "bad frees", "crashes", "hangs"}}
	var total score
	for _, l := range chosen {
		t, err := unpack(l, b.work)
		if err != nil {
			return err
		}
		if b.deletions > 0 {
			scores, err := b.explain(t)
			peer, peerErr := underValgrind(t)
			if err = errors.Join(err, peerErr); err != nil {
				return err
			}
			for i, s := range scores {
				median := benchrun.MedianOf(s.took, func(took time.Duration) time.Duration { return took })
				explained = append(explained, []string{l.name, levels[i], fmt.Sprint(s.deletions), fmt.Sprint(s.named), fmt.Sprint(s.alone), fmt.Sprint(s.certain),
					fmt.Sprint(s.wrong), fmt.Sprintf("%.1f", median.Seconds()), peer})
				total.deletions, total.named, total.wrong = total.deletions+s.deletions, total.named+s.named, total.wrong+s.wrong
			}
		}
		if b.trials > 0 {
			row, err := b.failAllocations(t)
			if failed = append(failed, row); err != nil {
				return err
			}
		}
	}
	benchrun.WriteTable(os.Stdout, explained)
	fmt.Println()
	benchrun.WriteTable(os.Stdout, failed)
	fmt.Println("\nThe reports are in", filepath.Join(b.work, "reports"))
	if total.wrong > 0 || float64(total.named) < goal*float64(total.deletions) {
		return fmt.Errorf("of %d deletions, %d were named and %d had a certain answer that is wrong", total.deletions, total.named, total.wrong)
	}
	return nil
}

func main() {
	var b benchmark
	command := &cobra.Command{Use: "losses --command GLEANER --work FOLDER [LIBRARY...]", SilenceUsage: true,
		RunE: func(_ *cobra.Command, names []string) error { return b.run(names) }}
	flags := command.Flags()
	flags.StringVar(&b.gleaner, "command", "", "the absolute path of gleaner")
	flags.StringVar(&b.work, "work", "", "an absolute folder for the sources and reports")
	flags.IntVar(&b.deletions, "deletions", 20, "how many calls to delete in each library, of those that its suite reaches")
	flags.IntVar(&b.trials, "trials", 2000, "how many allocations to fail in each library")
	_, _ = command.MarkFlagRequired("command"), command.MarkFlagRequired("work")
	if command.Execute() != nil {
		os.Exit(1)
	}
}
