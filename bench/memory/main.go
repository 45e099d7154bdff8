// Command memory measures the peak and the final resident memory of programs of many shapes:
// on libgleaner-malloc.so beside glibc, and on the collector beside libgc.
package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"gleaner/bench/benchrun"
)

// The goal for each figure is this much of the peer's, and so many MiB more.
const goalRatio, goalSlack = 1.25, 8

// A section compares Gleaner's modes with one peer, which is its first variant.
type section struct {
	title     string
	variants  []benchrun.Variant
	workloads []benchrun.Workload
}

type paths struct{ build, sources, inputs string }

func (p paths) shapes(suffix string) (all []benchrun.Workload) {
	files, _ := filepath.Glob(filepath.Join(p.sources, "shapes", "*.c"))
	for _, file := range files {
		name := strings.TrimSuffix(filepath.Base(file), ".c")
		all = append(all, benchrun.Workload{Name: name, Argv: []string{filepath.Join(p.build, "bench", "memory", name+suffix)}})
	}
	return all
}

func (p paths) realPrograms() []benchrun.Workload {
	command := func(name string, argv ...string) benchrun.Workload {
		return benchrun.Workload{Name: name, Argv: argv, Dir: p.inputs}
	}
	return []benchrun.Workload{
		command("xz-tiny", "xz", "-9", "-c", "tiny.txt"),
		command("xz", "xz", "-6", "-c", "some-lines.txt"),
		command("sort", "sort", "lines.txt"),
		command("git-gc", "git", "-C", "history", "gc", "--quiet", "--aggressive"),
		command("python", benchrun.RealPython(), filepath.Join(p.sources, "programs", "server.py")),
		command("node", "node", "--expose-gc", filepath.Join(p.sources, "programs", "server.js")),
	}
}

func (p paths) sections() []section {
	final := "LD_PRELOAD=" + filepath.Join(p.build, "bench", "memory", "libfinal.so")
	malloc := final + ":" + filepath.Join(p.build, "lib", "libgleaner-malloc.so")
	collector := benchrun.Variant{Name: "Gleaner", Env: []string{final, "LD_LIBRARY_PATH=" + filepath.Join(p.build, "lib", "gleaner")}}
	incremental := collector.With("GC_ENABLE_INCREMENTAL=1")
	incremental.Name = "incremental"
	return []section{
		{"malloc", []benchrun.Variant{
			{Name: "glibc", Env: []string{final}},
			{Name: "collect mode", Env: []string{malloc, "GLEANER_OPTIONS=mode=collect"}},
			{Name: "leak hunting", Env: []string{malloc, "GLEANER_OPTIONS=exitcode=0", "LSAN_OPTIONS=detect_leaks=0"}},
		}, slices.Concat(p.realPrograms(), p.shapes("-malloc"))},
		{"the collector", []benchrun.Variant{{Name: "libgc", Env: []string{final}}, collector, incremental}, p.shapes("-gc")},
	}
}

// resident is in MiB, of a run's largest process.
type resident struct{ peak, final float64 }

func (p paths) measure(w benchrun.Workload, v benchrun.Variant) (benchrun.Sample, resident, error) {
	log := filepath.Join(p.inputs, "final")
	if err := os.WriteFile(log, nil, 0o600); err != nil {
		return benchrun.Sample{}, resident{}, err
	}
	sample, err := benchrun.Measure(w, v.With("FINAL_RESIDENT="+log))
	if err != nil {
		return sample, resident{}, err
	}
	text, err := os.ReadFile(log)
	r := resident{peak: benchrun.MiB(sample.PeakBytes)}
	for _, field := range strings.Fields(string(text)) {
		kib, _ := strconv.ParseInt(field, 10, 64)
		r.final = max(r.final, benchrun.MiB(kib<<10))
	}
	if err == nil && r.final == 0 {
		err = fmt.Errorf("%s on %s did not report its final memory", w.Name, v.Name)
	}
	return sample, r, err
}

// row measures a workload under each variant, and marks the figures that miss the goal.
func (p paths) row(w benchrun.Workload, variants []benchrun.Variant) ([]string, error) {
	var first benchrun.Sample
	var peer resident
	cells := []string{w.Name}
	for i, v := range variants {
		sample, r, err := p.measure(w, v)
		if err != nil {
			return nil, err
		}
		if i == 0 {
			first, peer = sample, r
		} else if err := w.Agree(first, sample); err != nil {
			return nil, fmt.Errorf("%s on %s differs from its run on %s: %w", w.Name, v.Name, variants[0].Name, err)
		}
		cells = append(cells, cell(r.peak, peer.peak), cell(r.final, peer.final))
	}
	return cells, nil
}

func cell(mib, peer float64) string {
	if mib > goalRatio*peer+goalSlack {
		return fmt.Sprintf("*%.1f", mib)
	}
	return fmt.Sprintf("%.1f", mib)
}

func (p paths) report(s section, wanted []string) error {
	rows := [][]string{{"workload"}}
	for _, v := range s.variants {
		rows[0] = append(rows[0], v.Name+": peak", "final")
	}
	for _, w := range s.workloads {
		if len(wanted) != 0 && !slices.Contains(wanted, w.Name) {
			continue
		}
		if _, err := exec.LookPath(w.Argv[0]); err != nil {
			fmt.Printf("%s is left out, since %s is not installed.\n\n", w.Name, w.Argv[0])
			continue
		}
		row, err := p.row(w, s.variants)
		if err != nil {
			return err
		}
		rows = append(rows, row)
	}
	fmt.Printf("## Resident MiB: %s\n\nA star marks more than %v times %s's figure plus %v MiB.\n\n", s.title, goalRatio, s.variants[0].Name, goalSlack)
	benchrun.WriteTable(os.Stdout, rows)
	return nil
}

func run(p paths, wanted []string) (err error) {
	if p.build, err = filepath.Abs(p.build); err != nil {
		return err
	}
	if p.sources, err = filepath.Abs(p.sources); err != nil {
		return err
	}
	if p.inputs, err = os.MkdirTemp("", "bench-memory"); err != nil {
		return err
	}
	defer os.RemoveAll(p.inputs)
	sections := p.sections()
	if _, err := benchrun.Select(sections[0].workloads, wanted, func(w benchrun.Workload) string { return w.Name }); err != nil {
		return err
	}
	prepare := exec.Command("sh", "-e", filepath.Join(p.sources, "programs", "prepare.sh"))
	prepare.Dir = p.inputs
	if output, err := prepare.CombinedOutput(); err != nil {
		return fmt.Errorf("making the inputs: %w\n%s", err, output)
	}
	for _, s := range sections {
		if err := p.report(s, wanted); err != nil {
			return err
		}
	}
	return nil
}

func main() {
	var p paths
	root := &cobra.Command{Use: "memory [WORKLOAD...]", Short: "Measure resident memory beside glibc and libgc", SilenceUsage: true}
	root.Flags().StringVar(&p.build, "build", "build", "the folder that holds the libraries and the built shapes")
	root.Flags().StringVar(&p.sources, "sources", "bench/memory", "the folder that holds this command's source")
	root.RunE = func(_ *cobra.Command, names []string) error { return run(p, names) }
	if root.Execute() != nil {
		os.Exit(1)
	}
}
